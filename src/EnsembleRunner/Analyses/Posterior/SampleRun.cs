using System.Diagnostics;
using EnsembleRunner.Execution;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Posterior;

/// <summary>The verb <c>sample</c>: its folder, its checkpoints and its warnings.</summary>
internal sealed class SampleRun(Study given, RunOptions options, CancellationToken cancel)
{
    private const double MinSecondsBetweenCheckpoints = 2, WorkPerCheckpoint = 30;

    // Each shard counts its generations from its own offset, and so has its own random numbers.
    private const int GenerationBits = 40;

    private const int DrawsPredicted = 200;
    private const double MinWidth = 1e-5;

    private static readonly string[] TableNames =
        [
            "draws", .. Estimates.TableNames, "statistics", Marginals.Name, Predictions.CurvesName,
            Predictions.ObservationsName, Scores.TableName, Validation.TableName,
        ];

    // An earlier fit has seen the same data, so it says where to start and leaves the prior alone.
    private readonly Study _study = given.WithoutEarlier?.Invoke() ?? given;

    /// <summary>A shard has no outcome. It is a population of its own, with the whole budget.</summary>
    public SampleOutcome? Execute()
    {
        SolveSession session = new(_study, options, cancel);
        options.Check(resumable: true);
        SampleSettings settings = SampleSettings.Read(_study, options.Device);
        foreach (Experiment experiment in _study.Data)
            experiment.From(_study.Start, _study.Warmup);
        NormalScale scale = new(_study.Uncertainty, new PriorConstraints(_study));
        PartedResult result = new(SampleAnalysis.Definition.Verb, _study, options, TableNames, freeKey: "sample");
        ResultWriter writer = result.Writer;
        if (options.Shard is not null && result.IsFinished)
            return null;
        if (options.IsMerge || (options.Shard is null && result.GoesOn && result.Shards > 0))
            return Store(session, writer, scale, ShardPooling.Of(result, _study.Uncertainty, scale, options.Warn));
        string checkpoint = writer.Folder.Part(OutputFolder.Digests, options.Shard?.Index ?? 0);
        SamplerState? earlier = result.GoesOn ? ReadCheckpoint(result, checkpoint) : null;
        SamplerState state = earlier ?? new()
        {
            Fingerprint = result.Fingerprint,
            Version = RunRecord.ProgramVersion,
            Settings = settings,
            Generation = (long)(options.Shard?.Index ?? 0) << GenerationBits,
            Start = given == _study ? null : NearOptimum(scale, settings.Particles),
        };
        if (_study.Disturbances is not null)
            session.Warn("'disturbances' play no part in a posterior. Only the measurements' errors do.");
        string? begunBy = state.Version;

        session.ReportProgress(state.Evaluations, Math.Max(1, settings.Budget), "compiling the model");
        using Likelihood likelihood = new(session, Nominal(scale, state), settings.Batch);
        writer.Record.Content["device"] = likelihood.Device;

        // The default budget has grown since the first release, which must not extend a run of its own accord.
        if (settings.Budget == 0 && earlier is { HasConverged: true })
            settings = settings with { Budget = earlier.Settings.Budget };
        GoOnWith(state, settings.WithDefaultBudget(PosteriorDensity.CostOf(likelihood, scale)));
        void Report(string stage) => session.ReportProgress(
            state.Evaluations, state.Settings.Budget, $"{Counted(state.Evaluations, "evaluation")}: {stage}");
        Sampler sampler = new(new PosteriorDensity(session, scale, likelihood, state), state, Report);

        // A prior that cannot be solved shows in the first two steps, before any earlier result is lost.
        if (earlier is null && sampler.Advance())
            sampler.Advance();
        result.Begin();
        result.Interruptibly(() => Finish(sampler, state, checkpoint));
        if (state.Version != begunBy)
            session.Warn("The checkpoint was from another version. The chains went on from it with new draws.");
        return options.Shard is null ? Store(session, writer, scale, state) : null;
    }

