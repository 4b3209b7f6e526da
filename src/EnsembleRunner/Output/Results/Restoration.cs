namespace EnsembleRunner.Results;

/// <summary>
/// The mending of a complete result. Its verb runs again, but writes only the files that are missing or damaged, and
/// each is held against the manifest. The rest of the result stays as it is, the record too.
/// </summary>
internal sealed class Restoration(string folder, RunRecord record, Action<string>? warn)
{
    private readonly Dictionary<string, StoredFile> _damaged = Manifest.Listed(record)
        .Where(file => !file.IsIntact(folder, reading: true)).ToDictionary(file => file.Name);

    public bool IsNeeded => _damaged.Count > 0;

    /// <summary>Whether a table is damaged that sums up all members, so that all must be solved.</summary>
    public bool NeedsAllMembers => _damaged.Values.Any(file => !file.IsPart);

    public bool Lacks(string name) => _damaged.ContainsKey(name);

    /// <summary>
    /// The ranges of members to solve. They are cut where the parts were, so that each file gets its old rows.
    /// </summary>
    public List<(long From, long To)> Ranges(long members)
    {
        long[] firsts = [.. Manifest.Listed(record).Select(file => file.First).Distinct().Order()];
        HashSet<long> wanted = [.. NeedsAllMembers ? firsts : _damaged.Values.Select(file => file.First)];
        List<(long From, long To)> ranges = [];
        for (int i = 0; i < firsts.Length; i++)
        {
            if (wanted.Contains(firsts[i]))
                ranges.Add((firsts[i], i + 1 < firsts.Length ? firsts[i + 1] : members));
        }
        return ranges;
    }

    public ResultFolder End()
    {
        List<string> changed = [];
        foreach (StoredFile file in _damaged.Values)
        {
            if (file.Copy is not null)
                AtomicFile.Write(file.PathIn(folder), stream => stream.Write(Convert.FromBase64String(file.Copy)));
            if (file.IsIntact(folder, reading: true))
                continue;
            Manifest.Put(record, StoredFile.Measure(folder, file.Name) ?? throw new Location(folder)
                .Error($"The file {file.Name} cannot be restored. Run the study again with --overwrite."));
            changed.Add(file.Name);
        }
        if (changed.Count > 0)
        {
            string warning = $"These files were restored, but not to the same bits: {Spelling.List(changed)}. "
                + "The first run may have used another kind of device.";
            record.Content["warnings"] = RunRecord.ToJson([.. record.Texts("warnings"), warning]);
            record.Write(folder);
            warn?.Invoke(warning);
        }
        return new ResultFolder(folder, record);
    }
}
