using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;
using EnsembleRunner.Numerics;
using EnsembleRunner.Results;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Forecasting;

/// <summary>What the filter made of one scenario.</summary>
internal sealed record FilteredMember(
    long Number, Innovations Innovations, Estimates Estimates, List<string> Warnings);

/// <summary>
/// Reads a filter's solved scenarios into tables, and keeps the most likely one. At each time, the Kalman filter gives
/// each sensor's innovation and its variance, and then each reported name's mean and variance. Imbedding has no
/// covariance factor, and gives the outputs of <see cref="FilterSetup.ImbeddedOutputs"/>.
/// </summary>
internal sealed class FilterReader(Study study, FilterSetup setup, CovarianceFactor? factor, ScenarioTable members)
{
    private readonly Sensors _sensors = setup.Sensors;
    private readonly int _innovationCount = factor?.Measured.Count ?? 0;
    private readonly LongTable _filtered = new("filtered", ["name"], "mean", "sd", "q");
    private readonly LongTable _innovations = new("innovations", ["name"], "observed", "innovation", "sd");
    private double[] _likelihoods = [];

    public FilteredMember? Best { get; private set; }

    public CheckedQuantity[] Means() => [.. setup.Reported.Select((name, i) => new CheckedQuantity(name, MeanOf(i)))];

    /// <summary>The sds of the stored scenarios, by time and then by name.</summary>
    public IReadOnlyList<double> Sds => _filtered["sd"];

    /// <summary>The same for the first scenario of another solve of the Kalman filter.</summary>
    public List<double> SdsIn(Batch batch)
    {
        List<double> sds = [];
        for (int time = 0; time < _sensors.Times.Length; time++)
        {
            for (int i = 0; i < setup.Reported.Length; i++)
                sds.Add(Math.Sqrt(ScenarioSolver.Output(batch, 0, time, factor!.OutputCount, MeanOf(i) + 1)));
        }
        return sds;
    }

    public Table[] Tables() => [_filtered.ToTable(), _innovations.ToTable(), members.ToTable()];

    /// <summary>
    /// Sums every member's log-likelihood along the batch's columns. Following each member across them would take
    /// longer than filtering it.
    /// </summary>
    public void SumLikelihoods(Batch batch, int threads)
    {
        if (factor is null)
            return;
        double?[] sums = new double?[batch.Count];
        int outputs = factor.OutputCount;
        Threads.Ranges(threads, batch.Count, (batch.Count + threads - 1) / threads, (from, to) =>
        {
            for (int place = 0; place < _sensors.Times.Length * _innovationCount; place++)
            {
                (int time, int sensor) = Math.DivRem(place, _innovationCount);
                double reading = _sensors.All[sensor].Readings[time];
                if (double.IsNaN(reading))
                    continue;
                double stretch = LogStretch(_sensors.All[sensor], reading);
                int column = batch.Layout.OutputColumn + time * outputs + 2 * sensor;
                ReadOnlySpan<double> innovations = batch.Column(column), variances = batch.Column(column + 1);
                for (int i = from; i < to; i++)
                {
                    if (Innovations.LogDensity(innovations[i], Math.Sqrt(variances[i]), stretch) is { } density)
                        sums[i] = (sums[i] ?? 0) + density;
                }
            }
        });
        _likelihoods = Array.ConvertAll(sums, sum => sum ?? double.NaN);
    }

    public void Read(Batch batch, int member)
    {
        double Output(int time, int output) =>
            ScenarioSolver.Output(batch, member, time, factor?.OutputCount ?? setup.ImbeddedOutputs, output);

        long number = batch.First + member;
        bool isSolved = batch.Reports[member] == Status.Ok;
        double likelihood = isSolved && factor is not null ? _likelihoods[member] : double.NaN;
        double[] last = [.. setup.Estimated.Select((_, i) => Output(_sensors.Times.Length - 1, MeanOf(i)))];
        members.Add(batch, member, [likelihood, .. last]);
        if (number < Math.Max(1, study.StoredTrajectories))
            Store(number, Output);

        bool isBest = isSolved && (Best is null || likelihood > Best.Innovations.LogLikelihood);
        if (!isBest)
            return;
        Innovations innovations = new(likelihood);
        foreach ((double t, _, _, double innovation, double sd) in Updates(Output))
            innovations.Add(t, innovation, sd);
        Estimates estimates = Estimates.Normal(
            setup.Estimated, last, Covariance(batch, member), Probability.NormalQuantile975,
            setup.Limits.Low, setup.Limits.High);
        Best = new FilteredMember(number, innovations, estimates, [.. LimitWarnings(Output), .. StrayWarnings(Output)]);
    }

