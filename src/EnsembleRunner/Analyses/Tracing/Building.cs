using System.Text;
using EnsembleRunner.Models;
using EnsembleRunner.Numerics;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Tracing;

/// <summary>
/// Zones and their unknowns: each volume, then each zone's flows to every other and to the outside. The flows from the
/// outside follow from the balance, and come last among the names.
/// </summary>
internal sealed class Building
{
    public const string Outside = "outside";

    private const int MaxZones = 20;

    public Building(Mapping zones)
    {
        if (zones.Pairs.Count is 0 or > MaxZones)
            throw zones.Error(
                $"Give from 1 to {MaxZones} zones, such as 'hall: {{concentration: c1, injection: p1}}'.");
        Zones = [.. zones.Pairs.Select(ZoneName)];
        Names =
        [
            .. Zones.Select(zone => $"V.{zone}"),
            .. Zones.SelectMany(from => Zones.Select(to => $"Q.{from}.{(from == to ? Outside : to)}")),
            .. Zones.Select(zone => $"Q.{Outside}.{zone}"),
        ];
        Terms = [.. Enumerable.Range(0, Size).Select(k => Vectors.Unit(Size, k)), .. Each.Select(Supply)];
    }

    public string[] Zones { get; }

    public string[] Names { get; }

    /// <summary>Each name as a sum of the unknowns.</summary>
    public double[][] Terms { get; }

    public int Count => Zones.Length;

    public int Size => Count * (Count + 1);

    public IEnumerable<int> Each => Enumerable.Range(0, Count);

    /// <summary>The place of a flow among the unknowns. From a zone to itself stands for the outside.</summary>
    public int Flow(int from, int to) => Count * (1 + from) + to;

    public double Outflow(double[] x, int zone) => Each.Sum(to => x[Flow(zone, to)]);

    /// <summary>The largest change between two points, as a share of the largest volume or flow.</summary>
    public double Change(double[] from, double[] to)
    {
        double Within(Range part) =>
            from[part].Zip(to[part], (a, b) => Math.Abs(a - b)).Max() / Math.Max(1e-300, to[part].Max());
        return Math.Max(Within(..Count), Within(Count..));
    }

    /// <summary>Hedin's equations 2.5 to 2.9, and then the user's constraints.</summary>
    public List<Constraint> Constraints(IEnumerable<Entry> own) =>
    [
        .. Names.Zip(
            Terms, (name, term) => new Constraint(Array.ConvertAll(term, factor => -factor), 0, Name: $"{name} >= 0")),
        .. own.Select(entry => InUnknowns(ConstraintReader.Read(entry, Names, _ => null))),
    ];

    /// <summary>The building as a model's text.</summary>
    public string Model(double[] x, string background, IEnumerable<string> initial, string? timeUnit,
        IEnumerable<string> moreParameters, IEnumerable<string> moreInputs)
    {
        StringBuilder text = new(timeUnit is null ? "" : $"time_unit: {timeUnit}\n");
        void Section(string key, IEnumerable<string> lines) =>
            text.Append(key + ":\n" + string.Concat(lines.Select(line => $"  {line}\n")));
        string Inflows(int zone, Func<int, string> then) =>
            string.Concat(Each.Where(from => from != zone).Select(then));

        Section("states", Zones.Zip(initial, (zone, value) => $"c.{zone}: {value}"));
        Section("parameters",
            [
                .. Enumerable.Range(0, Size).Select(k => Invariant($"{Names[k]}: {x[k]:R}")),
                $"background: {background}", .. moreParameters,
            ]);
        Section("inputs", [.. Zones.Select(zone => $"p.{zone}: 0"), .. moreInputs]);
        Section("let", Each.SelectMany(i => new[]
        {
            $"outflow.{Zones[i]}: {string.Join(" + ", Each.Select(to => Names[Flow(i, to)]))}",
            $"{Names[Size + i]}: outflow.{Zones[i]}{Inflows(i, from => $" - {Names[Flow(from, i)]}")}",
        }));
        Section("equations", Each.Select(i => $"c.{Zones[i]}: (p.{Zones[i]} + {Names[Size + i]} * background"
            + $"{Inflows(i, from => $" + {Names[Flow(from, i)]} * c.{Zones[from]}")} - outflow.{Zones[i]} * "
            + $"c.{Zones[i]}) / {Names[i]}"));
        return text.ToString();
    }

    private static string ZoneName(Pair pair)
    {
        if (!Tokenizer.IsName(pair.Key) || pair.Key.Contains('.', StringComparison.Ordinal) || pair.Key == Outside)
            throw pair.Where.Error($"'{Spelling.Shorten(pair.Key)}' cannot name a zone. "
                + $"Use letters, digits and '_', and not '{Outside}'.");
        return pair.Key;
    }

    // A constraint may name the flows from the outside, which are sums of the unknowns.
    private Constraint InUnknowns(Constraint amongNames)
    {
        double Factor(int unknown) => amongNames.A.Select((factor, name) => factor * Terms[name][unknown]).Sum();
        return amongNames with { A = [.. Enumerable.Range(0, Size).Select(Factor)] };
    }

    private double[] Supply(int zone)
    {
        double[] term = new double[Size];
        foreach (int other in Each)
            (term[Flow(other, zone)], term[Flow(zone, other)]) = (-1, 1);
        return term;
    }
}
