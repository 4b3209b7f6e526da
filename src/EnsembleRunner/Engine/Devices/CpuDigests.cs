using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using EnsembleRunner.Kernels.Summaries;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Devices;

/// <summary>Makes a batch's digests on the processor.</summary>
internal sealed class CpuDigests(DigestShape shape, Batch batch)
{
    private const int ValuesInRange = 1 << 17;

    private readonly double[] _values = new double[shape.BlockSize], _bucketed = new double[shape.BlockSize];
    private readonly int[] _buckets = new int[shape.BlockSize], _ends = new int[shape.BlockSize + 1];

    public static void Make(DigestShape shape, Batch batch, int threads)
    {
        int blocks = shape.BlocksIn(batch.Count);
        Threads.Ranges(threads, batch.Layout.Summarised * blocks, ValuesInRange / shape.BlockSize, (from, to) =>
        {
            CpuDigests maker = new(shape, batch);
            for (int i = from; i < to; i++)
                maker.Make(i / blocks, i % blocks, batch.Digests.AsSpan(i * shape.Length, shape.Length));
        });
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private unsafe void Make(int column, int block, Span<double> digest)
    {
        int first = block * shape.BlockSize, members = Math.Min(shape.BlockSize, batch.Count - first), count = 0;
        ReadOnlySpan<double> all = batch.Column(BatchLayout.AccumulatorColumn + column).Slice(first, members);
        ReadOnlySpan<int> status = batch.Reported(ReportField.Status).Slice(first, members);
        double[] values = _values;
        for (int i = 0; i < all.Length; i++)
        {
            if (status[i] == Status.Ok && double.IsFinite(all[i]))
                values[count++] = all[i];
        }
        fixed (double* from = values, to = digest)
            Digest.Moments(from, count, to);

        if (count <= shape.Samples)
            values.AsSpan(0, count).CopyTo(digest[Digest.FirstSample..]);
        else
            Sample(values.AsSpan(0, count), digest[Digest.FirstSample..],
                Digest.Phase(shape.Seed, batch.First / shape.BlockSize + block, column));
    }

    // A sort would cost more than solving a cheap member. This deals the values into ordered buckets, and sorts only
    // the buckets that hold a wanted rank.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Sample(ReadOnlySpan<double> values, Span<double> samples, double phase)
    {
        (double min, double max) = Range(values);
        if (min == max)
        {
            samples.Fill(min);
            return;
        }

        // A positive number's bits rise like its logarithm, which spreads a skewed quantity over the buckets.
        bool skewed = min > 0 && max > 4 * min;
        double low = Key(min, skewed), scale = (values.Length - 1) / (Key(max, skewed) - low);

        // A scale that overflows gives no number, and then the last bucket.
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        int Bucket(double value, int count)
        {
            double place = (Key(value, skewed) - low) * scale;
            return place < count ? double.ConvertToIntegerNative<int>(place) : count - 1;
        }

        Span<int> ends = _ends.AsSpan(0, values.Length + 1), buckets = _buckets;
        Span<double> bucketed = _bucketed;
        ends.Clear();
        for (int i = 0; i < values.Length; i++)
        {
            buckets[i] = Bucket(values[i], values.Length);
            ends[1 + buckets[i]]++;
        }
        for (int i = 1; i < ends.Length; i++)
            ends[i] += ends[i - 1];
        for (int i = 0; i < values.Length; i++)
            bucketed[ends[buckets[i]]++] = values[i];

        for (int sample = 0, sortedTo = 0; sample < samples.Length; sample++)
        {
            int rank = Digest.Rank(sample, samples.Length, values.Length, phase);
            if (rank >= sortedTo)
            {
                int bucket = Bucket(bucketed[rank], values.Length);
                sortedTo = ends[bucket];
                bucketed[(bucket == 0 ? 0 : ends[bucket - 1])..sortedTo].Sort();
            }
            samples[sample] = bucketed[rank];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (double Min, double Max) Range(ReadOnlySpan<double> values)
    {
        ReadOnlySpan<Vector<double>> vectors = MemoryMarshal.Cast<double, Vector<double>>(values);
        Vector<double> lows = new(values[0]), highs = lows;
        foreach (Vector<double> vector in vectors)
        {
            lows = Vector.MinNative(lows, vector);
            highs = Vector.MaxNative(highs, vector);
        }

        // The last values are looked at too, since they may not fill a vector.
        double min = values[0], max = values[0];
        for (int i = 0; i < Vector<double>.Count; i++)
        {
            double last = values[Math.Max(0, values.Length - 1 - i)];
            min = Math.Min(min, Math.Min(lows[i], last));
            max = Math.Max(max, Math.Max(highs[i], last));
        }
        return (min, max);
    }

    // Halved, so that the difference of two keys cannot overflow.
    private static double Key(double value, bool skewed) =>
        skewed ? BitConverter.DoubleToInt64Bits(value) : value * 0.5;
}
