using EnsembleRunner.Compilation;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Devices;

/// <summary>
/// The columns of a batch: the time at which a member ended, its accumulators, outputs, values, warmed states and
/// logged events.
/// </summary>
internal sealed record BatchLayout(int Accumulators, int Outputs, int Values, int States)
{
    public const int EndTimeColumn = 0, AccumulatorColumn = 1;

    public int OutputColumn => AccumulatorColumn + Accumulators;

    public int ValueColumn => OutputColumn + Outputs;

    public int StateColumn => ValueColumn + Values;

    public int EventColumn => StateColumn + States;

    /// <summary>How many of a member's events the log holds. Each has its time and its place in the model.</summary>
    public int EventCapacity { get; init; }

    public int Columns => EventColumn + 2 * EventCapacity;

    /// <summary>The columns that are summarised, from <see cref="AccumulatorColumn"/> on.</summary>
    public int Summarised => Accumulators + Outputs;

    public long BytesPerMember => (long)Columns * sizeof(double) + ReportField.Count * sizeof(int);

    public static BatchLayout Of(IReadOnlyList<Problem> problems)
    {
        (CompiledModel run, Schedule schedule) = problems[^1];
        return new BatchLayout(
            run.Rows.ReportedAccumulators, run.Rows.OutputCount * schedule.OutputTimes, run.Rows.ValueCount,
            problems.Count > 1 ? run.System.Carried + run.System.LoggedEvents : 0);
    }
}
