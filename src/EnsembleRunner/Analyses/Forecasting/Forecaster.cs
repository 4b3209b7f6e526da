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
                + "Give the study 'uncertain' or 'disturbances', or use --from.");
        long began = Stopwatch.GetTimestamp();
        bool frozen = Settings["transition"]?.AsChoice("integrated", "frozen") == "frozen";
        if (frozen)
            study.RefuseEvents(Settings.Required("transition"), "Use 'transition: integrated'.");
        List<Problem> problems = Problems(frozen);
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
        _session.WarnOfEach(Warnings(frozen, budget.Forecast));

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

    private List<string> Warnings(bool frozen, LongTable forecast)
    {
        List<string> warnings = [.. _prior.Warnings()];
        if (study.Metrics.Count > 0)
            warnings.Add("A forecast leaves out 'metrics'. 'ensemble run' gives them, with their spread.");
        if (!frozen)
            return warnings;
        if (FrozenCheck.Warning(_session, _prior, Problems(frozen: false), forecast) is { } far)
            warnings.Add(far);
        return warnings;
    }

    private List<Problem> Problems(bool frozen)
    {
        Scenario scenario = study.Scenario;
        if (frozen && Settings["step"] is { } step)
            scenario = scenario with { Signals = [.. scenario.Signals, Stops(step)] };
        return new ProblemBuilder(scenario, _prior.Varied)
        {
            Covary = model => _prior.For(model, apart: true),
            Observe = (model, system) => system with
            {
                CovarianceFactor = system.CovarianceFactor! with
                {
                    Reported = [.. study.Recorded.Select(model.Running)],
                    IsFrozen = frozen,
                },
            },
        }.Build();
    }

    // A series that nothing reads. It makes the solver stop, and freeze the Jacobian anew, at each step.
    private Signal Stops(Entry given)
    {
        double step = study.Clock.PositiveDuration(given);
        double count = Math.Ceiling((study.Times.End - study.Start) / step) + 1;
        if (!(count <= OutputTimes.MaxCount))
            throw given.Mismatch($"long enough for at most {OutputTimes.MaxCount} steps");
        double[] times = [.. Enumerable.Range(0, (int)count).Select(i => study.Start + i * step)];
        return new Signal("frozen steps", times, new double[times.Length], Holds: true) { IsReplaced = true };
    }
}
