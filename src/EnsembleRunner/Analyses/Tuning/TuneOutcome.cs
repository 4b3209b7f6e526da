using EnsembleRunner.Results;

namespace EnsembleRunner.Tuning;

/// <summary>What <c>tune</c> found.</summary>
public sealed class TuneOutcome
{
    internal TuneOutcome(ResultFolder results, List<Trial> trials, TuneSettings settings) =>
        (Results, Trials, Settings) = (results, trials, settings);

    /// <summary>The stored table, trials.</summary>
    public ResultFolder Results { get; }

    /// <summary>The <c>solver:</c> line of the fastest trial that was accurate enough, or null if none was.</summary>
    public string? Solver => Fastest?.Block;

    internal List<Trial> Trials { get; }

    internal TuneSettings Settings { get; }

    internal Trial? Fastest => Trial.Fastest(Trials);

    internal OutcomeSummary OutcomeSummary => Fastest is null
        ? new(Results, [], $"No setting came {Aim}. Lower the study's 'solver.atol', or ask for less accuracy.")
        : new(Results, [$"The fastest {Aim}:", Fastest.Block]);

    private string Aim => Invariant($"within {Settings.Accuracy:g} on {Counted(Settings.Members, "member")}");
}
