using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Results;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>The tables <c>curves</c> and <c>observations</c>: what is observed, between the measurements too.</summary>
internal sealed class Predictions(SolveSession session, IReadOnlyList<string> unknowns)
{
    public const string CurvesName = "curves", ObservationsName = "observations";

    private const int EvenIntervals = 200, MaxMeasuredTimes = 200, ErrorsForEachDraw = 8;

    // A validation counts the rows inside a band, so its edges must be steadier than those of a plot.
    private const int ErrorsForEachDrawInValidation = 48;

    // Below the generations of any sampler, so the errors have random numbers of their own.
    private const long ErrorGeneration = -2;

    private readonly Study _study = session.Study;

    /// <summary>What is added to every value, such as a background that the study leaves out.</summary>
    public double Offset { get; init; }

    /// <summary>The model's values at one point.</summary>
    public Table At(double[] point) => Curves([point], ["value"], (_, _, at) => [Offset + at.Single().Value.Value]);

    /// <summary>The median and 95% band over draws, and the band of a new measurement.</summary>
    public Table Over(IReadOnlyList<double[]> draws)
    {
        MeasurementBand band = NewBand(ErrorsForEachDraw * draws.Count);
        return Curves(draws, ["value", "q025", "q975", "measured_q025", "measured_q975"], (error, sdOfRow, at) =>
            [.. MeasurementBand.OfModel(at, 0.5, 0.025, 0.975), .. band.Of(at, error, sdOfRow)]);
    }

    /// <summary>The validation data beside the median and the band of a new measurement over draws.</summary>
    public Validation Validate(IReadOnlyList<double[]> draws)
    {
        MeasurementBand band = NewBand(ErrorsForEachDrawInValidation * draws.Count);
        List<ValidationRow> rows = [];
        foreach (Experiment experiment in _study.ValidationData)
        {
            Func<int, int, Prediction[]> predict = Solve(new Observer(_study, experiment), draws);
            foreach (Measurement one in experiment.Measurements)
            {
                Prediction[] at = predict(one.Time, one.Quantity);
                double[] ends = band.Of(at, experiment.Observed[one.Quantity].Error, one.Sd);
                rows.Add(new ValidationRow(experiment, one, MeasurementBand.OfModel(at, 0.5)[0], ends[0], ends[1]));
            }
        }
        return new Validation(rows);
    }

    /// <summary>The misfit of the calibration data at a point, with its residuals and without derivatives.</summary>
    public Misfit MisfitAt(double[] point)
    {
        Misfit misfit = new([], _study.Solver) { Residuals = [] };
        foreach (Observer observer in _study.Experiments.Select(experiment => new Observer(_study, experiment)))
            misfit.Add(observer, observer.Reader(SolveBriefly(observer, [point]), 0));
        return misfit;
    }

    /// <summary>The self-check of the observed quantities, solved as a search solves them.</summary>
    /// <param name="points">The values to check.</param>
    /// <param name="nominal">The values at which the search chose its method.</param>
    public Accuracy Check(IReadOnlyList<CheckedMember> points, double[] nominal)
    {
        Accuracy Of(Experiment experiment)
        {
            List<Problem> problems = new Observer(_study, experiment).Problems(unknowns);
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
        .. _study.Experiments.SelectMany(experiment => experiment.Measurements.Select(one => new Row(
            experiment.Place, experiment.Times[one.Time], experiment.Observed[one.Quantity].Name,
            [Offset + one.Value]))),
    ]);

    private static Table ToTable(string name, string[] columns, List<Row> rows) => new(name, rows.Count,
    [
        new Int64Column("experiment", rows.ConvertAll(row => row.Experiment)),
        new DoubleColumn("t", rows.ConvertAll(row => row.Time)),
        new TextColumn("name", i => rows[i].Name),
        .. columns.Select((column, i) => new DoubleColumn(column, rows.ConvertAll(row => row.Numbers[i]))),
    ]);

    // Where each row has its own sd, a new measurement gets the middle one.
    private static double UsualSd(Experiment experiment, int quantity)
    {
        double[] sds =
            [.. experiment.Measurements.Where(one => one.Quantity == quantity).Select(one => one.Sd).Order()];
        return sds.Length > 0 ? sds[sds.Length / 2] : 1;
    }

    private MeasurementBand NewBand(int errors) => new(errors, new RandomStream(_study.Seed, ErrorGeneration, 0));

    private Table Curves(
        IReadOnlyList<double[]> points, string[] columns, Func<ErrorModel, double, Prediction[], double[]> summarise)
    {
        List<Row> rows = [];
        foreach (Experiment experiment in _study.Data)
        {
            double[] times = TimesOf(experiment);
            double[] sds = [.. experiment.Observed.Select((_, i) => UsualSd(experiment, i))];
            Func<int, int, Prediction[]> predict = Solve(new Observer(_study, experiment, times), points);
            foreach ((int time, double t) in times.Index())
            {
                foreach ((int i, Observable quantity) in experiment.Observed.Index())
                {
                    double[] numbers = summarise(quantity.Error, sds[i], predict(time, i));
                    rows.Add(new Row(experiment.Place, t, quantity.Name, numbers));
                }
            }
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

    // Gives each point's prediction from the places of a time and a quantity. The array is filled again at each call.
    private Func<int, int, Prediction[]> Solve(Observer observer, IReadOnlyList<double[]> points)
    {
        Batch batch = SolveBriefly(observer, points);
        OutputReader[] readers = [.. points.Select((_, i) => observer.Reader(batch, i))];
        Prediction[] predictions = Array.ConvertAll(readers, _ => new Prediction(0));
        return (time, quantity) =>
        {
            for (int i = 0; i < readers.Length; i++)
                observer.Read(time, quantity, readers[i], predictions[i]);
            return predictions;
        };
    }

    private Batch SolveBriefly(Observer observer, IReadOnlyList<double[]> points)
    {
        Workload workload = session.Plan(observer.Problems(unknowns), points[0], explores: true, isBrief: true);
        return session.SolverFor(workload).Solve(points);
    }

    private sealed record Row(long Experiment, double Time, string Name, double[] Numbers);
}
