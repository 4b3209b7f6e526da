using System.Diagnostics;
using System.Text.Json.Nodes;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Results;

/// <summary>A table that is written as one file.</summary>
internal sealed record Table(string Name, int Rows, IReadOnlyList<Column> Columns)
{
    public static Table Statistics(params (string Name, double Value)[] figures) => new(
        "statistics", figures.Length,
        [
            new Column.Texts("name", i => figures[i].Name),
            new Column.Numbers("value", [.. figures.Select(figure => figure.Value)]),
        ]);
}

/// <summary>
/// The life of a result folder under any verb: claimed before the work, replaced once there is something to write.
/// </summary>
internal sealed class ResultWriter
{
    private readonly long _began = Stopwatch.GetTimestamp();

    /// <summary>Checks that the folder may be written, and changes nothing.</summary>
    /// <param name="verb">The verb.</param>
    /// <param name="study">Its study.</param>
    /// <param name="path">The folder.</param>
    /// <param name="tables">Every table that may be written.</param>
    /// <param name="replace">Whether earlier results may be there.</param>
    public ResultWriter(string verb, Study study, string path, string[] tables, bool replace)
    {
        Folder = new OutputFolder(path);
        Earlier = Folder.CheckFree(tables, replace);
        Record = RunRecord.Begin(verb, study);
        Record.Content["tables"] = new JsonArray([.. tables.Select(table => JsonValue.Create(table))]);
    }

    public OutputFolder Folder { get; }

    public RunRecord Record { get; }

    public RunRecord? Earlier { get; }

    /// <summary>Writes the record, and removes the earlier result unless the work goes on from it.</summary>
    public void Begin(bool resuming = false)
    {
        try
        {
            // Marked first, so that a kill between two removals leaves nothing that passes for complete.
            if (Earlier is not null && !resuming)
            {
                Earlier.State = RunRecord.Interrupted;
                Earlier.Write(Folder.Path);
                Folder.Remove([OutputFolder.Digests, .. Earlier.Tables]);
            }
            if (Earlier is not null)
                File.Delete(Path.Combine(Folder.Path, OutputFolder.Report));
            Record.Write(Folder.Path);
        }
        catch (Exception fault) when (fault is UnauthorizedAccessException or DirectoryNotFoundException
            or FileNotFoundException or PathTooLongException)
        {
            throw new Location(Folder.Path)
                .Error("This folder cannot be made or written to. Choose another with --out.");
        }
    }

    public void Write(Table table) => TableWriter.Write(Folder.Table(table.Name), table.Rows, table.Columns);

    public ResultFolder End(string state)
    {
        Record.State = state;
        Record.Content["seconds"] = Math.Round(Stopwatch.GetElapsedTime(_began).TotalSeconds, 3);
        Record.Write(Folder.Path);
        return new ResultFolder(Folder.Path, Record);
    }

    /// <summary>Stores a result whose tables are all at hand.</summary>
    public ResultFolder Store(IEnumerable<Table> tables)
    {
        Begin();
        foreach (Table table in tables)
            Write(table);
        return End(RunRecord.Complete);
    }
}
