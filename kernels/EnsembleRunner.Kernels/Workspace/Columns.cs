using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;

namespace EnsembleRunner.Kernels.Workspace;

/// <summary>Copies between one lane of some rows and one member of the batch's consecutive columns.</summary>
internal static unsafe class Columns<T>
    where T : struct, ILanes<T>
{
    // A batch has more columns than the processor follows by itself, and a vector's load waits for every missed store.
    public const int MembersAhead = 16;

    /// <summary>The next such copy will go <paramref name="ahead"/> numbers further on.</summary>
    [MethodImpl(Jit.Inline)]
    public static void Store(
        in Job job, int member, int column, Rows<T> rows, int lane, int count, int ahead = MembersAhead)
    {
        int capacity = job.Settings.Capacity;
        double* first = job.Columns + (column * capacity + member);
        for (int i = 0; i < count; i++)
        {
            first[i * capacity] = rows.At(i, lane);
            T.Prefetch(first + (i * capacity + ahead));
        }
    }

    [MethodImpl(Jit.Inline)]
    public static void Load(in Job job, int member, int column, Rows<T> rows, int lane, int count)
    {
        int capacity = job.Settings.Capacity;
        double* first = job.Columns + (column * capacity + member);
        for (int i = 0; i < count; i++)
        {
            rows.At(i, lane) = first[i * capacity];
            T.Prefetch(first + (i * capacity + MembersAhead));
        }
    }
}
