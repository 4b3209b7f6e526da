using System.Text;
using EnsembleRunner.Execution;
using EnsembleRunner.Fitting;
using EnsembleRunner.Numerics;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Tracing;

/// <summary>The verb <c>tracer</c>: volumes and air flows from one tracer gas in several zones.</summary>
internal sealed class TracerRun(Study study, RunOptions options, CancellationToken cancel)
{
    private static readonly string[] TableNames =
        [
            .. Estimates.TableNames, "statistics", "zones", "tracked", "injections", Predictions.CurvesName,
            Predictions.ObservationsName,
        ];

    // The measurements are read only now, and their hash and warnings join the study's.
    private readonly int _warnedAlready = study.Warnings.Count;
    private readonly TracerSettings _settings = new(study);
    private readonly SolveSession _session = new(study, options, cancel);
    private readonly List<Table> _tables = [];
    private bool _converged = true;

    private Building Building => _settings.Building;

    public TracerOutcome Execute()
    {
        options.Check(resumable: false);
        foreach (string warning in study.Warnings.Skip(_warnedAlready))
            _session.Warn(warning);
        string verb = TracerAnalysis.Definition.Verb;
        ResultWriter writer = new(verb, study, options.Output, TableNames, options.Overwrite);
        writer.Record.Content["time_unit"] = _settings.TimeUnit;
        writer.Record.Content["origin"] = _settings.Origin;
        string modelPath = Path.Combine(options.Output, Manifest.Building);
        CheckConstraints();
        writer.Record.Content["device"] = "cpu";
        TracerReport report = _settings.Plan is { } plan ? Foresee(plan, writer.Record) : Identify(writer.Record);
        if (report.Vague is [_, ..] vague)
            _session.Warn($"These are barely identifiable: {Spelling.List(vague)}. "
                + "Inject a different pattern into each zone, measure for longer, or add constraints.");

        writer.Begin();
        foreach (Table table in (Table[])[.. report.Estimates.Tables(), report.Zones(), .. _tables])
            writer.Write(table);
        string model = Building.Model(
            report.Point, Invariant($"{report.Background:R}"), Building.Zones.Select(_ => "background"),
            _settings.TimeUnit, [], []);
        writer.Write(Manifest.Building, stream => stream.Write(Encoding.UTF8.GetBytes(model)));
        return new TracerOutcome(writer.End(RunRecord.Complete), report, _converged,
        [
            .. Building.Each.Select(
                i => Invariant($"{Building.Zones[i]} has a time constant of {report.TimeConstant(i).Value:G3}, ")
                + Invariant($"and {report.AirChanges(i).Value:G3} changes of outside air each ")
                + Invariant($"{_settings.TimeUnit ?? "unit of time"}.")),
            _settings.Plan is null
                ? $"Model: {modelPath}"
                : "The errors above are those to expect from the table 'injections'.",
        ]);
    }

    private void CheckConstraints()
    {
        double[] origin = new double[Building.Size], units = Array.ConvertAll(origin, _ => 1.0);
        if (QuadraticProgram.Nearest(origin, units, _settings.Constraints) is not { } nearest)
            throw OptimumSearch.Contradiction(origin, units, _settings.Constraints);
        if (!_settings.Data.HasInjection && Array.TrueForAll(nearest, value => Math.Abs(value) < 1e-12))
        {
            throw new NoAnswerException(
                "Nothing is injected, and a decay test gives the flows only once the volumes are fixed. "
                + $"Give them under 'constraints', such as '{Building.Names[0]} = 30'.");
        }
    }

    private TracerReport Foresee(TracerPlan plan, RunRecord record)
    {
        using Refinement refinement = new(_settings, plan.Point, _session.Warn);
        using Replicates replicates = new(SessionOf(refinement), refinement, refinement.Guess, 1);
        Check(refinement, record);
        _tables.AddRange([plan.Injections(Building), Table.Statistics(("rows", plan.Experiment.Times.Length))]);
        return new TracerReport(_settings, plan.Point, replicates.Squares, plan.Sd * plan.Sd, [], refinement.Level);
    }

