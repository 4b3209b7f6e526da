using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace EnsembleRunner.Compilation;

/// <summary>What emitted code may expect of a device's registers.</summary>
internal sealed record RegisterFile
{
    /// <summary>
    /// A processor has 32 or 16 vector registers, and the JIT compiler needs a few of its own. It keeps at most 1024
    /// locals of a method in registers.
    /// </summary>
    public static readonly RegisterFile Processor = new()
    {
        Count = Avx512F.IsSupported || AdvSimd.IsSupported ? 28 : 13,
        StatementsInPiece = 600,
    };

    /// <summary>
    /// A thread on a card has 255 registers of half a double each. Addresses, divisions and the functions that it calls
    /// need some of them.
    /// </summary>
    public static readonly RegisterFile Card = new()
    {
        Count = 108,
        NeededByCalls = 16,
        StatementsInPiece = 4000,
        KeepsLoads = true,
        OutlastsCalls = true,
    };

    /// <summary>How many values it holds.</summary>
    public required int Count { get; init; }

    /// <summary>The length of the methods into which a routine is cut. Between them all values are in rows.</summary>
    public required int StatementsInPiece { get; init; }

    /// <summary>Whether a value that is loaded stays in a register. A processor's cache makes that needless.</summary>
    public bool KeepsLoads { get; init; }

    /// <summary>Whether values stay in registers while a function such as exp is called.</summary>
    public bool OutlastsCalls { get; init; }

    public int CountBesideCalls => Count - NeededByCalls;

    private int NeededByCalls { get; init; }
}
