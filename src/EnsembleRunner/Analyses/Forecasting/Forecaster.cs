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

/// <summary>What <c>forecast</c> found.</summary>
public sealed class ForecastOutcome
{
    internal ForecastOutcome(ResultFolder results, IReadOnlyList<string> findings) =>
        (Results, Findings) = (results, findings);

    /// <summary>The stored tables.</summary>
    public ResultFolder Results { get; }

    /// <summary>In sentences: the forecast at the end, and whether Monte Carlo bears it out.</summary>
    public IReadOnlyList<string> Findings { get; }

    internal OutcomeSummary OutcomeSummary => new(Results, Findings);
}

/// <summary>
/// The verb <c>forecast</c>: the mean, and the variance by its source (Beck et al. 1979, equation 28).
/// </summary>
internal sealed class Forecaster(Study study, RunOptions options, CancellationToken cancel)
{
    private const int MaxNamesTold = 6;

    private static readonly (string Column, string Words)[] Sources =
    [
        ("var_initial", "the initial values"), ("var_parameters", "the parameters"), ("var_cross", "their covariance"),
        ("var_inputs", "the inputs' errors"), ("var_noise", "the noise"),
    ];

    private readonly Prior _prior = new(study);
    private readonly LongTable _forecast = new(
        "forecast", ["name"], ["mean", "sd", .. Sources.Select(source => source.Column)]);
    private readonly LongTable _shares = new("shares", ["name", "parameter"], "variance");
    private readonly ScenarioTable _members = new(study, []);

    /// <summary>A shard has no outcome.</summary>
    public ForecastOutcome? Execute()
    {
        bool sampled = study.Resolved["members"] is Scalar;
        options.Check(resumable: true);
        if (options.Shard is not null && !sampled)
            throw new Location("--shard")
                .Error("Only a forecast's Monte Carlo is shared out. Give a number of --members.");
        PartedResult result = new("forecast", study, options, ["forecast", "shares", "members", "statistics"]);
        ResultWriter writer = result.Writer;
        if (result.IsFinished)
            return new ForecastOutcome(ResultFolder.Open(options.Output), []);
        if (study.Recorded.Count == 0 || (_prior.Uncertain.Count == 0 && study.Disturbances is null))
            throw study.Resolved.Error("A forecast needs something to record and something uncertain. "
                + "Give the study 'uncertain' or 'disturbances', or use --from.");
        long began = Stopwatch.GetTimestamp();
        bool frozen = study.Section("forecast")["transition"]?.AsChoice("integrated", "frozen") == "frozen";
        List<Problem> problems = Problems(frozen);
        CovarianceFactor spread = problems[^1].Model.System.CovarianceFactor!;
        (writer.Record.Content["device"], Accuracy accuracy) = ScenarioSolver.Solve(
            study, _prior, problems, Checked(spread), options, (batch, member) => Split(batch, member, spread), cancel);
        double seconds = Stopwatch.GetElapsedTime(began).TotalSeconds;
        foreach (string warning in Warnings(frozen))
            options.Warn?.Invoke(warning);

        result.Begin();
        MonteCarlo? check = sampled ? MonteCarlo.Of(study, _forecast, options, result, cancel) : null;
        if (options.Shard is not null)
            return null;
        writer.Write(_forecast.ToTable(check?.Columns() ?? []));
        writer.Write(_shares.ToTable());
        writer.Write(_members.ToTable());
        if (check is not null)
            accuracy.Join(check.Accuracy);
        writer.Write(accuracy.Conclude(writer.Record, options.Warn));
        writer.Write(Table.Statistics([("seconds_linear", seconds), .. check?.Statistics() ?? []]));
        return new ForecastOutcome(
            result.End(), [.. AtTheEnd(), .. check is null ? [] : new[] { check.Verdict(seconds) }]);
    }

    // Each mean, with the deviations that make up its sd. A shard leaves the check to the merge.
    private List<CheckedQuantity> Checked(CovarianceFactor spread) => options.Shard is not null ? [] :
    [
        .. study.Recorded.Select((name, i) =>
            new CheckedQuantity(name, [.. Enumerable.Range(i * spread.OutputsEach, 1 + spread.Kept)])),
    ];

