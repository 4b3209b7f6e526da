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
}

/// <summary>All that the sampler knows between two steps, which is its checkpoint.</summary>
internal sealed class SamplerState
{
    private static readonly JsonSerializerOptions Format =
        new() { NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals, IgnoreReadOnlyProperties = true };

    /// <summary>What tells this study from others.</summary>
    public required string Fingerprint { get; init; }

    public bool IsOver { get; set; }

    public required SampleSettings Settings { get; set; }

    public long Generation { get; set; }

    public long Evaluations { get; set; }

    public long Failed { get; set; }

    public string? FirstFailure { get; set; }

    /// <summary>Points near an earlier fit's optimum, if the tempering starts there and not from the prior.</summary>
    public double[][]? Start { get; init; }

    /// <summary>The power of the posterior in the tempered density, from 0 to 1.</summary>
    public double InverseTemperature { get; set; }

    public int StagesAtPosterior { get; set; }

    public Particle[] Population { get; set; } = [];

    /// <summary>The points that proposals are made from, and the generation in which they were chosen.</summary>
    public double[][] Archive { get; set; } = [];

    public long ArchivedAt { get; set; }

    public double ShareOfFreshMoves { get; set; } = 0.5;

    public Acceptance Fresh { get; set; } = new();

    public Acceptance Differential { get; set; } = new();

    /// <summary>The first fresh proposals of this round of the chains, for the evidence.</summary>
    public List<BridgePair> Bridge { get; set; } = [];

    /// <summary>How many times the chains have been started, each time with a new archive.</summary>
    public int Rounds { get; set; }

    public DrawStore? Draws { get; set; }

    public bool HasConverged { get; set; }

    /// <summary>Whether a run that had converged was given a larger budget, which it then uses up.</summary>
    public bool IsExtended { get; set; }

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
