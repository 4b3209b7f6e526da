using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>Times that no cycle can keep step with, from the multiples of the golden ratio.</summary>
internal static class IrregularTimes
{
    private const int CountInRun = 48, MaxBetweenOutputs = 1000;
    private const double GoldenRatio = 1.618033988749895;

    /// <summary>Some times, spread over a run.</summary>
    public static IEnumerable<double> Across(double start, double end, int count = CountInRun) =>
        Enumerable.Range(0, count).Select(i => double.Lerp(start, end, (i + Offset(i)) / count));

    /// <summary>Those, and more among the outputs, in order. Where outputs crowd, the solution is often fast.</summary>
    public static double[] Among(OutputTimes outputs)
    {
        List<double> times = [.. Across(outputs.Start, outputs.End)];
        int stride = 1 + outputs.At.Length / MaxBetweenOutputs;
        for (int i = 1; i < outputs.At.Length; i += stride)
            times.Add(double.Lerp(outputs.At[i - 1], outputs.At[i], Offset(i)));
        times.Sort();
        return [.. times];
    }

    // From 0.2 to 0.8, so that no stretch is a sliver.
    private static double Offset(int index) => 0.2 + 0.6 * ((index + 1) * GoldenRatio % 1);
}
