namespace EnsembleRunner.Studies;

/// <summary>
/// A quantity's readings at every time of measurement, NaN where it has none. A replicate is one more sensor.
/// </summary>
internal sealed record Sensor(Observable Quantity, double[] Readings);

/// <summary>A study's measurements as those of one course of events, whichever files they came from.</summary>
internal sealed record Sensors(Scenario Scenario, List<Sensor> All)
{
    private const int MaxSensors = 2000;

    public double[] Times => Scenario.Times.At;

    public static Sensors Of(Study study)
    {
        study.RequireData();
        IReadOnlyList<Experiment> files = study.Experiments;
        if (files.Count > 1 && study.Resolved.ItemsOf("data")
            .FirstOrDefault(item => (item.AsMapping()["set"] ?? item.AsMapping()["series"]) is not null) is { } own)
            throw own.Error(
                "A filter follows one course of events, so its several files cannot have their own 'set' or 'series'.");
        Sensors sensors = Of(study, files);
        return sensors with { Scenario = sensors.Scenario with { Fixed = [] } };
    }

    public static Sensors Of(Study study, IReadOnlyList<Experiment> files)
    {
        double[] times = [.. files.SelectMany(file => file.Times).Distinct().Order()];
        List<Sensor> sensors = [];
        foreach (Experiment file in files)
        {
            foreach (IGrouping<int, Measurement> quantity in file.Measurements.GroupBy(one => one.Quantity)
                .OrderBy(group => group.Key))
            {
                int first = sensors.Count;
                foreach ((int replicate, Measurement one) in quantity.GroupBy(one => one.Time)
                    .SelectMany(together => together.Index()))
                {
                    if (sensors.Count == MaxSensors)
                        throw file.Where.Error(
                            $"This verb takes at most {MaxSensors} measurements at one time. Average the replicates.");
                    if (first + replicate == sensors.Count)
                        sensors.Add(new Sensor(file.Observed[quantity.Key], [.. times.Select(_ => double.NaN)]));
                    sensors[first + replicate].Readings[Array.BinarySearch(times, file.Times[one.Time])] = one.Value;
                }
            }
        }
        return new Sensors((files[0] with { Times = times }).From(study.Start, study.Warmup), sensors);
    }

    /// <summary>
    /// Each sensor's readings, or their logarithms if its error is lognormal, as a series that holds.
    /// </summary>
    public Signal[] Signals(Func<IEnumerable<double>, IEnumerable<double>> change, bool readOnly) =>
        [.. All.Select((sensor, i) => new Signal(
        $"sensor {i}", Times,
        [.. change(sensor.Readings.Select(value => sensor.Quantity.IsLognormal ? Math.Log(value) : value))],
        Holds: true)
        { IsReplaced = true, IsReadOnly = readOnly })];
}
