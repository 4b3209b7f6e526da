using EnsembleRunner.Numerics;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Posterior;

/// <summary>
/// One Metropolis-Hastings step for a whole population, as one batch. A proposal is either fresh from a mixture fitted
/// to the archive, or a step along the difference of two archived points (ter Braak and Vrugt 2008). While the archive
/// stays the same, the chains are independent of each other.
/// </summary>
internal sealed class MetropolisMoves(Study study, NormalScale scale, Likelihood likelihood, SamplerState state)
{
    // A whole difference jumps between modes. Other steps span a range of lengths, for posteriors that narrow.
    private const double JumpProbability = 0.1, ShortestStep = 0.03, Jitter = 1e-4;

    // The best step of a random walk on a normal distribution, in sds and for one dimension.
    private const double OptimalScale = 2.38;

    private const int GenerationsNearArchive = 16;

    private readonly Mixture? _start = state.Start is null ? null : Mixture.Single(state.Start);
    private (double[][] Archive, Mixture Mixture)? _fitted;

    // A chain's first states are in the archive, where the mixture is too high.
    private bool IsAwayFromArchive => state.Draws?.Generations > GenerationsNearArchive;

    public Particle[] First(int count)
    {
        RandomStream[] streams = Streams(count);
        if (_start is not null)
            return Evaluate(Array.ConvertAll(streams, _start.Draw));
        double[][] fromPrior = Array.ConvertAll(streams, random => random.Normals(scale.Size));
        return Evaluate(SubsetSimulation.Inside(fromPrior, streams, scale));
    }

    /// <summary>Takes new points to propose from, and favours fresh proposals if they have been doing well.</summary>
    public void Adapt(IEnumerable<double[]> points)
    {
        state.Archive = [.. points];
        state.ArchivedAt = state.Generation++;
        if (state.Fresh.Tried > 0)
            state.ShareOfFreshMoves = Math.Clamp(5 * state.Fresh.Rate, 0.2, 0.8);
        state.Fresh = new Acceptance();
        state.Differential = new Acceptance();
        state.Bridge = [];
    }

    public void Step()
    {
        Mixture mixture = MixtureOfArchive();
        Particle[] now = state.Population;
        RandomStream[] streams = Streams(now.Length);
        bool[] fresh = Array.ConvertAll(streams, random => random.Uniform() < state.ShareOfFreshMoves);
        Particle[] proposed = Evaluate(
            [.. streams.Select((random, i) => fresh[i] ? mixture.Draw(random) : Differential(now[i].Point, random))]);
        for (int i = 0; i < now.Length; i++)
        {
            // A differential move is symmetric, so only a fresh one needs Hastings's correction.
            double gain = proposed[i].Tempered(state.InverseTemperature) - now[i].Tempered(state.InverseTemperature);
            double back = fresh[i] ? mixture.LogDensity(now[i].Point) : 0;
            double forth = fresh[i] ? mixture.LogDensity(proposed[i].Point) : 0, hastings = back - forth;
            if (fresh[i] && IsAwayFromArchive && state.Bridge.Count < Evidence.MaxPairs)
                state.Bridge.Add(new BridgePair(i, now[i].LogTarget - back, proposed[i].LogTarget - forth));
            Acceptance kind = fresh[i] ? state.Fresh : state.Differential;
            kind.Tried++;
            if (Math.Log(streams[i].Uniform()) < gain + hastings)
            {
                now[i] = proposed[i];
                kind.Accepted++;
            }
        }
    }

    // A checkpoint holds no mixture, so its random numbers depend only on when the archive was made.
    private Mixture MixtureOfArchive()
    {
        if (_fitted?.Archive != state.Archive)
        {
            RandomStream random = new(study.Seed, state.ArchivedAt, RandomStream.Shared);
            _fitted = (state.Archive, Mixture.Fit(state.Archive, random));
        }
        return _fitted.Value.Mixture;
    }

    private RandomStream[] Streams(int count)
    {
        long generation = state.Generation++;
        return [.. Enumerable.Range(0, count).Select(chain => new RandomStream(study.Seed, generation, chain))];
    }

    private double[] Differential(double[] from, RandomStream random)
    {
        double[] one = state.Archive[random.Below(state.Archive.Length)],
            other = state.Archive[random.Below(state.Archive.Length)];
        double usual = OptimalScale / Math.Sqrt(2 * from.Length);
        double length = random.Uniform() < JumpProbability
            ? 1
            : usual * Math.Pow(ShortestStep, Math.Max(0, 2 * random.Uniform() - 1));
        double[] step = [.. one.Zip(other, (a, b) => length * (a - b))];
        double jitter = Jitter * Vectors.Length(step);
        return [.. from.Select((value, i) => value + step[i] + jitter * random.Normal())];
    }

    // A point that the constraints rule out is neither solved nor a failure.
    private Particle[] Evaluate(double[][] points)
    {
        double[][] members = Array.ConvertAll(points, scale.Values);
        double[] logs = Array.ConvertAll(members, scale.LogWeight);
        int[] allowed = [.. Enumerable.Range(0, points.Length).Where(i => double.IsFinite(logs[i]))];
        (double Log, string? Fault)[] found = allowed.Length > 0
            ? likelihood.Of(Array.ConvertAll(allowed, i => members[i]))
            : [];

        // Every generation costs something, so that the budget always ends.
        state.Evaluations += Math.Max(1, allowed.Length);
        foreach ((int i, (double log, string? fault)) in allowed.Zip(found))
        {
            logs[i] += log;
            if (fault is null)
                continue;
            state.Failed++;
            state.FirstFailure ??= $"{likelihood.Explained(fault, members[i])}, at {Written(members[i])}";
        }
        return [.. points.Zip(logs, ParticleAt)];
    }

    private Particle ParticleAt(double[] point, double logWeight)
    {
        double logPrior = NormalScale.LogDensity(point);
        return new Particle(point, LogStart: _start?.LogDensity(point) ?? logPrior, LogTarget: logPrior + logWeight);
    }

    private string Written(double[] values) =>
        string.Join(", ", study.Uncertainty.Names.Zip(values, (name, value) => Invariant($"{name} = {value:G6}")));
}