    private static double LogStretch(Sensor sensor, double reading) =>
        sensor.Quantity.Error.IsLognormal ? Math.Log(reading) : 0;

    private int MeanOf(int reported) => 2 * _innovationCount + reported * (factor?.OutputsEach ?? 1);

    private IEnumerable<Update> Updates(Func<int, int, double> output)
    {
        foreach ((int time, double t) in _sensors.Times.Index())
        {
            for (int i = 0; i < _innovationCount; i++)
            {
                double reading = _sensors.All[i].Readings[time];
                if (double.IsNaN(reading))
                    continue;
                double sd = Math.Sqrt(output(time, 2 * i + 1));
                yield return new Update(t, _sensors.All[i].Quantity.Name, reading, output(time, 2 * i), sd);
            }
        }
    }

    private void Store(long number, Func<int, int, double> output)
    {
        foreach (Update update in Updates(output))
            _innovations.Add(number, update.Time, [update.Name], update.Reading, update.Innovation, update.Sd);
        foreach ((int time, double t) in _sensors.Times.Index())
        {
            foreach ((int i, string name) in setup.Reported.Index())
            {
                double sd = factor is null ? double.NaN : Math.Sqrt(output(time, MeanOf(i) + 1));
                bool hasWeight = factor is null && i < setup.Estimated.Length;
                double weight = hasWeight ? output(time, setup.Reported.Length + i) : double.NaN;
                _filtered.Add(number, t, [name], output(time, MeanOf(i)), sd, weight);
            }
        }
    }

    // One warning is enough, since the advice is the same for all.
    private List<string> StrayWarnings(Func<int, int, double> output)
    {
        foreach ((int i, Sensor sensor) in factor is null ? _sensors.All.Index() : [])
        {
            int place = setup.Reported.Length + setup.Estimated.Length + i;
            List<(double, double, double)> points = [];
            foreach ((int time, double reading) in sensor.Readings.Index().Where(one => !double.IsNaN(one.Item)))
            {
                double value = sensor.Quantity.Error.Level(reading);
                points.Add((_sensors.Times[time], value, output(time, place)));
            }
            if (Straying.Warning(sensor.Quantity.Name, points) is { } warning)
                return [warning];
        }
        return [];
    }

    private List<string> LimitWarnings(Func<int, int, double> output)
    {
        if (setup.Limits.IsEmpty)
            return [];
        List<(double Time, int Limit)> held = [];
        HashSet<Constraint> broken = [];
        double[] estimates = new double[setup.Estimated.Length];
        foreach ((int time, double t) in _sensors.Times.Index())
        {
            // The last output counts the limits from 1, and is 0 where none held the update back.
            double limit = factor is null ? 0 : output(time, factor.OutputCount - 1);
            if (limit > 0)
                held.Add((t, (int)limit - 1));
            for (int i = 0; i < estimates.Length; i++)
                estimates[i] = output(time, MeanOf(i));
            broken.UnionWith(setup.Limits.Broken(estimates));
        }

        List<string> warnings = held.Count > 0 ? [setup.Limits.HeldWarning(held)] : [];
        string advice = setup.IsKalman
            ? "Nothing that is uncertain could move them back. Add 'disturbances', or mend the model."
            : "The method 'imbedding' cannot keep them; 'ekf' can.";
        if (broken.Count > 0)
            warnings.Add($"The estimates break a bound or a constraint: {FilterLimits.Named(broken)}. {advice}");
        return warnings;
    }

    // The accumulators are the last states, the columns' states, and the columns' extras.
    private Func<int, int, double> Covariance(Batch batch, int member)
    {
        if (factor is null)
            return (_, _) => double.NaN;
        int states = study.Model.States.Count;
        int firstParameter = (1 + factor.Columns) * states + setup.Prior.Errors;
        double[][] root = new double[setup.Estimated.Length][];
        for (int row = 0; row < root.Length; row++)
        {
            root[row] = new double[factor.Columns];
            for (int column = 0; column < factor.Columns; column++)
            {
                int place = row < states
                    ? (1 + column) * states + row
                    : firstParameter + column * factor.Extras.Length + row - states;
                root[row][column] = batch.Column(BatchLayout.AccumulatorColumn + place)[member];
            }
        }
        return (i, j) => Vectors.Dot(root[i], root[j]);
    }

    private readonly record struct Update(double Time, string Name, double Reading, double Innovation, double Sd);
}
