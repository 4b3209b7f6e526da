using System.Numerics;
using EnsembleRunner.Numerics;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Tracing;

/// <summary>
/// An experiment for a building that is roughly known. Each zone follows one maximal-length sequence, at its own shift.
/// </summary>
internal sealed record TracerPlan(double[] Point, Recording Experiment, double Sd)
{
    private const int MaxRows = 100_000;

    // The taps of a primitive polynomial of each degree from 3.
    private static readonly uint[] Taps = [0b11, 0b11, 0b101, 0b11, 0b11, 0b11101, 0b10001, 0b1001];

    public static TracerPlan Read(Mapping plan, Building building, Clock clock)
    {
        plan.Allowing("values", "duration", "every", "rate", "sd");
        Mapping values = plan.Required("values").AsMapping().Allowing(building.Names[..building.Size]);
        double[] x =
        [
            .. building.Names[..building.Size].Select(
                (name, k) => k < building.Count ? values.Required(name).AsPositive() : values[name]?.AsNumber() ?? 0),
        ];
        if (building.Names.Where((_, k) => Vectors.Dot(building.Terms[k], x) < -1e-9 * x.Max())
            .FirstOrDefault() is { } negative)
            throw values.Error(
                $"With these values '{negative}' is below 0. As much air must leave a zone as enters it.");
        if (building.Zones.Where((_, i) => building.Outflow(x, i) == 0).FirstOrDefault() is { } closed)
            throw values.Error($"No air leaves '{closed}'. Give a flow such as 'Q.{closed}.{Building.Outside}'.");

        double every = clock.PositiveDuration(plan.Required("every")),
            steps = Math.Round(clock.PositiveDuration(plan.Required("duration")) / every);
        if (steps > MaxRows || steps < 2 * (building.Count + 1))
            throw plan.Required("duration").Mismatch($"from {2 * (building.Count + 1)} to {MaxRows} times 'every'");
        double[] rates = Rates(plan.Required("rate"), building);
        double fastest = building.Each.Min(i => x[i] / building.Outflow(x, i));

        // A switch about twice in the shortest time constant shows both the volumes and the flows.
        int hold = (int)Math.Clamp(Math.Round(fastest / 2 / every), 1, Math.Max(1, steps / (4 * building.Count)));
        bool[] bits = Sequence(
            Math.Clamp(BitOperations.Log2((uint)Math.Max(steps / hold + 1, 4 * building.Count)), 3, 2 + Taps.Length));
        double[] times = [.. Enumerable.Range(0, (int)steps + 1).Select(row => row * every)];
        double Injection(int row, int zone) =>
            bits[(row / hold + zone * bits.Length / building.Count) % bits.Length] ? rates[zone] : 0;
        Recording experiment = new(
            times,
            Excess: [.. times.Select(_ => new double[building.Count])],
            Injections: [.. times.Select((_, row) => building.Each.Select(zone => Injection(row, zone)).ToArray())],
            RowWeights: Array.ConvertAll(times, _ => 1.0),
            ZoneWeights: Array.ConvertAll(building.Zones, _ => 1.0));
        return new TracerPlan(x, experiment, plan.Required("sd").AsPositive());
    }

    public static bool[] Sequence(int degree)
    {
        uint register = (1u << degree) - 1;
        bool[] bits = new bool[register];
        for (int i = 0; i < bits.Length; i++)
        {
            bits[i] = register % 2 == 1;
            uint feedback = (uint)BitOperations.PopCount(register & Taps[degree - 3]) % 2;
            register = (register >> 1) | (feedback << (degree - 1));
        }
        return bits;
    }

    public Table Injections(Building building) => new("injections", Experiment.Times.Length,
    [
        new DoubleColumn("t", Experiment.Times),
        .. building.Zones.Select(
            (zone, i) => new DoubleColumn($"p.{zone}", Array.ConvertAll(Experiment.Injections, row => row[i]))),
    ]);

    // One rate for all zones, or one for each. A zone without an injector has a rate of 0.
    private static double[] Rates(Entry rate, Building building)
    {
        if (rate is not Mapping byZone)
            return Array.ConvertAll(building.Zones, _ => rate.AsPositive());
        byZone.Allowing(building.Zones);
        double[] rates = new double[building.Count];
        foreach ((int i, string zone) in building.Zones.Index())
        {
            Entry own = byZone.Required(zone);
            rates[i] = own.AsNumber();
            if (rates[i] < 0 || !double.IsFinite(rates[i]))
                throw own.Mismatch("a finite rate of 0 or more");
        }
        if (rates.Max() == 0)
            throw rate.Error("Nothing is injected. Give at least one zone a rate above 0.");
        return rates;
    }
}
