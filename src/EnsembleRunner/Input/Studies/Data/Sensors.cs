using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>
/// A quantity's readings at every time of measurement, NaN where it has none or a censored one. A replicate is one more
/// sensor.
/// </summary>
internal sealed record Sensor(Observable Quantity, double[] Readings)
{
    /// <summary>The sd of each reading, if the rows have their own.</summary>
    public double[]? Sds { get; } = Quantity.Error.SdColumn is null ? null : Array.ConvertAll(Readings, _ => 1.0);
}

/// <summary>A study's measurements as those of one course of events, whichever files they came from.</summary>
internal sealed record Sensors(Scenario Scenario, List<Sensor> All)
{
    private const int MaxSensors = 2000;

    public double[] Times => Scenario.Times.At;

    public static Sensors Of(Study study)
    {
        study.RequireData();
        IReadOnlyList<Experiment> files = study.Experiments;
        static bool HasOwnValues(Entry item) => (item.AsMapping()["set"] ?? item.AsMapping()["series"]) is not null;
        IEnumerable<Entry> entries = files.Select(file => study.Resolved.ItemsOf("data")[file.Place]);
        if (files.Count > 1 && entries.FirstOrDefault(HasOwnValues) is { } own)
        {
            throw own.Error(
                "A filter follows one course of events, so its several files cannot have their own 'set' or 'series'.");
        }
        Sensors sensors = Of(study, files);
        return sensors with { Scenario = sensors.Scenario with { Fixed = [] } };
    }

    public static Sensors Of(Study study, IReadOnlyList<Experiment> files)
    {
        double[] times = [.. files.SelectMany(file => file.Times).Distinct().Order()];
        List<Sensor> sensors = [];
        foreach (Experiment file in files)
        {
            for (int quantity = 0; quantity < file.Observed.Length; quantity++)
                AddSensors(sensors, file, quantity, times);
        }
        Experiment joined = files[0] with { Times = times, Measurements = [] };
        return new Sensors(joined.From(study.Start, study.Warmup), sensors);
    }

    /// <summary>
    /// Each sensor's readings, or their logarithms if its error is lognormal, as a series that holds.
    /// </summary>
    public Signal[] Signals(Func<IEnumerable<double>, IEnumerable<double>> change, bool readOnly)
    {
        Signal[] signals = new Signal[All.Count];
        foreach ((int i, (Observable quantity, double[] readings)) in All.Index())
        {
            double[] values = [.. change(readings.Select(value => quantity.Error.Level(value)))];
            signals[i] = new Signal($"sensor {i}", Times, values, Holds: true)
            {
                IsReplaced = true,
                IsReadOnly = readOnly,
            };
        }
        return signals;
    }

    /// <summary>The series of the sensors whose rows have their own sd.</summary>
    public IEnumerable<Signal> SdSignals() => All.Index().Where(one => one.Item.Sds is not null).Select(one =>
        new Signal(SdName(one.Index), Times, one.Item.Sds!, Holds: true) { IsReplaced = true, IsReadOnly = true });

    /// <summary>A sensor's sd, before its weight.</summary>
    /// <param name="sensor">Its place.</param>
    /// <param name="model">The model.</param>
    /// <param name="signal">Gives the term of one of <see cref="SdSignals"/> by its name.</param>
    public Node Sd(int sensor, BoundModel model, Func<string, Graph, Node?> signal) =>
        All[sensor].Sds is null ? All[sensor].Quantity.Sd(model) : signal(SdName(sensor), model.Graph)!;

    private static string SdName(int sensor) => $"sd of sensor {sensor}";

    // A quantity gets as many sensors as it has replicates at any one time.
    private static void AddSensors(List<Sensor> sensors, Experiment file, int quantity, double[] times)
    {
        int first = sensors.Count;
        IEnumerable<Measurement> measurements =
            file.Measurements.Where(one => one.Quantity == quantity && !one.IsCensored);
        foreach (IGrouping<int, Measurement> together in measurements.GroupBy(one => one.Time))
        {
            int place = Array.BinarySearch(times, file.Times[together.Key]);
            foreach ((int replicate, Measurement one) in together.Index())
            {
                if (sensors.Count == MaxSensors)
                {
                    throw file.Where.Error(
                        $"This verb takes at most {MaxSensors} measurements at one time. Average the replicates.");
                }
                if (first + replicate == sensors.Count)
                    sensors.Add(new Sensor(file.Observed[quantity], [.. times.Select(_ => double.NaN)]));
                sensors[first + replicate].Readings[place] = one.Value;
                sensors[first + replicate].Sds?[place] = one.Sd;
            }
        }
    }
}
