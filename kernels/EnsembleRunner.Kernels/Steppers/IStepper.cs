using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>Carries lanes from the start of their piece to its end.</summary>
internal interface IStepper<T>
    where T : struct, ILanes<T>
{
    /// <summary>The number of rows in the whole workspace.</summary>
    static abstract int End { get; }

    /// <summary>
    /// How many workspaces a thread steps together. They lie one after another, each in its slot. A small model's
    /// arithmetic waits for its own results, and the processor fills the gaps with the other workspaces'.
    /// </summary>
    static abstract int InterleaveCount { get; }

    /// <summary>Prepares the lanes that begin a piece. Other lanes are in mid-piece, and must not change.</summary>
    static abstract void Depart(in Job job, Rows<T> w, T departing);

    /// <summary>
    /// Steps until some lane arrives or ends, or for <paramref name="maxSteps"/> steps, and returns how many it took.
    /// Every lane of every slot is stepping or retired.
    /// </summary>
    static abstract int Advance(in Job job, Rows<T> w, int maxSteps);
}
