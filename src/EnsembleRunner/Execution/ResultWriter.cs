using System.Diagnostics;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>
/// The life of a result folder under any verb: claimed before the work, replaced once there is something to write.
/// </summary>
internal sealed class ResultWriter
{
    private readonly long _began = Stopwatch.GetTimestamp();
    private readonly string _studyFile;
    private readonly bool _replace;

    /// <summary>Checks that the folder may be written, and changes nothing.</summary>
    /// <param name="verb">The verb.</param>
    /// <param name="study">Its study.</param>
    /// <param name="path">The folder.</param>
    /// <param name="tables">Every table that may be written, besides that of the self-check.</param>
    /// <param name="replace">Whether earlier results may be there.</param>
    public ResultWriter(string verb, Study study, string path, string[] tables, bool replace)
    {
        if (study.Solver.SelfCheck)
            tables = [.. tables, Table.Accuracy];
        Folder = new OutputFolder(path);
        Earlier = Folder.CheckFree(verb, tables, replace);
        _studyFile = study.Resolved.Where.File ?? "";
        _replace = replace;
        Record = RunRecord.Begin(verb, study);
        Record.Content["tables"] = RunRecord.ToJson(tables);
    }

    public OutputFolder Folder { get; }

    public RunRecord Record { get; }

    public RunRecord? Earlier { get; }

    /// <summary>Set if the work only mends a complete result.</summary>
    public Restoration? Restoration { get; set; }

    /// <summary>Writes the record, and removes the earlier result unless the work goes on from it.</summary>
    public void Begin(bool resuming = false)
    {
        if (Restoration is not null)
            return;
        try
        {
            if (resuming)
                TakeOver();
            else
                RemoveEarlier();
            Record.Write(Folder.Path);
        }
        catch (Exception fault) when (fault is UnauthorizedAccessException or DirectoryNotFoundException
            or FileNotFoundException or PathTooLongException)
        {
            throw new Location(Folder.Path)
                .Error("This folder cannot be made or written to. Choose another with --out.");
        }
    }

    /// <summary>Makes the single files of the result that is resumed this one's own.</summary>
    public void TakeOver()
    {
        if (Earlier is null)
            return;
        Folder.RemoveReport();
        foreach (StoredFile file in Manifest.Owned(Folder.Path, Earlier).Where(file => !file.IsPart))
            Manifest.Put(Record, new StoredFile(file.Name));
    }

    public void Write(params IEnumerable<Table> tables)
    {
        foreach (Table table in tables)
            Write(OutputFolder.TableName(table.Name), stream => TableWriter.Write(stream, table.Rows, table.Columns));
    }

    /// <summary>Writes a single file of the result.</summary>
    public void Write(string name, Action<Stream> write)
    {
        if (Restoration?.Lacks(name) == false)
            return;
        StoredFile file = new(name);
        if (Restoration is null && Record.Content[Manifest.Key]![name] is null)
        {
            // Listed first, so that the file is known as ours if the run is killed.
            Manifest.Put(Record, file);
            Record.Write(Folder.Path);
        }
        AtomicFile.Write(file.PathIn(Folder.Path), write);
    }

    /// <summary>Writes the part of a table that starts at a member. Any thread may call it.</summary>
    public void WritePart(Table part, long first)
    {
        if (Restoration?.Lacks(OutputFolder.PartName(part.Name, first)) != false)
            TableWriter.Write(Folder.Part(part.Name, first), part.Rows, part.Columns);
    }

    public ResultFolder End(string state)
    {
        if (Restoration is not null)
            return state == RunRecord.Complete ? Restoration.End() : new ResultFolder(Folder.Path, Earlier!);
        if (state == RunRecord.Complete)
            MeasureFiles();
        Record.State = state;
        Record.Content["seconds"] = Math.Round(Stopwatch.GetElapsedTime(_began).TotalSeconds, 3);
        Record.Write(Folder.Path);
        return new ResultFolder(Folder.Path, Record);
    }

    /// <summary>Stores a result whose tables are all at hand.</summary>
    public ResultFolder Store(IEnumerable<Table> tables)
    {
        Begin();
        Write(tables);
        return End(RunRecord.Complete);
    }

    private void RemoveEarlier()
    {
        if (Earlier is not null)
            Folder.RemoveResult(Earlier);

        // The study that is being run is an input, even if it is the shards' frozen one.
        bool runsFrozenStudy = _studyFile.Length > 0
            && Path.GetFullPath(_studyFile) == Path.GetFullPath(FrozenStudy.PathIn(Folder.Path));
        if (!runsFrozenStudy && _replace)
            ShardFolder.Remove(Folder.Path, Earlier);
    }

    private void MeasureFiles()
    {
        foreach (StoredFile listed in Manifest.Listed(Record).Where(file => file.Bytes is null))
        {
            if (StoredFile.Measure(Folder.Path, listed.Name) is not { } file)
                Manifest.Drop(Record, listed);
            else if (HoldsTimings(file))
                Manifest.Put(Record, file with { Copy = Convert.ToBase64String(ReadAll(file)) });
            else
                Manifest.Put(Record, file);
        }
    }

    private bool HoldsTimings(StoredFile file) => Record.Text("verb") == "forecast" && file.Table == "statistics";

    private byte[] ReadAll(StoredFile file) => File.ReadAllBytes(file.PathIn(Folder.Path));
}
