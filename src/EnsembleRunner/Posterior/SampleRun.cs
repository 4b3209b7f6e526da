using System.Diagnostics;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Posterior;

/// <summary>What <c>sample</c> found.</summary>
public sealed class SampleOutcome
{
    internal SampleOutcome(ResultFolder results, SampleReport report) => (Results, Report) = (results, report);

    /// <summary>The stored tables.</summary>
    public ResultFolder Results { get; }

    /// <summary>False if the budget ended first. The draws are stored all the same.</summary>
    public bool Converged => Report.Converged;

    internal SampleReport Report { get; }
}

/// <summary>The verb <c>sample</c>: its folder, its checkpoints and its warnings.</summary>
internal sealed class SampleRun(Study given, RunOptions options, CancellationToken cancel)
{
    private const double LeastSecondsBetweenCheckpoints = 2, WorkPerCheckpoint = 30;

    // An earlier fit has seen the same data, so it says where to start and leaves the prior alone.
    private readonly Study _study = given.WithoutEarlier?.Invoke() ?? given;

    public SampleOutcome Execute()
    {
        options.Check(resumable: true);
        SampleSettings settings = SampleSettings.Read(_study, options.Device);
        NormalScale scale = new(_study.Uncertainty);
        ResultWriter writer = new("sample", _study, options.Output, ["draws", .. Estimates.TableNames, "statistics"], options.Overwrite || options.Resume);
        string checkpoint = writer.Folder.Part(OutputFolder.Digests, 0);
        SamplerState? earlier = options.Resume ? Resumed(writer, checkpoint, settings) : null;
        SamplerState state = earlier ?? new() { Settings = settings, Start = given == _study ? null : NearOptimum(scale, settings.Particles) };
        if (_study.Disturbances is not null)
            options.Warn?.Invoke("'disturbances' play no part in a posterior. Only the measurements' errors do.");

        double[] middle = [.. Enumerable.Range(0, scale.Size).Select(i => state.Start?.Average(point => point[i]) ?? 0)];
        using Likelihood likelihood = new(_study, scale.Values(middle), state.Settings.Chains, options, cancel);
        writer.Record.Content["device"] = likelihood.Device;
        Sampler sampler = new(_study, scale, new Moves(_study, scale, likelihood, state), state);

        // A prior that cannot be solved shows in the first step, before any earlier result is lost.
        sampler.Advance();
        writer.Begin(resuming: earlier is not null);
        try
        {
            Finish(sampler, state, checkpoint);
        }
        catch (OperationCanceledException)
        {
            writer.End(RunRecord.Interrupted);
            throw;
        }
        if (state.Failed > 0)
            options.Warn?.Invoke($"{state.Failed} of {Counted(state.Evaluations, "solve")} failed, and were rejected. The first failed with {state.FirstFailure}.");
        SampleReport report = new(_study.Uncertainty, scale, state);
        foreach (Table table in report.Tables())
            writer.Write(table);
        return new SampleOutcome(writer.End(RunRecord.Complete), report);
    }

    private static SamplerState? Resumed(ResultWriter writer, string checkpoint, SampleSettings settings)
    {
        if (writer.Earlier is not { } earlier)
            return null;
        Location where = new(writer.Folder.Path);
        earlier.CheckFormat(writer.Folder.Path);
        if (writer.Record.DifferenceFrom(earlier, exceptKey: "sample") is { } difference)
            throw where.Error($"These results cannot be resumed, since {difference} has changed. Use --overwrite, or another folder.");
        if (!File.Exists(checkpoint))
            return earlier.State == RunRecord.Complete ? throw where.Error("These results have no checkpoint to go on from. Use --overwrite.") : null;
        SamplerState state = SamplerState.Read(checkpoint);
        state.IsExtended |= state.HasConverged && settings.Budget > state.Settings.Budget;
        state.Settings = settings with { Particles = state.Settings.Particles, Chains = state.Settings.Chains };
        return state;
    }

    private void Finish(Sampler sampler, SamplerState state, string checkpoint)
    {
        (long written, double wait) = (Stopwatch.GetTimestamp(), LeastSecondsBetweenCheckpoints);
        while (sampler.Advance())
        {
            options.Progress?.Report(new RunProgress(state.Evaluations, state.Settings.Budget));
            if (Stopwatch.GetElapsedTime(written).TotalSeconds < wait && !cancel.IsCancellationRequested)
                continue;
            long began = Stopwatch.GetTimestamp();
            state.Write(checkpoint);
            (written, wait) = (Stopwatch.GetTimestamp(), Math.Max(LeastSecondsBetweenCheckpoints, WorkPerCheckpoint * Stopwatch.GetElapsedTime(began).TotalSeconds));
            cancel.ThrowIfCancellationRequested();
        }
        state.Write(checkpoint);
    }

    private double[][] NearOptimum(NormalScale scale, int count) => [.. Enumerable.Range(0, count).Select(member =>
    {
        Dice dice = new(_study.Seed, -1, member);
        double[] found = given.Members.Values(member), prior = scale.Values(dice.Normals(scale.Size));
        return scale.PointNear([.. _study.Uncertainty.Names.Select((name, i) => given.Members.Names.ToList().IndexOf(name) is >= 0 and int place ? found[place] : prior[i])], dice);
    })];
}
