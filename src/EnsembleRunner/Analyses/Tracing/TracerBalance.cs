using EnsembleRunner.Numerics;

namespace EnsembleRunner.Tracing;

/// <summary>Hedin's formulations 1 to 4 (equations 2.37 to 2.40).</summary>
internal enum Formulation
{
    Difference, ExactDifference, Trapezoid, ExactIntegral,
}

/// <summary>The mass balance of every zone over a span of time: V change = Q area + injected.</summary>
internal sealed record TracerBalance(double Span, double Weight, double[] Change, double[] Area, double[] Injected)
{
    /// <summary>That from a row to the next. Without a mixing, an exact formulation is its approximate twin.</summary>
    public static TracerBalance OfStep(Recording data, int row, Formulation formulation, Mixing? mixing)
    {
        double[] first = data.Excess[row], last = data.Excess[row + 1], rates = data.Injections[row];
        double step = data.Times[row + 1] - data.Times[row];
        double[] change = [.. last.Zip(first, (b, a) => b - a)];
        double[] area = formulation switch
        {
            Formulation.Difference or Formulation.ExactDifference => Array.ConvertAll(first, level => step * level),
            Formulation.ExactIntegral when mixing is not null => mixing.Integral(first, last, rates, step),
            _ => [.. first.Zip(last, (a, b) => step * (a + b) / 2)],
        };
        return new TracerBalance(
            step, Math.Min(data.RowWeights[row], data.RowWeights[row + 1]),
            formulation == Formulation.ExactDifference && mixing is not null ? mixing.Slope(change, step) : change,
            area, Array.ConvertAll(rates, rate => step * rate));
    }

    /// <summary>What a window's sums are multiplied by. The difference formulations are rates.</summary>
    public static double Scale(Formulation formulation, double span) =>
        formulation is Formulation.Difference or Formulation.ExactDifference ? 1 / span : 1;

    /// <summary>That of consecutive steps together.</summary>
    public static TracerBalance OfWindow(IReadOnlyCollection<TracerBalance> steps, Formulation formulation)
    {
        double span = steps.Sum(step => step.Span), factor = Scale(formulation, span);
        double[] Total(Func<TracerBalance, double[]> part)
        {
            double[] total = new double[part(steps.First()).Length];
            foreach (TracerBalance step in steps)
                Vectors.AddScaled(total, factor, part(step));
            return total;
        }
        return new TracerBalance(span, steps.Average(step => step.Weight), Total(step => step.Change),
            Total(step => step.Area), Total(step => step.Injected));
    }
}
