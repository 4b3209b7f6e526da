using EnsembleRunner.Compilation;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Devices;

/// <summary>One go of one method at the members that wait for it.</summary>
internal sealed record Pass(Problem Problem, Method Method, JobSettings Settings)
{
    public int[] LuTable => Method.IsImplicit() ? Problem.Model.Linearization!.Table : [];

    /// <summary>This pass with a lower step limit.</summary>
    public Pass Within(double steps) =>
        this with { Settings = Settings with { MaxSteps = Math.Min(Settings.MaxSteps, Math.Ceiling(steps)) } };

    /// <summary>This pass for the members of one status, which it leaves with one of the others.</summary>
    public Pass Between(int takes, int onSuccess, int onFailure) =>
        this with { Settings = Settings with { Takes = takes, OnSuccess = onSuccess, OnFailure = onFailure } };

    /// <summary>The settings for some members of a batch with a given capacity.</summary>
    public JobSettings For(long first, int members, int capacity, int membersInClaim) =>
        Settings with { FirstMember = first, Members = members, Capacity = capacity, MembersInClaim = membersInClaim };
}

/// <summary>What a device does with every batch of a study.</summary>
/// <param name="Layout">The batch's columns.</param>
/// <param name="Passes">The passes, in order. A member's status is the place of the next one that it needs.</param>
/// <param name="Operations">About how many additions' worth of work a member is.</param>
internal sealed record Workload(BatchLayout Layout, IReadOnlyList<Pass> Passes, double Operations)
{
    /// <summary>How to summarise the accumulators and outputs, if at all.</summary>
    public DigestShape? Digests { get; init; }
}

/// <summary>
/// The columns of a batch: the time at which a member ended, its accumulators, outputs, values and warmed states.
/// </summary>
internal sealed record BatchLayout(int Accumulators, int Outputs, int Values, int States)
{
    public const int EndTimeColumn = 0, AccumulatorColumn = 1;

    public int OutputColumn => AccumulatorColumn + Accumulators;

    public int ValueColumn => OutputColumn + Outputs;

    public int StateColumn => ValueColumn + Values;

    public int Columns => StateColumn + States;

    /// <summary>The columns that are summarised, from <see cref="AccumulatorColumn"/> on.</summary>
    public int Summarised => Accumulators + Outputs;

    public long BytesPerMember => (long)Columns * sizeof(double) + ReportField.Count * sizeof(int);

    public static BatchLayout Of(IReadOnlyList<Problem> problems)
    {
        (CompiledModel run, Schedule schedule) = problems[^1];
        return new BatchLayout(
            run.Rows.ReportedAccumulators, run.Rows.OutputCount * schedule.OutputTimes, run.Rows.ValueCount,
            problems.Count > 1 ? run.System.Carried : 0);
    }
}
