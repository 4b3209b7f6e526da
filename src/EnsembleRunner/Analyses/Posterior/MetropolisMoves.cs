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
    private const double ShareOfJumps = 0.1, ShortestStep = 0.03, Jitter = 1e-4;

    private readonly Mixture? _start = state.Start is null ? null : Mixture.Single(state.Start);
    private (double[][] Archive, Mixture Mixture)? _fitted;

    public Particle[] First(int count)
    {
        RandomStream[] streams = Streams(count);
        if (_start is not null)
            return Evaluate(Array.ConvertAll(streams, _start.Draw));
        return Evaluate(SubsetSimulation.Inside([.. streams.Select(random => random.Normals(scale.Size))], streams, scale));
    }

    /// <summary>Takes new points to propose from, and favours fresh proposals if they have been doing well.</summary>
    public void Adapt(IEnumerable<double[]> points)
    {
        (state.Archive, state.ArchivedAt) = ([.. points], state.Generation++);
        if (state.Fresh.Tried > 0)
            state.ShareOfFreshMoves = Math.Clamp(5 * state.Fresh.Rate, 0.2, 0.8);
        (state.Fresh, state.Differential) = (new(), new());
    }

    public void Step()
    {
        if (_fitted?.Archive != state.Archive)
            _fitted = (state.Archive, Mixture.Fit(state.Archive, new RandomStream(study.Seed, state.ArchivedAt, RandomStream.Shared)));
        (Mixture mixture, Particle[] now) = (_fitted.Value.Mixture, state.Population);
        RandomStream[] streams = Streams(now.Length);
        bool[] fresh = Array.ConvertAll(streams, random => random.Uniform() < state.ShareOfFreshMoves);
        Particle[] proposed = Evaluate(
            [.. streams.Select((random, i) => fresh[i] ? mixture.Draw(random) : Differential(now[i].Point, random))]);
        for (int i = 0; i < now.Length; i++)
        {
            double gain = proposed[i].Tempered(state.InverseTemperature) - now[i].Tempered(state.InverseTemperature)
                + (fresh[i] ? mixture.LogDensity(now[i].Point) - mixture.LogDensity(proposed[i].Point) : 0);
            Acceptance kind = fresh[i] ? state.Fresh : state.Differential;
            kind.Tried++;
            if (Math.Log(streams[i].Uniform()) < gain)
                (now[i], kind.Accepted) = (proposed[i], kind.Accepted + 1);
        }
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
        double usual = 2.38 / Math.Sqrt(2 * from.Length);
        double length = random.Uniform() < ShareOfJumps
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
            state.FirstFailure ??= $"{fault}, at "
                + string.Join(", ", study.Uncertainty.Names.Zip(members[i], (name, x) => Invariant($"{name} = {x:G6}")));
        }
        return [.. points.Select((point, i) => new Particle(
            point, _start?.LogDensity(point) ?? NormalScale.LogDensity(point),
            NormalScale.LogDensity(point) + logs[i]))];
    }
}
