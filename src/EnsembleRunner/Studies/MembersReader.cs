using System.Globalization;
using EnsembleRunner.Models;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies.Yaml;
using EnsembleRunner.Tables;

namespace EnsembleRunner.Studies;

/// <summary>Reads <c>members</c>, <c>draws</c>, <c>sampling</c> and <c>seed</c>.</summary>
internal static class MembersReader
{
    private const int DefaultRandomMembers = 1000, MostGridValues = 10_000_000;

    public static ulong Seed(Entry? seed) =>
        seed is null ? 1
        : ulong.TryParse(seed.AsText(), NumberStyles.None, CultureInfo.InvariantCulture, out ulong value) ? value
        : (ulong)seed.AsCount(0, 1L << 53);

    public static MemberSource Read(Mapping study, Model model, Uncertainty uncertainty, StudyFiles files)
    {
        Entry? members = study["members"];
        List<Axis> axes = [];
        long count = uncertainty.Names.Count > 0 || study["disturbances"] is { IsEmpty: false }
            ? DefaultRandomMembers
            : 1;
        if (members is Mapping listed)
        {
            listed.Allowing(listed["grid"] is null ? [.. StudyFiles.TableKeys, "grid", "first"] : ["grid", "first"]);
            axes = listed["grid"] is { } grid ? Grid(grid.AsMapping(), model) : FromFile(listed, model, files);
            count = axes[0].Repeats * axes[0].Values.Length;
            count = listed["first"]?.AsCount(1, count) ?? count;
            uncertainty = uncertainty.Without([.. axes.Select(axis => axis.Name)]);
        }
        else if (members is not null)
            count = members.AsCount(1, MemberSource.MostMembers);
        SamplingMethod sampling = study["sampling"]?.AsChoice<SamplingMethod>() ?? SamplingMethod.Random;
        return new MemberSource(count, axes, uncertainty, sampling, Seed(study["seed"]))
        {
            Draws = Draws(study["draws"], uncertainty, files),
        };
    }

    private static List<(int, double[])> Draws(Entry? entry, Uncertainty uncertainty, StudyFiles files)
    {
        if (entry is null || entry.IsEmpty || uncertainty.Names.Count == 0)
            return [];
        NumberTable table = files.ReadTable(entry.AsMapping().Allowing(StudyFiles.TableKeys),
            new TableRequest(TableKind.List) { Optional = [.. uncertainty.Names] });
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
            if ((double)repeats * values.Length > MemberSource.MostMembers)
                throw grid.Error(
                    $"The grid has more than {MemberSource.MostMembers} members. Use fewer values, or sample.");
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
        int last = (int)range.Required("count").AsCount(1, MostGridValues) - 1;
        double Between(int i) => geometric
            ? Math.Pow(10, Math.Log10(from) + (Math.Log10(to) - Math.Log10(from)) * i / last)
            : from + (to - from) * i / last;
        return [.. Enumerable.Range(0, last + 1).Select(i => i == 0 ? from : i == last ? to : Between(i))];
    }

    private static List<Axis> FromFile(Mapping entry, Model model, StudyFiles files)
    {
        string[] names = [.. model.Named(Role.Parameter, Role.Input, Role.State)];
        NumberTable table = files.ReadTable(entry, new TableRequest(TableKind.List) { Optional = names });
        string[] unread = [.. names.Where(name => !table.Columns.ContainsKey(name))];
        string path = entry.Required("file").AsPath();
        foreach (string header in table.UnusedHeaders.Where(header => header.Length > 0).Take(Spelling.MostListed))
        {
            files.Warnings.Add(
                $"{path}: the column '{Spelling.Shorten(header)}' is not a parameter, input or state, and is not used."
                + (Spelling.Nearest(header, unread) is { } near ? $" Did you mean '{near}'?" : ""));
        }
        return [.. names.Where(table.Columns.ContainsKey).Select(name => new Axis(name, table.Columns[name], 1))];
    }
}
