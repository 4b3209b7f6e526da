using EnsembleRunner.Execution;
using EnsembleRunner.Fitting;
using EnsembleRunner.Numerics;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Tracing;

/// <summary>
/// The fit of the simulated concentrations, written as an ordinary study in a temporary folder. Its unknowns are the
/// building's, and then each first concentration as 1 plus its share of the highest, so that none is near 0.
/// </summary>
internal sealed class Refinement : IDisposable
{
    // A fit holds four numbers for each measurement and unknown.
    private const double MaxValues = 6e7, MinShareAtStart = 0.02;

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("ensemble-");

    public Refinement(TracerSettings settings, double[] x, Action<string> warn)
    {
        (Building building, Recording data) = (settings.Building, settings.Data);
        int thinning = (int)Math.Ceiling(
            4.0 * data.Times.Length * building.Count * (building.Size + building.Count) / MaxValues);
        if (thinning > 1)
            warn($"To fit in memory, the simulation uses one in {thinning} of each zone's measurements.");
        WriteTables(building, data, thinning);

        double level = settings.Plan is null ? data.Excess.SelectMany(row => row).Where(double.IsFinite).Max(Math.Abs)
            : data.Injections.Max(row => row.Max()) / building.Each.Max(i => building.Outflow(x, i));
        (double volume, double flow) = (x[..building.Count].Average(),
            building.Each.Average(i => building.Outflow(x, i)));
        (volume, flow) = (volume > 0 ? volume : flow * (data.Times[^1] - data.Times[0]) / 10,
            flow > 0 ? flow : volume / (data.Times[^1] - data.Times[0]));

        // A fit measures its steps in the unknowns' own sizes, so none starts at 0.
        double[] start =
        [
            .. x.Select((value, k) => Math.Max(value, MinShareAtStart * (k < building.Count ? volume : flow))),
        ];
        double[] levels =
        [
            .. building.Each.Select(i => 1 + data.Excess.Select(row => row[i]).FirstOrDefault(double.IsFinite) / level),
        ];
        (Unknowns, Guess) = ([.. building.Names[..building.Size], .. building.Zones.Select(zone => $"first.{zone}")],
            [.. x, .. levels]);
        Units = [.. start, .. levels.Select(_ => 1.0)];
        Constraints = settings.Constraints.ConvertAll(
            constraint => constraint with { A = [.. constraint.A, .. new double[building.Count]] });
        string model = building.Model(
            start, 0, building.Zones.Select(zone => Invariant($"{level:R} * (first.{zone} - 1)")), null,
            building.Zones.Zip(levels, (zone, first) => Invariant($"first.{zone}: {first:R}")), ["row_sd: 1"]);
        File.WriteAllText(PathOf("model.yaml"), model);

        string Joined(IEnumerable<string> parts) => string.Join(", ", parts);
        string Written(Constraint one) => string.Join(" + ",
            one.A.Index().Where(term => term.Item != 0).Select(term => Invariant($"{term.Item:R} * {Unknowns[term.Index]}")))
            + Invariant($" {(one.IsEquality ? "=" : "<=")} {one.Limit:R}");
        string study = Invariant($$"""
            model: model.yaml
            series: [{file: inputs.csv, interpolate: hold}]
            time: {start: {{data.Times[0]:R}} }
            data: [{file: levels.csv, observe: { {{Joined(building.Each.Select(i => Invariant($"c.{building.Zones[i]}: {{sd: row_sd, weight: {data.ZoneWeights[i]:R}}}")))}} } }]
            bounds: { {{Joined(Unknowns[..building.Size].Select((name, k) => Invariant($"{name}: [{(k < building.Count ? 1e-6 * start[k] : 0):R}, inf]")))}} }
            fit: {estimate: [{{Joined(Unknowns)}}], constraints: [{{Joined(Constraints.Skip(building.Size).Where(one => Array.Exists(one.A, a => a != 0)).Select(Written))}}]}
            solver: {rtol: 1e-8, atol: {{1e-10 * level:R}}, self_check: {{settings.SelfCheck}} }
            """);
        Mapping written = YamlReader.Read(study, PathOf("study")).AsMapping();
        Study = Study.Read(written, null, new StudyFiles(), Analysis.SectionsOf([FitAnalysis.Definition]));
    }

    public Study Study { get; }

    public string[] Unknowns { get; }

    public double[] Guess { get; }

    public double[] Units { get; }

    public List<Constraint> Constraints { get; }

    public void Dispose() => _folder.Delete(recursive: true);

    private string PathOf(string name) => Path.Combine(_folder.FullName, name);

    private void WriteTables(Building building, Recording data, int thinning)
    {
        void Write(string name, IEnumerable<string> columns, Func<int, IEnumerable<double>> values) =>
            File.WriteAllLines(PathOf(name), data.Times
            .Select((time, row) =>
                string.Join(
                    ",", values(row).Prepend(time).Select(value => double.IsFinite(value) ? Invariant($"{value:E17}") : "")))
            .Prepend(string.Join(",", columns.Prepend("t"))));

        int[] seen = new int[building.Count];
        Write("levels.csv", building.Zones.Select(zone => $"c.{zone}"), row =>
            data.Excess[row]
                .Select((value, i) => double.IsFinite(value) && seen[i]++ % thinning == 0 ? value : double.NaN));
        Write("inputs.csv", building.Zones.Select(zone => $"p.{zone}").Append("row_sd"), row =>
            data.Injections[row].Append(data.RowWeights[row] > 0 ? 1 / Math.Sqrt(data.RowWeights[row]) : 1));
    }
}
