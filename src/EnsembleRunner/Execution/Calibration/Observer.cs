using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;
using EnsembleRunner.Numerics;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>
/// What is solved for an experiment, and how its predictions are read. The outputs at a time are each quantity's value,
/// then each one's sd, and then what else the error models and averages need.
/// </summary>
internal sealed class Observer
{
    private readonly Periods _periods;
    private readonly Slots[] _slots;
    private readonly Node?[] _ofIntervals;
    private readonly bool[] _varies, _isEstimated;

    /// <param name="study">The study.</param>
    /// <param name="experiment">One of its experiments.</param>
    /// <param name="times">The times at which every quantity is wanted, if not just the measurements'.</param>
    public Observer(Study study, Experiment experiment, double[]? times = null)
    {
        Experiment = experiment;
        Observable[] observed = experiment.Observed;
        IEnumerable<(int, int)> uses = times is null
            ? experiment.Measurements.Select(one => (one.Time, one.Quantity))
            : times.SelectMany((_, time) => observed.Select((_, quantity) => (time, quantity)));
        _periods = new Periods(observed, study.Start, times ?? experiment.Times, uses);
        Scenario = experiment.From(study.Start, study.Warmup) with { Times = new(study.Start, _periods.Times) };

        int count = 2 * observed.Length;
        int Next(bool isNeeded) => isNeeded ? count++ : -1;
        _slots = [.. observed.Select((one, i) => new Slots(
            observed.Length + i, Next(one.Error.CorrelationTime is not null), Next(one.Error.IsStudent),
            Next(one.IsAveraged)))];
        OutputCount = count;
        _ofIntervals = new Node?[count];
        _varies = new bool[count];
        _isEstimated = new bool[count];
    }

    public Experiment Experiment { get; }

    public Scenario Scenario { get; }

    public int OutputCount { get; }

    /// <summary>Whether an unknown is named in a quantity's sd.</summary>
    public bool EstimatesSd(int quantity) => _isEstimated[_slots[quantity].Sd];

    /// <summary>Whether one is named in any sd or correlation time.</summary>
    public bool EstimatesErrors => Array.Exists(
        _slots, slots => _isEstimated[slots.Sd] || (slots.CorrelationTime >= 0 && _isEstimated[slots.CorrelationTime]));

    public List<Problem> Problems(IReadOnlyList<string> unknowns, Func<OdeSystem, OdeSystem>? derive = null) =>
        new ProblemBuilder(Scenario, unknowns)
        {
            Extend = (model, _, system) => WithIntegrals(model, system),
            Observe = Observe,
            Derive = derive ?? (system => system),
        }.Build();

    public OdeSystem Observe(BoundModel model, OdeSystem system)
    {
        Node[] outputs = new Node[OutputCount];
        void Put(int output, Node term)
        {
            List<Node> reached = Graph.Reachable([term]);
            _isEstimated[output] = reached.Exists(node => node.Symbol == Symbol.Value);
            _varies[output] = _isEstimated[output] || reached.Exists(node => node.Symbol == Symbol.State);
            outputs[output] = _ofIntervals[output] ?? term;
        }

        foreach ((int i, Observable quantity) in Experiment.Observed.Index())
        {
            Put(i, model.Build(quantity.Value));
            Put(_slots[i].Sd, quantity.Sd(model));
            if (quantity.Error.CorrelationTime is { } correlationTime)
                Put(_slots[i].CorrelationTime, model.Build(correlationTime));
            if (quantity.Error.Df is { } df)
                Put(_slots[i].Df, model.Build(df));
            if (quantity.IsAveraged)
                Put(_slots[i].Weight, WeightOf(quantity, model));
        }
        return system with { Outputs = outputs };
    }

    /// <summary>The outputs of a member that has no tangents. Past a failure or a stop they are NaN.</summary>
    public OutputReader Reader(Batch batch, int member)
    {
        int reached = batch.Reported(ReportField.OutputsRecorded)[member];
        return (time, output, _) => time < reached ? batch.Output(time * OutputCount + output, member) : double.NaN;
    }

    /// <summary>Fills in the prediction of a quantity at one of the wanted times.</summary>
    public void Read(int time, int quantity, OutputReader read, Prediction into)
    {
        int place = _periods.PlaceOf(time);
        Slots slots = _slots[quantity];
        void Fill(Dual number, int output, bool varies)
        {
            Span<double> slopes = number.Reset(varies);
            number.Value = _ofIntervals[output] is null
                ? read(place, output, slopes)
                : Mean(_periods.IntervalsOf(time, quantity), output, slots.Weight, read, slopes);
        }

        Fill(into.Value, quantity, varies: true);
        Fill(into.Sd, slots.Sd, _varies[slots.Sd]);
        if (slots.CorrelationTime >= 0)
            Fill(into.CorrelationTime, slots.CorrelationTime, _varies[slots.CorrelationTime]);
        if (slots.Df >= 0)
            Fill(into.Df, slots.Df, _varies[slots.Df]);
    }

    private static Node WeightOf(Observable quantity, BoundModel model) =>
        quantity.WeightedBy is null ? model.Graph.One : model.Build(quantity.WeightedBy);

    // The mean over a period, from the mean and the weight of each of its intervals.
    private static double Mean(
        ReadOnlySpan<int> intervals, int output, int weight, OutputReader read, Span<double> slopes)
    {
        Span<double> ofMean = stackalloc double[slopes.Length], ofWeight = stackalloc double[slopes.Length];
        Span<double> ofMass = stackalloc double[slopes.Length];
        double sum = 0, mass = 0;
        foreach (int interval in intervals)
        {
            double value = read(interval, output, ofMean), share = read(interval, weight, ofWeight);
            sum += value * share;
            mass += share;
            Vectors.AddScaled(slopes, share, ofMean);
            Vectors.AddScaled(slopes, value, ofWeight);
            Vectors.AddScaled(ofMass, 1, ofWeight);
        }
        double mean = sum / mass;
        for (int k = 0; k < slopes.Length; k++)
            slopes[k] = (slopes[k] - mean * ofMass[k]) / mass;
        return mean;
    }

    // An sd that changes is averaged as its quantity is, so '0.1 * C' is a tenth of the mean.
    private OdeSystem WithIntegrals(BoundModel model, OdeSystem system)
    {
        IntervalIntegrals integrals = new(system);
        foreach ((int i, Observable quantity) in Experiment.Observed.Index().Where(one => one.Item.IsAveraged))
        {
            Node weight = WeightOf(quantity, model), sd = quantity.Sd(model);
            _ofIntervals[i] = integrals.Mean(model.Build(quantity.Value), weight);
            _ofIntervals[_slots[i].Sd] = sd.Level > Level.Member ? integrals.Mean(sd, weight) : null;
            _ofIntervals[_slots[i].Weight] = integrals.Of(weight);
        }
        return integrals.Extended(_periods.Edges);
    }

    // A quantity's further outputs, of which those that it lacks are -1.
    private sealed record Slots(int Sd, int CorrelationTime, int Df, int Weight);
}