    private TracerReport Identify(RunRecord record)
    {
        if (_settings.EstimatesBackground)
            FindBackground();
        Identification first = new(_settings, _session.Warn, cancel);
        if (!first.Converged)
            _session.Warn("The iteration of the exact formulation did not converge, so its first estimate is used. "
                + "Sample faster, or lengthen 'interval' if the data are noisy.");
        if (_settings.Forgetting is { } forgetting)
            _tables.Add(Tracking.Of(_settings, forgetting, _session.Warn, cancel));
        if (!_settings.Refines)
        {
            _converged = first.Converged;
            using Refinement simulation = new(_settings, first.Point, _ => { });
            Simulate(simulation, simulation.Guess);
            Check(simulation, record);
            Misfit simulated = new Predictions(SessionOf(simulation), simulation.Unknowns).MisfitAt(simulation.Guess);
            _session.WarnOfEach(TracerMisfit.Warnings(simulated.Fault is null ? simulated.Residuals! : [], _settings));
            double variance =
                Variance(first.Point, first.SumOfSquares, first.Objective, first.Equations, first.Iterations);
            return new TracerReport(_settings, first.Point, first.Squares, variance, [], simulation.Level);
        }

        using Refinement refinement = new(_settings, first.Point, _session.Warn);
        using OptimumSearch search = SearchFor(refinement);
        FitReport fit = search.Run();
        record.Content["device"] = search.Device;
        (List<Residual> residuals, Accuracy accuracy) = search.Evaluator.Examine(fit.Point);
        _tables.AddRange(accuracy.Conclude(record, _session.Warn));
        _session.WarnOfEach(TracerMisfit.Warnings(residuals, _settings));
        _converged = fit.Converged;
        Simulate(refinement, fit.Point);
        using Replicates? replicates = _settings.Replicates > 0
            ? new(SessionOf(refinement), refinement, fit.Point, _settings.Replicates)
            : null;
        List<double[]> optima = replicates?.Bootstrap(_settings.Replicates, study.Seed) ?? [];
        if (optima.Count < _settings.Replicates)
            _session.Warn($"{_settings.Replicates - optima.Count} of the bootstrap's replicates "
                + "could not be solved, so its intervals are too narrow.");
        double ofFit = Variance(
            fit.Point, fit.Best.SumOfSquares, fit.Best.Objective, fit.Settings.Observations, fit.History.Count - 1);
        return new TracerReport(_settings, fit.Point, fit.Best.Squares, ofFit, optima, refinement.Level);
    }

    // The regression needs the background, so a first round with the lowest measurement in its place finds it.
    private void FindBackground()
    {
        Identification rough = new(_settings, _ => { }, cancel);
        using Refinement refinement = new(_settings, rough.Point, _ => { });
        using OptimumSearch search = SearchFor(refinement);
        FitReport fit = search.Run();
        if (double.IsNaN(fit.Estimates.Sd(fit.Point.Length - 1)))
        {
            throw new NoAnswerException("The background is not identifiable from these data. Give its value, or "
                + "measure until the concentration levels off.");
        }
        _settings.MoveBackground(refinement.Level * (fit.Point[^1] - 1));
    }

    private OptimumSearch SearchFor(Refinement refinement)
    {
        if (refinement.Study.Experiments[0].Measurements.Length < refinement.Unknowns.Length)
            throw new NoAnswerException("There are too few rows: the volumes and flows are not identifiable together "
                + "with the first concentrations. Set 'refine: false'.");
        SolveSession silent = new(refinement.Study, options with { Warn = null }, cancel);
        return new OptimumSearch(silent, new FitSettings(refinement.Study));
    }

    // What is solved is the study that a refinement writes, not the user's.
    private SolveSession SessionOf(Refinement refinement) => new(refinement.Study, options, cancel);

    private void Check(Refinement simulation, RunRecord record)
    {
        Predictions predictions = new(SessionOf(simulation), simulation.Unknowns);
        Accuracy accuracy = predictions.Check([new CheckedMember(0, simulation.Guess)], simulation.Guess);
        _tables.AddRange(accuracy.Conclude(record, _session.Warn));
    }

    private void Simulate(Refinement refinement, double[] point)
    {
        Predictions predictions = new(SessionOf(refinement), refinement.Unknowns)
        {
            Offset = _settings.Background,
        };
        _tables.AddRange([predictions.At(point), predictions.Observations()]);
    }

    // Gives the variance of a residual, and stores it with the other statistics.
    private double Variance(double[] point, double sumOfSquares, double objective, int equations, int iterations)
    {
        int freedom = equations - point.Length + _settings.Constraints.Count(constraint => constraint.IsEquality);
        double variance = freedom > 0 ? sumOfSquares / freedom : double.NaN;
        _tables.Add(Table.Statistics(
            ("objective", objective), ("iterations", iterations), ("converged", _converged ? 1 : 0),
            ("observations", equations), ("residual_sd", Math.Sqrt(variance))));
        return variance;
    }
}
