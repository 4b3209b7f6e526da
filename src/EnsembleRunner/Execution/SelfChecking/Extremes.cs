using System.Numerics;
using System.Runtime.CompilerServices;
using EnsembleRunner.Devices;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Execution;

/// <summary>
/// Finds the members that lie at the edges of an ensemble: in their work, their values and their results. Each part
/// leaves the least and the greatest of some columns, so the choice does not depend on how the work was shared out.
/// </summary>
internal static class Extremes
{
    private const int MaxColumnsOfKind = 32;

    // A record is a value, its member, and the votes that it gives that member. Each column has two.
    private const int RecordLength = 3;

    // A member that takes the most or the fewest steps is always among those checked.
    private const double VotesForWork = 1000, VotesForResult = 2, VotesForValue = 1;

    private const int MinChecked = 8, MaxChecked = 64, MembersForEachChecked = 1024;
    private const long MaxValuesChecked = 1 << 24;

    /// <summary>The records of one part.</summary>
    /// <param name="batch">The part.</param>
    /// <param name="outputsPerTime">How many outputs each time has.</param>
    /// <param name="hasAllOutputs">False on a GPU, from which only the stored members' outputs come back.</param>
    public static double[] Of(Batch batch, int outputsPerTime, bool hasAllOutputs)
    {
        BatchLayout layout = batch.Layout;
        ReadOnlySpan<int> statuses = batch.Reported(ReportField.Status);
        List<double> records = [];
        Add(records, batch.Reported(ReportField.FirstCounter), statuses, batch.First, VotesForWork);
        foreach (int i in Some(layout.Values))
            Add(records, batch.Column(layout.ValueColumn + i), statuses, batch.First, VotesForValue);
        foreach (int i in Some(layout.Accumulators))
            Add(records, batch.Column(BatchLayout.AccumulatorColumn + i), statuses, batch.First, VotesForResult);

        // A solve that goes wrong seldom recovers, so the last time shows it.
        int lastOutputs = layout.ValueColumn - outputsPerTime, known = hasAllOutputs ? batch.Count : batch.Stored;
        foreach (int i in Some(outputsPerTime))
            Add(records, batch.Column(lastOutputs + i)[..known], statuses, batch.First, VotesForResult);
        return [.. records];
    }

    /// <summary>Two typical members, and those that are most often extreme.</summary>
    /// <param name="parts">The records of each part, in order.</param>
    /// <param name="members">The size of the ensemble.</param>
    /// <param name="layout">What a member holds.</param>
    public static List<long> Choose(IEnumerable<double[]> parts, long members, BatchLayout layout)
    {
        Dictionary<long, double> votes = [];
        foreach (double[] record in Merge(parts).Chunk(RecordLength).Where(record => record[1] >= 0))
            votes[(long)record[1]] = votes.GetValueOrDefault((long)record[1]) + record[2];
        IEnumerable<long> extreme =
            votes.OrderByDescending(vote => vote.Value).ThenBy(vote => vote.Key).Select(vote => vote.Key);

        long wanted = Math.Clamp(members / MembersForEachChecked, MinChecked, MaxChecked);
        wanted = Math.Min(wanted, Math.Max(1, MaxValuesChecked / layout.Columns));
        IEnumerable<long> spread = Enumerable.Range(0, (int)wanted).Select(i => members * i / wanted);
        long[] typical = [0, members / 2];
        return [.. typical.Concat(extreme).Concat(spread).Distinct().Take((int)wanted).Order()];
    }

    private static IEnumerable<int> Some(int count) => Numerics.Vectors.EvenlySpaced(count, MaxColumnsOfKind);

    // The least value is kept negated, so that the greater record always wins. A tie goes to the first member.
    private static double[] Merge(IEnumerable<double[]> parts)
    {
        double[] best = [];
        foreach (double[] part in parts)
        {
            if (best.Length == 0)
                best = [.. part];
            for (int i = 0; i < part.Length; i += RecordLength)
            {
                if (part[i] > best[i])
                    part.AsSpan(i, RecordLength).CopyTo(best.AsSpan(i));
            }
        }
        return best;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Add<TNumber>(
        List<double> records, Span<TNumber> column, ReadOnlySpan<int> statuses, long first, double votes)
        where TNumber : INumber<TNumber>
    {
        double least = double.PositiveInfinity, most = double.NegativeInfinity;
        long atLeast = -1, atMost = -1;
        for (int i = 0; i < column.Length; i++)
        {
            double value = double.CreateTruncating(column[i]);
            if (value < least && statuses[i] == Status.Ok)
                (least, atLeast) = (value, first + i);
            if (value > most && statuses[i] == Status.Ok)
                (most, atMost) = (value, first + i);
        }
        records.AddRange([-least, atLeast, votes, most, atMost, votes]);
    }
}
