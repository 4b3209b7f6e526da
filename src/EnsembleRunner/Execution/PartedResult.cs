using EnsembleRunner.Devices;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>
/// A result that is made in parts: by one process, by one that resumes, or by shards and then a merge.
/// </summary>
internal sealed class PartedResult
{
    private readonly Study _study;
    private readonly RunOptions _options;

    /// <summary>Refuses a folder that holds anything else, and changes nothing.</summary>
    /// <param name="verb">The verb.</param>
    /// <param name="study">Its study.</param>
    /// <param name="options">Its options.</param>
    /// <param name="tables">Every table that may be written.</param>
    /// <param name="freeKey">A key of the study that may change between the parts.</param>
    public PartedResult(string verb, Study study, RunOptions options, string[] tables, string? freeKey = null)
    {
        (_study, _options) = (study, options);
        if (options.Shard is not null && options.Overwrite)
            throw new Location("--overwrite")
                .Error("A shard would remove the other shards' work. Choose a new folder with --out.");
        bool joins = options.Resume || options.IsMerge || options.Shard is not null;
        Writer = Claim(() => new ResultWriter(verb, study, options.Output, tables, options.Overwrite || joins));

        // A sampler takes over another version's checkpoint, so its result keeps the stamp that it began with.
        string version = RunRecord.ProgramVersion;
        if (joins && freeKey is not null && Writer.Earlier is { } begun)
        {
            version = begun.Text("begun_by") ?? begun.Text("program_version") ?? version;
            Writer.Record.Content["begun_by"] = version;
        }
        Fingerprint = FrozenStudy.Fingerprint(verb, study, Writer.Record, freeKey, version);
        Writer.Record.Content["stamp"] = Fingerprint;
        PartedTables = Manifest.PartedTables(verb, tables);
        Shards = options.Shard?.Count ?? 0;
        if (options.Shard is not null)
            ShardFolder.CheckFree(options.Output);
        if (!joins || Writer.Earlier is not { } earlier)
            return;

        Location where = new(options.Output);
        earlier.CheckFormat(options.Output);
        if (earlier.Content["stamp"]?.ToString() != Fingerprint)
        {
            string action = options.IsMerge ? "merged" : "resumed";
            string changed = Writer.Record.DifferenceFrom(earlier, freeKey) ?? "the program's version";
            string how = options.Resume && options.Shard is null ? "with --overwrite" : "in another folder";
            throw where.Error(
                $"These results cannot be {action}, because {changed} has changed. Restore it, or start again {how}.");
        }
        GoesOn = true;
        IsFinished = earlier.State == RunRecord.Complete;
        Shards = CountOfShards(earlier);
        if (options.Shard is { } shard && shard.Count != Shards)
            throw where.Error($"These results were begun with {Counted(Shards, "shard")}, not {shard.Count}. "
                + "Keep to that, or choose another folder.");

        // A verb with a free key writes all its tables again on every resumption, and needs no restoration.
        if (!IsFinished || options.Shard is not null || freeKey is not null)
            return;
        if (!Manifest.IsIn(earlier))
            new ResultFolder(options.Output, earlier).CheckWhole();
        if (new Restoration(options.Output, earlier, options.Warn) is { IsNeeded: true } restoration)
        {
            Writer.Restoration = restoration;
            IsFinished = false;
        }
    }

    public ResultWriter Writer { get; }

    /// <summary>What tells this study from others, wherever its files lie. Every part carries it.</summary>
    public string Fingerprint { get; }

    /// <summary>Whether the folder's parts may be used.</summary>
    public bool GoesOn { get; }

    /// <summary>Whether the result is complete and has nothing to restore.</summary>
    public bool IsFinished { get; }

    /// <summary>The tables that are stored in parts.</summary>
    public string[] PartedTables { get; }

    /// <summary>How many shards share the work, or 0.</summary>
    public int Shards { get; }

    public static int CountOfShards(RunRecord record) =>
        int.TryParse(record.Content["shards"]?.ToString(), out int count) ? Math.Clamp(count, 0, Shard.MaxCount) : 0;

    public void Begin()
    {
        if (Shards > 0)
            Writer.Record.Content["shards"] = Shards;
        if (_options.IsMerge)
        {
            // The record stays the shards' own until there is a table to write.
            KeepShardsDevice();
            Writer.TakeOver();
        }
        else if (_options.Shard is null)
            Writer.Begin(resuming: GoesOn);
        else if (!GoesOn)
        {
            // A submitted shard runs from the frozen study, whose copies of the tables must stay in use.
            if (_study.Resolved.Where.File != FrozenStudy.PathIn(_options.Output))
                FrozenStudy.Write(_study, _options.Output, copyTables: false);
            Writer.Begin(resuming: true);
        }
        else
            WarnOfOtherDevice(_options.Shard.Index);
    }

    /// <summary>Does work that may be stopped, and then says so in the record, which shards leave alone.</summary>
    public void Interruptibly(Action work)
    {
        try
        {
            work();
        }
        catch (Exception fault) when (fault is OperationCanceledException or DeviceException && _options.Shard is null)
        {
            Writer.End(RunRecord.Interrupted);
            throw;
        }
    }

    public ResultFolder End()
    {
        KeepShardsDevice();
        ResultFolder results = Writer.End(RunRecord.Complete);
        Writer.Folder.RemoveDigests();
        return results;
    }

    /// <summary>
    /// The fault of a merge that lacks some shards' work. Their notes go, so that they count as missing.
    /// </summary>
    public NoAnswerException Lacking(int[] shards)
    {
        Array.ForEach(shards, shard => ShardNote.Withdraw(_options.Output, shard));
        return new($"The work of {Counted(shards.Length, "shard")} of {Shards} is missing or damaged: "
            + $"{Spelling.List([.. shards.Select(shard => Invariant($"{shard}"))])}. "
            + "Run each again, or use 'ensemble submit --resume', and then merge.");
    }

    private void WarnOfOtherDevice(int shard)
    {
        static string? Kind(RunRecord? record) => record?.Text("device")?.Split(' ', ':')[0];
        if (Kind(Writer.Record) is { } own && Kind(Writer.Earlier) is { } first && own != first)
        {
            _options.Warn?.Invoke(Invariant($"Shard {shard} ran on {own}, but the first one on {first}, which is the ")
                + "device that the result names. Its last digits may differ from those of a single run.");
        }
    }

    private void KeepShardsDevice()
    {
        if (_options.IsMerge && Writer.Earlier?.Content["device"] is { } device)
            Writer.Record.Content["device"] = device.ToString();
    }

    // Another shard may write the first record between the two looks at the folder.
    private ResultWriter Claim(Func<ResultWriter> claim)
    {
        try
        {
            return claim();
        }
        catch (InputException) when (_options.Shard is not null)
        {
            return claim();
        }
    }
}