    private SampleOutcome Store(SolveSession session, ResultWriter writer, NormalScale scale, SamplerState state)
    {
        if (state.Failed > 0)
            session.Warn($"{state.Failed} of {Counted(state.Evaluations, "solve")} failed, and were rejected. "
                + $"The first failed with {state.FirstFailure}. The posterior lacks any part in which solves fail.");
        session.ReportProgress(state.Evaluations, state.Evaluations, "checking the draws");
        SampleReport report = new(_study.Uncertainty, scale, state, _study.Seed);
        if (state.MayMissModes)
        {
            session.Warn("The posterior has many separate modes, and the search may not have found them all. Light "
                + "ones may be missing. Narrow the priors, or compare with another --seed.");
        }
        if (report.Converged && state.MayMissTails)
        {
            session.Warn("The proposals seldom reach a part of the posterior, so its tails may be too light "
                + Invariant($"(Pareto k is {state.ParetoShape:0.00}). ")
                + "Sample for longer with 'stop: budget', and compare.");
        }
        Predictions predictions = new(session, _study.Uncertainty.Names);
        Misfit atMode = predictions.MisfitAt(report.Mode());
        List<Residual> residuals = atMode.Fault is null ? atMode.Residuals! : [];
        double[][] draws = report.EvenlySpaced(DrawsPredicted);
        Validation validation = predictions.Validate(draws);
        if (report.Converged && residuals.Count > 0)
            session.WarnOfEach(new ResidualChecks(_study.Clock, "the posterior is too narrow").Warnings(residuals, []));
        session.WarnOfEach([.. validation.Warnings(), .. report.Evidence.Warnings()]);
        writer.Write(
        [
            .. report.Tables(validation.Statistics), predictions.Over(draws), predictions.Observations(),
            Scores.Of(residuals, validation), .. validation.Tables(),
        ]);
        Accuracy accuracy = predictions.Check(report.MeanAndEdges(), Nominal(scale, state));
        writer.Write(accuracy.Conclude(writer.Record, options.Warn));
        return new SampleOutcome(writer.End(RunRecord.Complete), report, validation);
    }

    // Where the method is chosen: in the middle of the first population.
    private static double[] Nominal(NormalScale scale, SamplerState state) =>
        scale.Values([.. Enumerable.Range(0, scale.Size).Select(i => state.Start?.Average(point => point[i]) ?? 0)]);

    private static SamplerState? ReadCheckpoint(PartedResult result, string checkpoint)
    {
        SamplerState? state = SamplerState.Read(checkpoint, result.Fingerprint);
        if (state is null && result.IsFinished)
        {
            throw new Location(result.Writer.Folder.Path)
                .Error("These results have no whole checkpoint to go on from. Use --overwrite.");
        }
        return state;
    }

    // A run keeps the sizes that it began with. The first release's checkpoints have none of today's.
    private static void GoOnWith(SamplerState state, SampleSettings settings)
    {
        SampleSettings old = state.Settings;
        state.IsOver = false;
        state.IsExtended |= state.HasConverged && settings.Budget != old.Budget && settings.Budget > state.Evaluations;
        state.Settings = old.Batch == 0 ? settings : settings with { Batch = old.Batch, AskedChains = old.AskedChains };
    }

    private void Finish(Sampler sampler, SamplerState state, string checkpoint)
    {
        long written = Stopwatch.GetTimestamp();
        double wait = MinSecondsBetweenCheckpoints;
        while (sampler.Advance())
        {
            if (Stopwatch.GetElapsedTime(written).TotalSeconds < wait && !cancel.IsCancellationRequested)
                continue;
            long began = Stopwatch.GetTimestamp();
            state.Write(checkpoint);
            written = Stopwatch.GetTimestamp();
            double cost = Stopwatch.GetElapsedTime(began).TotalSeconds;
            wait = Math.Max(MinSecondsBetweenCheckpoints, WorkPerCheckpoint * cost);
            cancel.ThrowIfCancellationRequested();
        }
        state.IsOver = true;
        state.Write(checkpoint);
    }

    // The study's 'members' and 'sampling' are for other verbs, so the draws have a source of their own.
    private double[][]? NearOptimum(NormalScale scale, int count)
    {
        MemberSource earlier = new(count, [], given.Uncertainty, SamplingMethod.Random, _study.Seed)
        {
            Draws = given.Members.Axes.Count == 0 ? given.Members.Draws : [],
        };
        int[] places = [.. _study.Uncertainty.Names.Select(name => earlier.Names.ToList().IndexOf(name))];
        double[][] points = new double[count][];
        for (int member = 0; member < count; member++)
        {
            RandomStream random = new(_study.Seed, -1, member);
            double[] found = earlier.Values(member), prior = scale.Values(random.Normals(scale.Size));
            double[] values = [.. places.Select((place, i) => place < 0 ? prior[i] : found[place])];
            points[member] = scale.PointNear(values, random);
        }
        return scale.Constraints.IsEmpty || IsClearOfConstraints(points, scale) ? points : null;
    }

    // A fit that a constraint held has no width across it, and then the prior is the safer start.
    private bool IsClearOfConstraints(double[][] points, NormalScale scale) =>
        !scale.Constraints.Dependent.Any()
        && Array.TrueForAll(given.Uncertainty.Root, row => row[^1] > MinWidth)
        && points.Count(point => scale.Violation(point) > 0) < points.Length / 2;
}
