using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>Times that no cycle can keep step with, from the multiples of the golden ratio.</summary>
internal static class IrregularTimes
{
    private const int CountInRun = 48, MaxBetweenOutputs = 100_000;
    private const double GoldenRatio = 1.618033988749895;

    /// <summary>A few dozen times, spread over a run.</summary>
    public static IEnumerable<double> Across(double start, double end) =>
        Enumerable.Range(0, CountInRun).Select(i => double.Lerp(start, end, (i + Offset(i)) / CountInRun));

    /// <summary>Those, and one between each two outputs, in order. No step then spans an output interval.</summary>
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
