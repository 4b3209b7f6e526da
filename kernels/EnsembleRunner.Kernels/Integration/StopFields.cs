using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Integration;

internal static unsafe class StopFields<T>
    where T : struct, ILanes<T>
{
    /// <summary>Puts a field of each chosen lane's stop in a row, and returns it. The other lanes get -1.</summary>
    [MethodImpl(Jit.Inline)]
    public static T Load(in Job job, Rows<T> w, T mask, int field, int row)
    {
        int chosen = T.MoveMask(mask);
        for (int lane = 0; lane < T.Count; lane++)
        {
            w.At(row, lane) =
                chosen.Holds(lane) ? job.StopFields[w.WholeAt(Row.Stop, lane) * StopField.Count + field] : -1;
        }
        return w[row];
    }
}
