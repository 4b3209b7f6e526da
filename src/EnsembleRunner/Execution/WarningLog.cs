using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>The warnings of one verb, each once, together with those of the shards that it finishes.</summary>
internal sealed class WarningLog
{
    private readonly RunOptions _options;
    private readonly string[] _ofStudy;
    private readonly List<string> _ofWork = [];

    public WarningLog(Study study, RunOptions options)
    {
        _options = options;
        ShardWarnings? shards = OfShards(options);
        _ofStudy = shards?.OfStudy ?? [.. study.Warnings];

        // Whoever read the study has seen its warnings, but a merge reads only a frozen copy.
        foreach (string warning in options.IsMerge ? _ofStudy : [])
            options.Warn?.Invoke(warning);
        foreach (string warning in shards?.OfWork ?? [])
            Add(warning);
    }

    public IEnumerable<string> All => _ofStudy.Concat(_ofWork);

    public void Add(string warning)
    {
        lock (_ofWork)
        {
            if (All.Contains(warning))
                return;
            _ofWork.Add(warning);
        }
        _options.Warn?.Invoke(warning);
    }

    /// <summary>Leaves a shard's warnings for the merge, if the shard came as far as to begin the result.</summary>
    public void StoreForMerge()
    {
        if (_options.Shard is { } shard && RunRecord.Read(_options.Output) is { State: not RunRecord.Complete })
            new ShardWarnings(_ofStudy, [.. _ofWork]).Store(_options.Output, shard.Index);
    }

    private static ShardWarnings? OfShards(RunOptions options)
    {
        bool finishes = options.Shard is null && (options.IsMerge || options.Resume);
        return finishes && RunRecord.Read(options.Output) is { } record
            ? ShardWarnings.ReadAll(options.Output, PartedResult.CountOfShards(record))
            : null;
    }
}
