using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;

namespace EnsembleRunner.Kernels.Dense;

/// <summary>Some states, whose numbers stand in consecutive rows. With no such rows, they are the first ones.</summary>
internal readonly struct StateList(int firstRow, int count)
{
    public const int NoRows = -1;

    public readonly int Count = count;

    private readonly int _firstRow = firstRow;

    [MethodImpl(Jit.Inline)]
    public int At<T>(Rows<T> w, int place)
        where T : struct, ILanes<T> => _firstRow == NoRows ? place : w.WholeAt(_firstRow + place, 0);
}
