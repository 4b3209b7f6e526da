using EnsembleRunner.Execution;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Fitting;

/// <summary>The verb <c>fit</c>. If it is interrupted, it stores what it has.</summary>
internal sealed class Fitter(Study study, RunOptions options, CancellationToken cancel)
{
    private readonly FitSettings _settings = new(study);
    private readonly SolveSession _session = new(study, options, cancel);
    private readonly List<Table> _tables = [];
    private List<Residual> _residuals = [];
    private Validation _validation = Validation.None;
    private Profiles? _profiles;

    public FitOutcome Execute()
    {
        options.Check(resumable: false);
        string verb = FitAnalysis.Definition.Verb;
        ResultWriter writer = new(verb, study, options.Output, FitTables.Names, options.Overwrite);

        // A mistake in the validation data must show before the search.
        foreach (Experiment experiment in study.ValidationData)
            experiment.From(study.Start, study.Warmup);
        using OptimumSearch search = new(_session, _settings);
        writer.Record.Content["device"] = search.Device;
        FitReport? report = null;
        bool isInterrupted = false;
        try
        {
            report = search.Run();
            Examine(report, search.Evaluator, writer.Record);
        }
        catch (OperationCanceledException) when (search.HasBest)
        {
            report ??= search.Report();
            isInterrupted = true;
            _session.Warn("The fit was interrupted, so its tables are not whole, and its residuals may be unchecked.");
        }
        ResultFolder results = writer.Store([.. FitTables.Of(report, _residuals, _validation, _profiles), .. _tables]);
        return new FitOutcome(results, report, _validation, _profiles) { IsInterrupted = isInterrupted };
    }

    private void Examine(FitReport report, MisfitEvaluator evaluator, RunRecord record)
    {
        _session.WarnOfEach(report.Warnings());
        if (study.Disturbances is not null)
            _session.Warn("'disturbances' play no part in a fit. If they acted on what was measured, the "
                + "standard errors are too small; 'filter' takes them into account.");
        _session.ReportProgress(1, 1, Invariant($"objective {report.Best.Objective:G7}: checking the result"));
        (List<Residual> residuals, Accuracy accuracy) = evaluator.Examine(report.Point);
        _tables.Add(new Predictions(_session, _settings.Unknowns).At(report.Point));
        _residuals = residuals;
        if (report.DegreesOfFreedom > 0)
        {
            ResidualChecks checks = new(study.Clock, "the standard errors are too small");
            _session.WarnOfEach(checks.Warnings(residuals, report.Seen));
        }
        _tables.AddRange(accuracy.Conclude(record, _session.Warn));
        _validation = new LinearValidation(_session, report).Predict();
        _session.WarnOfEach(_validation.Warnings());
        if (_settings.Profiles && report.Converged)
            Profile(report, evaluator);
    }

    private void Profile(FitReport report, MisfitEvaluator evaluator)
    {
        Profiles profiles = new(report);
        int sides = profiles.Sides.Length;
        void Tell(int done) => _session.ReportProgress(done, sides, $"profiles: {done} of {sides} sides done");
        Rounds.Run(profiles.Sides.Select(side => side.Walk()), evaluator, going => Tell(sides - going.Count));
        _session.WarnOfEach(profiles.Warnings());
        _profiles = profiles;
    }
}
