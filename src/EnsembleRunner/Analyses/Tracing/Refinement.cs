using EnsembleRunner.Execution;
using EnsembleRunner.Fitting;
using EnsembleRunner.Numerics;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Tracing;

/// <summary>
/// The fit of the simulated concentrations, written as an ordinary study in a temporary folder. Its unknowns are the
/// building's, and then each first concentration as 1 plus its share of the highest, so that none is near 0. An
/// estimated background comes last, in the same form.
/// </summary>
internal sealed class Refinement : IDisposable
{
    // A fit holds four numbers for each measurement and unknown.
    private const double MaxValues = 6e7, MinShareAtStart = 0.02;

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("ensemble-");

    public Refinement(TracerSettings settings, double[] x, Action<string> warn)
    {
        Building building = settings.Building;
        Recording data = settings.Data;
        int thinning = (int)Math.Ceiling(
            4.0 * data.Times.Length * building.Count * (building.Size + building.Count) / MaxValues);
        if (thinning > 1)
            warn($"To fit in memory, the simulation uses one in {thinning} of each zone's measurements.");
        WriteTables(building, data, thinning);

        double level = Level = HighestLevel(settings, x);
        double[] start = AwayFromZero(x, building, duration: data.Times[^1] - data.Times[0]);
        double FirstMeasured(int zone) => data.Excess.Select(row => row[zone]).FirstOrDefault(double.IsFinite);
        List<(string Name, double Value)> more =
            [.. building.Zones.Select((zone, i) => ($"first.{zone}", 1 + FirstMeasured(i) / level))];
        if (settings.EstimatesBackground)
            more.Add(("shift", 1));
        double[] levels = [.. more.Select(one => one.Value)];
        Unknowns = [.. building.Names[..building.Size], .. more.Select(one => one.Name)];
        Guess = [.. x, .. levels];
        Units = [.. start, .. levels.Select(_ => 1.0)];
        Constraints = settings.Constraints.ConvertAll(
            constraint => constraint with { A = [.. constraint.A, .. new double[levels.Length]] });
        string Excess(string unknown) => Invariant($"{level:R} * ({unknown} - 1)");
        string background = settings.EstimatesBackground ? Excess("shift") : "0";
        string model = building.Model(
            start, background, building.Zones.Select(zone => Excess($"first.{zone}")),
            null, more.Select(one => Invariant($"{one.Name}: {one.Value:R}")), ["row_sd: 1"]);
        File.WriteAllText(PathOf("model.yaml"), model);

        Mapping written = YamlReader.Read(StudyText(settings, start, level), PathOf("study")).AsMapping();
        Study = Study.Read(written, null, new StudyFiles(), Analysis.SectionsOf([FitAnalysis.Definition]));
    }

    public Study Study { get; }

    /// <summary>The concentration of which the last unknowns are shares.</summary>
    public double Level { get; }

    public string[] Unknowns { get; }

    public double[] Guess { get; }

    public double[] Units { get; }

    public List<Constraint> Constraints { get; }

    public void Dispose() => _folder.Delete(recursive: true);

    // A plan has no measurements yet, so its level is that of the highest injection in the largest flow.
    private static double HighestLevel(TracerSettings settings, double[] x)
    {
        if (settings.Plan is null)
            return settings.Data.Excess.SelectMany(row => row).Where(double.IsFinite).Max(Math.Abs);
        double largestFlow = settings.Building.Each.Max(zone => settings.Building.Outflow(x, zone));
        return settings.Data.Injections.Max(row => row.Max()) / largestFlow;
    }

    // A fit measures its steps in the unknowns' own sizes, so none starts at 0.
    private static double[] AwayFromZero(double[] x, Building building, double duration)
    {
        double meanVolume = x[..building.Count].Average();
        double meanFlow = building.Each.Average(zone => building.Outflow(x, zone));
        double volume = meanVolume > 0 ? meanVolume : meanFlow * duration / 10;
        double flow = meanFlow > 0 ? meanFlow : meanVolume / duration;
        return [.. x.Select((value, k) => Math.Max(value, MinShareAtStart * (k < building.Count ? volume : flow)))];
    }

    private string StudyText(TracerSettings settings, double[] start, double level)
    {
        Building building = settings.Building;
        static string Joined(IEnumerable<string> parts) => string.Join(", ", parts);
        string Observed(string zone, int i) =>
            Invariant($"c.{zone}: {{sd: row_sd, weight: {settings.Data.ZoneWeights[i]:R}}}");
        string Bound(string name, int k) => Invariant($"{name}: [{(k < building.Count ? 1e-6 * start[k] : 0):R}, inf]");

        // The first constraints say that no unknown is negative, and are written as bounds.
        IEnumerable<Constraint> others = Constraints.Skip(building.Size).Where(one => Array.Exists(one.A, a => a != 0));
        return Invariant($$"""
            model: model.yaml
            series: [{file: inputs.csv, interpolate: hold}]
            time: {start: {{settings.Data.Times[0]:R}} }
            data: [{file: levels.csv, observe: { {{Joined(building.Zones.Select(Observed))}} } }]
            bounds: { {{Joined(Unknowns[..building.Size].Select(Bound))}} }
            fit: {estimate: [{{Joined(Unknowns)}}], constraints: [{{Joined(others.Select(Written))}}]}
            solver: {rtol: 1e-8, atol: {{1e-10 * level:R}}, self_check: {{settings.SelfCheck}} }
            """);
    }

    private string Written(Constraint constraint)
    {
        List<string> terms = [];
        foreach ((int k, double factor) in constraint.A.Index())
        {
            if (factor != 0)
                terms.Add(Invariant($"{factor:R} * {Unknowns[k]}"));
        }
        return Invariant($"{string.Join(" + ", terms)} {(constraint.IsEquality ? "=" : "<=")} {constraint.Limit:R}");
    }

    private string PathOf(string name) => Path.Combine(_folder.FullName, name);

    private void WriteTables(Building building, Recording data, int thinning)
    {
        static string Cell(double value) => double.IsFinite(value) ? Invariant($"{value:E17}") : "";
        void Write(string name, IEnumerable<string> columns, Func<int, IEnumerable<double>> values)
        {
            using StreamWriter file = File.CreateText(PathOf(name));
            file.WriteLine(string.Join(",", columns.Prepend("t")));
            foreach ((int row, double time) in data.Times.Index())
                file.WriteLine(string.Join(",", values(row).Prepend(time).Select(Cell)));
        }

        int[] seen = new int[building.Count];
        double Thinned(double value, int zone) =>
            double.IsFinite(value) && seen[zone]++ % thinning == 0 ? value : double.NaN;
        double Sd(int row) => data.RowWeights[row] > 0 ? 1 / Math.Sqrt(data.RowWeights[row]) : 1;

        Write("levels.csv", building.Zones.Select(zone => $"c.{zone}"), row => data.Excess[row].Select(Thinned));
        IEnumerable<string> inputs = building.Zones.Select(zone => $"p.{zone}").Append("row_sd");
        Write("inputs.csv", inputs, row => data.Injections[row].Append(Sd(row)));
    }
}
