using System.Globalization;
using EnsembleRunner.Models;
using EnsembleRunner.Numerics;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies.Yaml;
using EnsembleRunner.Tables;

namespace EnsembleRunner.Studies;

/// <summary>Reads <c>members</c>, <c>draws</c>, <c>sampling</c> and <c>seed</c>.</summary>
internal static class MembersReader
{
    private const int DefaultRandomMembers = 1000, MaxGridValues = 10_000_000;

    public static ulong Seed(Entry? seed)
    {
        if (seed is null)
            return 1;
        if (ulong.TryParse(seed.AsText(), NumberStyles.None, CultureInfo.InvariantCulture, out ulong value))
            return value;

        // An expression is computed as a double, which holds whole numbers exactly only up to 2^53.
        return (ulong)seed.AsCount(0, 1L << 53);
    }

    public static MemberSource Read(Mapping study, Model model, Uncertainty uncertainty, StudyFiles files)
    {
        Entry? members = study["members"];
        files.Warnings.AddRange(MissingLogarithm.Warnings(study, model, uncertainty));
        Uncertainty all = uncertainty;
        List<Axis> axes = [];
        bool isRandom = uncertainty.Names.Count > 0 || study["disturbances"] is { IsEmpty: false };
        long count = isRandom ? DefaultRandomMembers : 1;
        if (members is Mapping listed)
        {
            listed.Allowing(listed["grid"] is null ? [.. StudyFiles.TableKeys, "grid", "first"] : ["grid", "first"]);
            axes = listed["grid"] is { } grid ? Grid(grid.AsMapping(), model) : FromFile(listed, model, files);
            count = axes[0].Repeats * axes[0].Values.Length;
            count = listed["first"]?.AsCount(1, count) ?? count;
            uncertainty = uncertainty.Without([.. axes.Select(axis => axis.Name)]);
        }
        else if (members is not null)
            count = members.AsCount(1, MemberSource.MaxMembers);
        SamplingMethod sampling = study["sampling"]?.AsChoice<SamplingMethod>() ?? SamplingMethod.Random;
        CarriedEstimates? carried = CarriedReader.Read(
            study, model, all, [.. axes.Select(axis => axis.Name)], files.Warnings);
        List<(int, double[])> draws = Draws(study["draws"], uncertainty, files);
        WarnOfBrokenLimits(draws, uncertainty, carried, files);
        return new MemberSource(count, axes, uncertainty, sampling, Seed(study["seed"]), carried) { Draws = draws };
    }

    // The draws of a sample are taken as they are, and this study may have limits that the sample had not.
    private static void WarnOfBrokenLimits(
        List<(int Place, double[] Values)> draws, Uncertainty uncertainty, CarriedEstimates? carried, StudyFiles files)
    {
        if (carried is null || draws.Count == 0)
            return;
        Dictionary<string, double[]> columns =
            draws.ToDictionary(one => uncertainty.Names[one.Place], one => one.Values);
        string[] undrawn = [.. carried.Names.Except(columns.Keys)];
        double[][] rows = new double[draws[0].Values.Length][];
        for (int row = 0; row < rows.Length; row++)
            rows[row] = Array.ConvertAll(carried.Names, name => columns.GetValueOrDefault(name)?[row] ?? 0);
        foreach (Constraint limit in carried.Limits.Where(limit => !limit.Binds(carried.Names, undrawn)))
        {
            int broken = rows.Count(row =>
                (limit.IsEquality ? Math.Abs(limit.Excess(row)) : limit.Excess(row)) > 1e-9 * limit.Size(row));
            if (broken > 0)
                files.Warnings.Add($"{broken} of {Counted(rows.Length, "draw")} of --from break '{limit.Name}', and "
                    + "are used all the same. Sample again with it.");
        }
    }

    private static List<(int, double[])> Draws(Entry? entry, Uncertainty uncertainty, StudyFiles files)
    {
        if (entry is null || entry.IsEmpty || uncertainty.Names.Count == 0)
            return [];
        Mapping source = entry.AsMapping();
        if (source.Pairs is [{ Key: CarriedReader.Key }])
            return [];

        // Only --from writes that key, so it is not offered to the user.
        source = source.Without(CarriedReader.Key).Allowing(StudyFiles.TableKeys);
        NumberTable table = files.ReadTable(
            source, new TableRequest(TableKind.List) { Optional = [.. uncertainty.Names] });
        return
        [
            .. uncertainty.Names.Index().Where(name => table.Columns.ContainsKey(name.Item))
                .Select(name => (name.Index, table.Columns[name.Item])),
        ];
    }

    private static List<Axis> Grid(Mapping grid, Model model)
    {
        if (grid.Pairs.Count == 0)
            throw grid.Error("The grid is empty. Give each name a list of values, or {from, to, count}.");
        List<Axis> axes = [];
        long repeats = 1;
        foreach (Pair pair in grid.Pairs.Reverse())
        {
            double[] values = pair.Value is Mapping range
                ? Spaced(range)
                : [.. pair.Value.AsList().Select(item => item.AsNumber())];
            if (values.Length == 0)
                throw pair.Where.Error($"'{Spelling.Shorten(pair.Key)}' has no values in the grid.");
            if ((double)repeats * values.Length > MemberSource.MaxMembers)
            {
                throw grid.Error(
                    $"The grid has more than {MemberSource.MaxMembers} members. Use fewer values, or sample.");
            }
            axes.Insert(0, new Axis(model.Settable(pair.Key, pair.Where).Name, values, repeats));
            repeats *= values.Length;
        }
        return axes;
    }

    private static double[] Spaced(Mapping range)
    {
        range.Allowing("from", "to", "count", "spacing");
        bool geometric = range["spacing"]?.AsChoice("linear", "log") == "log";
        double End(string key) => geometric ? range.Required(key).AsPositive() : range.Required(key).AsNumber();
        double from = End("from"), to = End("to");
        int last = (int)range.Required("count").AsCount(1, MaxGridValues) - 1;
        double Between(int i) => geometric
            ? Math.Pow(10, Math.Log10(from) + (Math.Log10(to) - Math.Log10(from)) * i / last)
            : from + (to - from) * i / last;

        // The ends are exactly as written.
        double[] values = new double[last + 1];
        for (int i = 1; i < last; i++)
            values[i] = Between(i);
        values[last] = to;
        values[0] = from;
        return values;
    }

    private static List<Axis> FromFile(Mapping entry, Model model, StudyFiles files)
    {
        string[] names = [.. model.Named(Role.Parameter, Role.Input, Role.State)];
        NumberTable table = files.ReadTable(entry, new TableRequest(TableKind.List) { Optional = names });
        string[] unread = [.. names.Where(name => !table.Columns.ContainsKey(name))];
        string path = entry.Required("file").AsPath();
        foreach (string header in table.UnusedHeaders.Where(header => header.Length > 0).Take(Spelling.MaxListed))
        {
            files.Warnings.Add(
                $"{path}: the column '{Spelling.Shorten(header)}' is not a parameter, input or state, and is not used."
                + (Spelling.Nearest(header, unread) is { } near ? $" Did you mean '{near}'?" : ""));
        }
        return [.. names.Where(table.Columns.ContainsKey).Select(name => new Axis(name, table.Columns[name], 1))];
    }
}