    private List<string> Warnings(bool frozen)
    {
        List<string> warnings = [.. _prior.Warnings()];
        if (study.Metrics.Count > 0)
            warnings.Add("A forecast leaves out 'metrics'. 'ensemble run' gives them, with their spread.");
        if (!frozen)
            return warnings;
        if (FrozenCheck.Warning(study, _prior, Problems(frozen: false), _forecast, options, cancel) is { } far)
            warnings.Add(far);
        return warnings;
    }

    private List<Problem> Problems(bool frozen)
    {
        Mapping settings = study.Section("forecast");
        Scenario scenario = study.Scenario;
        if (frozen && settings["step"] is { } given)
        {
            double step = study.Clock.PositiveDuration(given),
                count = Math.Ceiling((study.Times.End - study.Start) / step) + 1;
            double[] times = count <= OutputTimes.MaxCount
                ? [.. Enumerable.Range(0, (int)count).Select(i => study.Start + i * step)]
                : throw given.Mismatch($"long enough for at most {OutputTimes.MaxCount} steps");
            scenario = scenario with
            {
                Signals =
                [
                    .. scenario.Signals,
                    new Signal("frozen steps", times, new double[times.Length], Holds: true) { IsReplaced = true },
                ],
            };
        }
        return new ProblemBuilder(scenario, _prior.Varied)
        {
            Covary = model => _prior.For(model, apart: true),
            Observe = (model, system) =>
                system with
                {
                    CovarianceFactor = system.CovarianceFactor! with
                    {
                        Reported = [.. study.Recorded.Select(model.Running)],
                        IsFrozen = frozen,
                    },
                },
        }.Build();
    }

    private void Split(Batch batch, int member, CovarianceFactor spread)
    {
        long number = batch.First + member;
        _members.Add(batch, member, []);
        bool[] initial = [.. _prior.Uncertain.Select(_prior.IsState)];
        double[] effects = new double[spread.Kept];
        for (int row = 0;
            row < study.Times.At.Length * study.Recorded.Count && number < Math.Max(1, study.StoredTrajectories); row++)
        {
            (int time, int name) = Math.DivRem(row, study.Recorded.Count);
            double Output(int i) =>
                ScenarioSolver.Output(batch, member, time, spread.OutputCount, name * spread.OutputsEach + i);
            for (int k = 0; k < effects.Length; k++)
                effects[k] = Output(1 + k);
            double[] parts = [0, 0, 0, Output(1 + spread.Kept), Output(2 + spread.Kept)];
            for (int k = 0; k < effects.Length; k++)
            {
                double own = 0;
                for (int other = 0; other < effects.Length; other++)
                {
                    double term = effects[k] * effects[other] * _prior.Moments.Correlation[k, other];
                    parts[initial[k] != initial[other] ? 2 : initial[k] ? 0 : 1] += term;
                    own += initial[other] ? 0 : term;
                }
                if (!initial[k])
                    _shares.Add(number, study.Times.At[time], [study.Recorded[name], _prior.Uncertain[k]], own);
            }
            _forecast.Add(number, study.Times.At[time], [study.Recorded[name]],
                [Output(0), Math.Sqrt(Math.Max(0, parts.Sum())), .. parts]);
        }
    }

    private IEnumerable<string> AtTheEnd() => _prior.Scenarios > 1
        ? [$"Forecast {Counted(_prior.Scenarios, "scenario")}."]
        : study.Recorded.Take(MaxNamesTold).Select((name, i) =>
        {
            int row = _forecast.Rows - study.Recorded.Count + i;
            (string column, string words) = Sources.MaxBy(source => _forecast[source.Column][row]);
            return Invariant($"At t = {study.Times.End:G6}, {name} is {_forecast["mean"][row]:G5} with an sd of ")
                + Invariant($"{_forecast["sd"][row]:G3}")
                + (_forecast[column][row] > 0 ? $", most of it from {words}." : ".");
        });
}
