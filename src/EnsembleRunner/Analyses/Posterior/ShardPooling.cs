using EnsembleRunner.Execution;
using EnsembleRunner.Results;
using EnsembleRunner.Sampling;
using MathNet.Numerics.Statistics;

namespace EnsembleRunner.Posterior;

/// <summary>
/// Joins the shards of a sample. Their chains stand side by side, so R-hat compares the populations too.
/// </summary>
internal static class ShardPooling
{
    private const int MaxDraws = 1 << 20, MinForEachChain = 128;
    private const double MaxShiftInSds = 0.2;

    public static SamplerState Of(PartedResult result, Uncertainty prior, NormalScale scale, Action<string>? warn)
    {
        List<SamplerState> shards = [];
        List<int> missing = [];
        for (int i = 0; i < result.Shards; i++)
        {
            string checkpoint = result.Writer.Folder.Part(OutputFolder.Digests, i);
            if (SamplerState.Read(checkpoint, result.Fingerprint) is not { IsOver: true } state)
            {
                missing.Add(i);
                continue;
            }
            DrawStore draws = state.Draws
                ?? throw new NoAnswerException($"The budget of shard {i} ended before it reached the posterior. "
                    + "Run it again with more --evaluations.");
            draws.ThinTo(Math.Max(MinForEachChain, MaxDraws / result.Shards / draws.Chains));
            shards.Add(state);
        }
        if (missing.Count > 0)
            throw result.Lacking([.. missing]);

        DrawStore[] stores = [.. shards.Select(shard => shard.Draws!)];
        int length = stores.Min(store => store.Length);
        Array.ForEach(stores, store => store.ThinTo(length));
        if (prior.Names.Where((_, k) => Differ(stores, k)).ToArray() is [_, ..] disputed)
            warn?.Invoke($"The shards disagree about {Spelling.List(disputed)}. One may have missed a mode.");
        result.Begin();
        return new SamplerState
        {
            Fingerprint = result.Fingerprint,
            Settings = shards[0].Settings,
            Evaluations = shards.Sum(shard => shard.Evaluations),
            Failed = shards.Sum(shard => shard.Failed),
            FirstFailure = shards.Select(shard => shard.FirstFailure).FirstOrDefault(failure => failure is not null),
            MayMissModes = shards.Exists(shard => shard.MayMissModes),
            IsTempered = shards.Exists(shard => shard.IsTempered),
            Moves = [.. Enum.GetValues<MoveKind>().Select(kind => Total(shards, kind))],

            // Each pair holds for its own shard's proposals, and the bridge's equation is a sum over pairs.
            Bridge =
            [
                .. shards.SelectMany((shard, i) =>
                    shard.Bridge.Select(pair => pair with { Chain = pair.Chain * shards.Count + i })),
            ],
            Draws = new DrawStore(stores.Sum(store => store.Chains), scale.Size + 1)
            {
                Kept =
                [
                    .. Enumerable.Range(0, length)
                        .Select(draw => stores.SelectMany(store => store.Kept[draw]).ToArray()),
                ],
                Thinning = stores.Max(store => store.Generations) / length,
            },
        };
    }

    private static MoveRecord Total(List<SamplerState> shards, MoveKind kind)
    {
        MoveRecord[] records = [.. shards.SelectMany(shard => shard.Moves.Skip((int)kind).Take(1))];
        Acceptance[] all = Array.ConvertAll(records, record => record.Acceptance);
        return new MoveRecord
        {
            Acceptance = new() { Tried = all.Sum(one => one.Tried), Accepted = all.Sum(one => one.Accepted) },
            JumpsOfSize = [records.Sum(record => record.JumpsOfSize.Sum())],
        };
    }

    private static bool Differ(DrawStore[] stores, int unknown)
    {
        IEnumerable<double> Draws(DrawStore store) => Enumerable.Range(0, store.Chains * store.Length)
            .Select(row => store.At(row / store.Length, row % store.Length)[unknown]);
        (double Mean, double Sd)[] each = Array.ConvertAll(stores, store => Draws(store).MeanStandardDeviation());
        return each.Max(one => one.Mean) - each.Min(one => one.Mean) > MaxShiftInSds * each.Average(one => one.Sd);
    }
}
