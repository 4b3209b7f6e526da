using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>A member to solve again: its number in the results, and its values.</summary>
internal sealed record CheckedMember(long Number, double[] Values);

/// <summary>A name whose error is measured.</summary>
/// <param name="Name">Its name in the table.</param>
/// <param name="Outputs">
/// Its places among the outputs of one time: its value, and any changes of it that are in the same unit.
/// </param>
internal sealed record CheckedQuantity(string Name, params int[] Outputs)
{
    /// <summary>The place of a metric, which has no outputs.</summary>
    public int? Accumulator { get; init; }

    /// <summary>For a metric that is one of its quantity's values, how large that is at the start.</summary>
    public double SizeAtStart { get; init; }

    /// <summary>The recorded names, and the metrics that need more than those, as <c>run</c> lays them out.</summary>
    public static List<CheckedQuantity> OfRun(Study study)
    {
        List<CheckedQuantity> quantities = [.. study.Recorded.Select((name, i) => new CheckedQuantity(name, i))];
        foreach ((int place, Metric metric) in study.Metrics.Index())
        {
            // The time of a flat peak can jump although every value is right.
            if (metric.Kind == "time_of_max" || (!metric.IsExact && study.Recorded.Contains(metric.Of.Text)))
                continue;
            double size = SizeOf(metric, study);
            quantities.Add(new CheckedQuantity(metric.Name) { Accumulator = place, SizeAtStart = size });
        }
        return quantities;
    }

    /// <summary>The columns of a batch that hold it, each with its time.</summary>
    public IEnumerable<(int Column, double Time)> Columns(Problem run, BatchLayout layout)
    {
        if (Accumulator is { } accumulator)
            yield return (BatchLayout.AccumulatorColumn + accumulator, double.NaN);
        foreach ((int place, double time) in run.Schedule.Source!.Outputs.At.Index())
        {
            foreach (int output in Outputs)
                yield return (layout.OutputColumn + place * run.Model.Rows.OutputCount + output, time);
        }
    }

    /// <summary>How large a metric that is one of its quantity's values is at the start. For any other, 0.</summary>
    public static double SizeOf(Metric metric, Study study)
    {
        bool isValue = metric.Kind is "final" or "min" or "max" or "mean";
        double size = isValue ? Math.Abs(study.Nominal().AtStart(metric.Of).Value) : 0;
        return double.IsFinite(size) ? size : 0;
    }
}
