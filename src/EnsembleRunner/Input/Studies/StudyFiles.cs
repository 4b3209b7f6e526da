using System.Security.Cryptography;
using EnsembleRunner.Studies.Yaml;
using EnsembleRunner.Tables;

namespace EnsembleRunner.Studies;

/// <summary>Opens the files of one study, and keeps what was learnt on the way.</summary>
internal sealed class StudyFiles
{
    public const long LargestStudyFile = 32 << 20;

    /// <summary>The keys that say where a table is and how it is written.</summary>
    public static readonly string[] TableKeys = ["file", "sheet", "encoding", "decimal", "date_format", "missing"];

    private readonly List<string> _paths = [];

    /// <summary>What was understood of each table, for <c>ensemble check</c>.</summary>
    public List<(string Path, List<string> Facts)> Tables { get; } = [];

    public List<string> Warnings { get; } = [];

    /// <summary>The entries that name a table, by their place and text, with its path.</summary>
    public Dictionary<(Location Where, string Text), string> TablePaths { get; } = [];

    /// <summary>A table's entry, which may be just its path.</summary>
    public static Mapping Described(Entry entry) =>
        entry is Scalar ? new Mapping(entry.Where, [new("file", entry.Where, entry)]) : entry.AsMapping();

    public static TableSource Source(Mapping entry) => new(
        entry.Required("file").AsPath(), entry.Required("file").Where)
    {
        Sheet = entry["sheet"]?.AsText(),
        Encoding = entry["encoding"]?.AsText(),
        Decimal = entry["decimal"]?.AsChoice("point", "comma", ".", ",") switch
        {
            null => null,
            "point" or "." => '.',
            _ => ',',
        },
        DateFormat = entry["date_format"]?.AsText(),
        Missing = entry["missing"] is Scalar one
            ? [one.Text]
            : [.. entry.ItemsOf("missing").Select(item => item.AsText())],
    };

    public Mapping ReadYaml(string path, Location declaredAt)
    {
        string text = TextFile.ReadAll(path, declaredAt, LargestStudyFile);
        _paths.Add(path);
        return YamlReader.Read(text, path).AsMapping();
    }

    public NumberTable ReadTable(Mapping entry, TableRequest request)
    {
        TableSource source = Source(entry);
        NumberTable table = TableReader.ReadNumbers(source, request);
        Note(entry, source, table.Description, table.Warnings);
        return table;
    }

    public TextTable ReadText(Mapping entry, IReadOnlyList<string> knownHeaders)
    {
        TableSource source = Source(entry);
        TextTable table = TableReader.ReadText(source, knownHeaders);
        Note(entry, source, table.Description, table.Warnings);
        return table;
    }

    /// <summary>Each file that was read, with its SHA-256.</summary>
    public List<(string Path, string Hash)> Hashes() => [.. _paths.Distinct().Select(path =>
    {
        using FileStream file = new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        return (path, Convert.ToHexStringLower(SHA256.HashData(file)));
    })];

    private void Note(Mapping entry, TableSource source, IReadOnlyList<string> facts, IReadOnlyList<string> warnings)
    {
        _paths.Add(source.Path);
        TablePaths[(entry.Required("file").Where, entry.Required("file").AsText())] = source.Path;
        Tables.Add((source.Path, [.. facts]));
        Warnings.AddRange(warnings);
    }
}
