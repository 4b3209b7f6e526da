using System.Runtime.CompilerServices;

namespace EnsembleRunner.Results;

/// <summary>A value that stands for some number of others.</summary>
internal readonly record struct WeightedValue(double Value, double Weight);

/// <summary>Quantiles by selection, which reorders the values but does not sort them.</summary>
internal static class Quantiles
{
    /// <summary>
    /// With unit weights these are R's and NumPy's default quantiles, which interpolate between order statistics.
    /// </summary>
    /// <param name="values">At least one finite value.</param>
    /// <param name="total">The sum of the weights.</param>
    /// <param name="probabilities">In increasing order.</param>
    public static double[] Of(Span<WeightedValue> values, double total, ReadOnlySpan<double> probabilities)
    {
        // Value number k, from 0, covers the cumulative weight from k to k + 1.
        double[] places = new double[2 * probabilities.Length], found = new double[places.Length];
        for (int i = 0; i < probabilities.Length; i++)
        {
            places[2 * i] = Math.Floor(probabilities[i] * (total - 1)) + 0.5;
            places[2 * i + 1] = Math.Min(places[2 * i] + 1, total - 0.5);
        }
        double[] sorted = [.. places.Order()];
        Select(values, 0, sorted, found);

        double[] quantiles = new double[probabilities.Length];
        for (int i = 0; i < quantiles.Length; i++)
        {
            double low = found[Array.IndexOf(sorted, places[2 * i])];
            double high = found[Array.IndexOf(sorted, places[2 * i + 1])];
            double fraction = probabilities[i] * (total - 1) + 0.5 - places[2 * i];
            // Adding zero turns -0 into 0.
            quantiles[i] = low + fraction * (high - low) + 0.0;
        }
        return quantiles;
    }

    // Finds the values at some cumulative weights. It recurses only on a side that shares places with the other, so
    // no deeper than there are places.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Select(
        Span<WeightedValue> values, double before, ReadOnlySpan<double> places, Span<double> found)
    {
        while (places.Length > 0)
        {
            double pivot = values[(int)(Sampling.Hash.Mix((ulong)values.Length) % (ulong)values.Length)].Value;
            int less = MoveToFront(values, pivot, out double weightBelow);
            int below = Count(places, before + weightBelow);
            if (below == places.Length)
            {
                values = values[..less];
                continue;
            }
            Select(values[..less], before, places[..below], found);

            Span<WeightedValue> rest = values[less..];
            int equal = MoveToFront(rest, Math.BitIncrement(pivot), out double weightAt);
            before += weightBelow + weightAt;
            int settled = equal == rest.Length ? places.Length : Count(places, before);
            found[below..settled].Fill(pivot);
            values = rest[equal..];
            places = places[settled..];
            found = found[settled..];
        }
    }

    // Without a branch on the comparison, which would be mispredicted half the time.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int MoveToFront(Span<WeightedValue> values, double limit, out double weight)
    {
        int count = 0;
        for (int i = 0; i < values.Length; i++)
        {
            WeightedValue value = values[i];
            values[i] = values[count];
            values[count] = value;
            count += value.Value < limit ? 1 : 0;
        }
        weight = 0;
        foreach (WeightedValue value in values[..count])
            weight += value.Weight;
        return count;
    }

    private static int Count(ReadOnlySpan<double> places, double limit)
    {
        int count = 0;
        while (count < places.Length && places[count] < limit)
            count++;
        return count;
    }
}
