using System.Security.Cryptography;
using System.Text.Json;
using System.Text.Json.Serialization;
using EnsembleRunner.Results;

namespace EnsembleRunner.Posterior;

/// <summary>
/// A point on the normal scale, with the log densities there of the first population and of the posterior.
/// </summary>
internal sealed record Particle(double[] Point, double LogStart, double LogTarget)
{
    public double Tempered(double inverseTemperature) =>
        double.IsFinite(LogTarget) ? LogStart + inverseTemperature * (LogTarget - LogStart) : double.NegativeInfinity;
}

/// <summary>How often a kind of move was tried and accepted.</summary>
internal sealed class Acceptance
{
    public long Tried { get; set; }

    public long Accepted { get; set; }

    public double Rate => (double)Accepted / Tried;

    public void Count(bool isAccepted)
    {
        Tried++;
        Accepted += isAccepted ? 1 : 0;
    }
}

/// <summary>All that the sampler knows between two steps, which is its checkpoint.</summary>
internal sealed class SamplerState
{
    private const double MaxParetoShape = 0.7;

    private static readonly JsonSerializerOptions Format =
        new() { NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals, IgnoreReadOnlyProperties = true };

    /// <summary>What tells this study from others.</summary>
    [JsonPropertyName("Stamp")]
    public required string Fingerprint { get; init; }

    /// <summary>The version of the program that found the densities. The first release did not say.</summary>
    public string? Version { get; set; }

    public bool IsOver { get; set; }

    public required SampleSettings Settings { get; set; }

    public long Generation { get; set; }

    public long Evaluations { get; set; }

    public long Failed { get; set; }

    public string? FirstFailure { get; set; }

    /// <summary>Points near an earlier fit's optimum, if the tempering starts there and not from the prior.</summary>
    public double[][]? Start { get; init; }

    /// <summary>The power of the posterior in the tempered density, from 0 to 1.</summary>
    [JsonPropertyName("Heat")]
    public double InverseTemperature { get; set; }

    [JsonPropertyName("StagesAtFullHeat")]
    public int StagesAtPosterior { get; set; }

    /// <summary>Whether the search for modes has given way to tempering.</summary>
    public bool IsTempered { get; set; }

    public bool HasSeveralModes { get; set; }

    /// <summary>
    /// Whether the search was still finding new modes, or found so many that a basin may have been missed.
    /// </summary>
    public bool MayMissModes { get; set; }

    /// <summary>How many more moves this stage of the tempering may take.</summary>
    public int MovesLeft { get; set; }

    public Particle[] Population { get; set; } = [];

    /// <summary>The points that proposals are made from.</summary>
    public double[][] Archive { get; set; } = [];

    /// <summary>The mixture that fresh proposals come from, and the map of its coordinates.</summary>
    public MixturePart[] Parts { get; set; } = [];

    public TriangularMap? Map { get; set; }

    public Screen? Screen { get; set; }

    /// <summary>The last fresh proposals of a model that is dear to solve, for a <see cref="Surrogate"/>.</summary>
    public List<Particle> Solved { get; set; } = [];

    [JsonIgnore]
    public Proposal Proposal
    {
        get => new(Parts, Map, Screen);
        set => (Parts, Map, Screen) = (value.Parts, value.Map, value.Screen);
    }

    /// <summary>
    /// In the tempering, the share of proposals that are fresh, and how they have done in this stage.
    /// </summary>
    public double ShareOfFreshMoves { get; set; } = 0.5;

    public Acceptance Fresh { get; set; } = new();

    /// <summary>The places of the unknowns that belong to the errors alone.</summary>
    public int[] ErrorUnknowns { get; set; } = [];

    /// <summary>The blocks along the posterior's curved ridges, if it has any.</summary>
    public Block[] Ridges { get; set; } = [];

    /// <summary>In this round of the chains, the record of each <see cref="MoveKind"/>.</summary>
    public MoveRecord[] Moves { get; set; } = [];

    /// <summary>The lengths at which this round is next judged, and next tested for convergence.</summary>
    public long StepsToJudge { get; set; }

    public long StepsToLook { get; set; }

    /// <summary>The first fresh proposals of this round of the chains, for the evidence.</summary>
    public List<BridgePair> Bridge { get; set; } = [];

    /// <summary>How many times the chains have been started, each time with a new archive.</summary>
    public int Rounds { get; set; }

    public DrawStore? Draws { get; set; }

    public bool HasConverged { get; set; }

    /// <summary>Whether a run that had converged was given a larger budget, which it then uses up.</summary>
    public bool IsExtended { get; set; }

    /// <summary>The Pareto shape of the fresh proposals' weights in this round.</summary>
    public double ParetoShape => ImportanceWeights.ParetoShape([.. Bridge.Select(pair => pair.OfProposal)]);

    /// <summary>
    /// Whether the chains mix by fresh proposals that miss a part of the posterior. R-hat cannot see that, since all
    /// chains then agree on the rest.
    /// </summary>
    public bool MayMissTails => Moves.Length > 0 && ParetoShape > MaxParetoShape
        && Moves[(int)MoveKind.Fresh].JumpsOfSize.Sum() > Moves.Sum(move => move.JumpsOfSize.Sum()) / 2;

    public bool StopsEarly => !Settings.UsesWholeBudget && !IsExtended;

    /// <summary>Null if the checkpoint is missing, damaged or another study's.</summary>
    public static SamplerState? Read(string path, string fingerprint)
    {
        byte[] bytes = File.Exists(path) ? File.ReadAllBytes(path) : [];
        if (bytes.Length <= SHA256.HashSizeInBytes)
            return null;
        ReadOnlySpan<byte> json = bytes.AsSpan(SHA256.HashSizeInBytes);
        if (!bytes.AsSpan().StartsWith(SHA256.HashData(json)))
            return null;
        SamplerState? state = JsonSerializer.Deserialize<SamplerState>(json, Format);
        return state?.Fingerprint == fingerprint ? state : null;
    }

    public void Write(string path) => AtomicFile.Write(path, stream =>
    {
        byte[] json = JsonSerializer.SerializeToUtf8Bytes(this, Format);
        stream.Write(SHA256.HashData(json));
        stream.Write(json);
    });
}
