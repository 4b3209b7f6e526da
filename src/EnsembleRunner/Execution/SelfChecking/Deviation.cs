namespace EnsembleRunner.Execution;

/// <summary>Where two solves of a quantity differ most.</summary>
/// <param name="Error">The difference as a share of the peak.</param>
/// <param name="Difference">The difference itself.</param>
/// <param name="Peak">The size that it is measured against.</param>
/// <param name="Member">The place of the member among those checked.</param>
/// <param name="Time">The output time, or NaN for a metric.</param>
internal sealed record Deviation(double Error, double Difference, double Peak, int Member, double Time)
{
    // In a member that has next to none of a quantity, as after a washout, its digits do not matter.
    private const double MinShareOfLargestPeak = 1e-3;

    /// <summary>Null if the two have no finite value in common.</summary>
    /// <param name="quantity">What to compare.</param>
    /// <param name="solutions">The solve that is judged.</param>
    /// <param name="reference">The better one.</param>
    /// <param name="peaks">The quantity's peak in each member.</param>
    public static Deviation? Between(CheckedQuantity quantity, Solutions solutions, Solutions reference, double[] peaks)
    {
        // A metric is one number, and may happen to lie near zero in any one member.
        double leastPeak = peaks.Max() * (quantity.Accumulator is null ? MinShareOfLargestPeak : 1);
        Deviation? worst = null;
        foreach ((int column, double time) in solutions.Columns(quantity))
        {
            for (int member = 0; member < solutions.Count; member++)
            {
                double difference = Math.Abs(solutions.Value(member, column) - reference.Value(member, column));
                double peak = Math.Max(peaks[member], leastPeak);
                double error = difference == 0 ? 0 : difference / peak;
                bool isWorst = double.IsFinite(difference) && (worst is null || error > worst.Error);
                if (isWorst && !solutions.EventsBeside(reference, member).Straddles(time))
                    worst = new Deviation(error, difference, peak, member, time);
            }
        }
        return worst;
    }
}
