using EnsembleRunner.Models;

namespace EnsembleRunner.Studies.Plants;

internal enum Phase
{
    Soluble,
    Particulate,

    /// <summary>It leaves the water as it forms, so it closes balances but is no state.</summary>
    Gas,
}

/// <summary>A component, with how much of each conserved quantity, and of TSS, one unit of it holds.</summary>
internal sealed record Component(
    string Name, Phase Phase, string? Unit, Dictionary<string, Expression> Content, Location Where);
