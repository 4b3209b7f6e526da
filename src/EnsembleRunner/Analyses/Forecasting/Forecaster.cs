using System.Diagnostics;
using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Models;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Forecasting;

/// <summary>
/// The verb <c>forecast</c>: the mean, and the variance by its source (Beck et al. 1979, equation 28).
/// </summary>
internal sealed class Forecaster(Study study, RunOptions options, CancellationToken cancel)
{
    private readonly SolveSession _session = new(study, options, cancel);
    private readonly Prior _prior = new(study);
    private readonly ScenarioTable _members = new(study, []);

    private Mapping Settings => study.Section(ForecastAnalysis.Definition.Verb);

    // Only imbedding leaves no estimate uncertain.
    private bool IsFromImbedding =>
        study.Members.Carried is { Verb: "filter" } carried && !carried.Names.Intersect(_prior.Uncertain).Any();

    /// <summary>A shard has no outcome.</summary>
    public ForecastOutcome? Execute()
    {
        bool sampled = study.Resolved["members"] is Scalar;
        options.Check(resumable: true);
        if (options.Shard is not null && !sampled)
            throw new Location("--shard")
                .Error("Only a forecast's Monte Carlo is shared out. Give a number of --members.");
        string[] tables = ["forecast", "shares", "members", "statistics"];
        PartedResult result = new(ForecastAnalysis.Definition.Verb, study, options, tables);
        ResultWriter writer = result.Writer;
        if (result.IsFinished)
            return new ForecastOutcome(ResultFolder.Open(options.Output), []);
        if (study.Recorded.Count == 0 || (_prior.Uncertain.Count == 0 && study.Disturbances is null))
            throw study.Resolved.Error("A forecast needs something to record and something uncertain. "
                + (IsFromImbedding
                    ? "The method 'imbedding' gives no uncertainty, so use 'ensemble run' after it, or filter by 'ekf'."
                    : "Give the study 'uncertain' or 'disturbances', or use --from."));
        long began = Stopwatch.GetTimestamp();
        Transition transition = Transition.Read(Settings, study, study.Times.End);
        List<Problem> problems = Problems(transition);
        CovarianceFactor factor = problems[^1].Model.System.CovarianceFactor!;
        VarianceBudget budget = new(study, _prior, factor);
        void Read(Batch batch, int member)
        {
            _members.Add(batch, member, []);
            budget.Add(batch, member);
        }
        (string device, Accuracy accuracy) = ScenarioSolver.Solve(_session, _prior, problems, Checked(factor), Read);
        writer.Record.Content["device"] = device;
        double seconds = Stopwatch.GetElapsedTime(began).TotalSeconds;
        _session.WarnOfEach(Warnings(transition, factor, budget.Forecast));

        result.Begin();
        MonteCarlo? check = sampled ? MonteCarlo.Of(_session, budget.Forecast, result) : null;
        if (options.Shard is not null)
            return null;
        writer.Write(budget.Forecast.ToTable(check?.Columns() ?? []));
        writer.Write(budget.Shares.ToTable());
        writer.Write(_members.ToTable());
        if (check is not null)
            accuracy.Join(check.Accuracy);
        writer.Write(accuracy.Conclude(writer.Record, options.Warn));
        writer.Write(Table.Statistics([("seconds_linear", seconds), .. check?.Statistics() ?? []]));
        List<string> findings = budget.AtTheEnd();
        if (check is not null)
            findings.Add(check.Verdict(seconds));
        return new ForecastOutcome(result.End(), findings);
    }

    // Each mean, with the deviations that make up its sd. A shard leaves the check to the merge.
    private List<CheckedQuantity> Checked(CovarianceFactor factor) => options.Shard is not null ? [] :
    [
        .. study.Recorded.Select((name, i) =>
            new CheckedQuantity(name, [.. Enumerable.Range(i * factor.OutputsEach, 1 + factor.Kept)])),
    ];

    private List<string> Warnings(Transition transition, CovarianceFactor factor, LongTable forecast)
    {
        List<string> warnings = [.. _prior.Warnings()];
        if (study.Metrics.Count > 0)
            warnings.Add("A forecast leaves out 'metrics'. 'ensemble run' gives them, with their spread.");
        if (IsFromImbedding)
            warnings.Add("The estimates of --from have no sd, so the forecast takes them as exact, and is too narrow.");
        if (!transition.IsFrozen)
            return warnings;
        VarianceBudget exact = new(study, _prior, factor);
        exact.Add(FrozenCheck.SolveFirst(_session, _prior, Problems(Transition.Integrated)), 0);
        FrozenCheck check = new(ForecastAnalysis.Definition.Verb, study.Times.At, study.Recorded, study.Solver.Atol);
        return [.. warnings, .. check.Warnings(forecast["sd"], exact.Forecast["sd"])];
    }

    private List<Problem> Problems(Transition transition) => new ProblemBuilder(study.Scenario, _prior.Varied)
    {
        Covary = model => _prior.For(model, apart: true),
        Observe = (model, system) => system with
        {
            CovarianceFactor = transition.ApplyTo(system.CovarianceFactor!) with
            {
                Reported = [.. study.Recorded.Select(model.Running)],
            },
        },
    }.Build();
}
