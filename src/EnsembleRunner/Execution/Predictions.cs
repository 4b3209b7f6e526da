using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Results;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;
using MathNet.Numerics.Statistics;

namespace EnsembleRunner.Execution;

/// <summary>The tables <c>curves</c> and <c>observations</c>: what is observed, between the measurements too.</summary>
internal sealed class Predictions(SolveSession session, IReadOnlyList<string> unknowns)
{
    public const string CurvesName = "curves", ObservationsName = "observations";

    private const int EvenIntervals = 200, MaxMeasuredTimes = 200, ErrorsForEachDraw = 8;

    // Below the generations of any sampler, so the errors have random numbers of their own.
    private const long ErrorGeneration = -2;

    private readonly Study _study = session.Study;

    /// <summary>What is added to every value, such as a background that the study leaves out.</summary>
    public double Offset { get; init; }

    /// <summary>The model's values at one point.</summary>
    public Table At(double[] point) => Curves([point], ["value"], (_, values, _) => [Offset + values.Single()]);

    /// <summary>The median and 95% band over draws, and the band of a new measurement.</summary>
    public Table Over(IReadOnlyList<double[]> draws)
    {
        double[] errors = new RandomStream(_study.Seed, ErrorGeneration, 0).Normals(ErrorsForEachDraw * draws.Count);
        return Curves(draws, ["value", "q025", "q975", "measured_q025", "measured_q975"], (quantity, values, sds) =>
        {
            double Measured(double error, int i)
            {
                (double value, double sd) = (values[i % values.Length], sds[i % sds.Length]);
                double scaled = error * sd / Math.Sqrt(quantity.Weight);
                return quantity.IsLognormal ? value * Math.Exp(scaled) : value + scaled;
            }
            return [.. Quantiles(values, 0.5, 0.025, 0.975), .. Quantiles(errors.Select(Measured), 0.025, 0.975)];
        });
    }

    /// <summary>The self-check of the observed quantities, solved as a search solves them.</summary>
    /// <param name="points">The values to check.</param>
    /// <param name="nominal">The values at which the search chose its method.</param>
    public Accuracy Check(IReadOnlyList<CheckedMember> points, double[] nominal)
    {
        Accuracy Of(Experiment experiment)
        {
            List<Problem> problems = Problems(experiment, experiment.Times);
            Workload workload = session.Plan(problems, nominal, explores: true);
            CheckedQuantity[] observed = [.. experiment.Observed.Select((one, i) => new CheckedQuantity(one.Name, i))];
            return session.NewSelfCheck().Measure(workload, points, observed);
        }

        return _study.Solver.SelfCheck
            ? _study.Experiments.Select(Of).Aggregate((all, next) => all.Join(next))
            : Accuracy.None(_study.Solver);
    }

    public Table Observations() => ToTable(ObservationsName, ["observed"],
    [
        .. _study.Experiments.SelectMany((experiment, place) => experiment.Measurements.Select(one => new Row(
            place, experiment.Times[one.Time], experiment.Observed[one.Quantity].Name, [Offset + one.Value]))),
    ]);

    private static IEnumerable<double> Quantiles(IEnumerable<double> values, params double[] levels)
    {
        double[] finite = [.. values.Where(double.IsFinite)];
        return levels.Select(level => ArrayStatistics.QuantileCustomInplace(finite, level, QuantileDefinition.R7));
    }

    private static Table ToTable(string name, string[] columns, List<Row> rows) => new(name, rows.Count,
    [
        new Int64Column("experiment", rows.ConvertAll(row => row.Experiment)),
        new DoubleColumn("t", rows.ConvertAll(row => row.Time)),
        new TextColumn("name", i => rows[i].Name),
        .. columns.Select((column, i) => new DoubleColumn(column, rows.ConvertAll(row => row.Numbers[i]))),
    ]);

    private Table Curves(
        IReadOnlyList<double[]> points, string[] columns, Func<Observable, double[], double[], double[]> summarise)
    {
        List<Row> rows = [];
        foreach ((int place, Experiment experiment) in _study.Experiments.Index())
        {
            double[] times = TimesOf(experiment);
            Batch batch = Solve(experiment, times, points);
            int count = experiment.Observed.Length;
            double[] Values(int time, int output) => [.. points.Select((_, i) =>
                time < batch.Reported(ReportField.OutputsRecorded)[i]
                    ? batch.Output(2 * count * time + output, i)
                    : double.NaN)];
            rows.AddRange(times.SelectMany((t, time) => experiment.Observed.Select((quantity, i) =>
                new Row(place, t, quantity.Name, summarise(quantity, Values(time, i), Values(time, count + i))))));
        }
        return ToTable(CurvesName, columns, rows);
    }

    // The measurements' own times crowd where the course is fast, which even times would miss.
    private double[] TimesOf(Experiment experiment)
    {
        (double start, double end) = (_study.Start, experiment.Times[^1]);
        OutputTimes measured = new(start, [.. experiment.Times.Length <= MaxMeasuredTimes ? experiment.Times : [end]]);
        IEnumerable<double> even = Enumerable.Range(0, EvenIntervals)
            .Select(i => measured.Snap(double.Lerp(start, end, (double)i / EvenIntervals)));
        return [.. even.Union(measured.At).Order()];
    }

    private List<Problem> Problems(Experiment experiment, double[] times)
    {
        Scenario scenario = experiment.From(_study.Start, _study.Warmup) with { Times = new(_study.Start, times) };
        return new ProblemBuilder(scenario, unknowns)
        {
            Observe = (model, system) => system with { Outputs = experiment.ValuesAndSds(model) },
        }.Build();
    }

    private Batch Solve(Experiment experiment, double[] times, IReadOnlyList<double[]> points)
    {
        List<Problem> problems = Problems(experiment, times);
        Workload workload = session.Plan(problems, points[0], explores: true, isBrief: true);
        return session.SolverFor(workload).Solve(points);
    }

    private sealed record Row(long Experiment, double Time, string Name, double[] Numbers);
}
