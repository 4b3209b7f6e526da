using EnsembleRunner.Sampling;
using MathNet.Numerics.Statistics;

namespace EnsembleRunner.Posterior;

/// <summary>
/// The Metropolis-Hastings moves of one round of the chains. Nothing that they propose from changes within a round, so
/// the chains are independent of each other and exact.
/// </summary>
internal sealed class ChainMoves
{
    // A chain's first states are in the archive, where the mixture is too high.
    private const int StepsNearArchive = 16;

    // A Gauss-Newton step leaves the linearisation for the next, so several are taken in a row.
    private const int GaussNewtonSteps = 8;

    // In the posterior's standard deviations.
    private const double LongestBlockStep = 3;

    // After a block's step, the others take Gauss-Newton steps until they have less than this to gain.
    private const double SettledGain = 1;
    private const int MaxSettlingSteps = 4, UsualSettlingSteps = 2;

    // A screen draws some twenty points for each that is solved.
    private const double CostWorthScreening = 2e6;
    private const int MaxSolvedKept = 2048;

    private readonly PosteriorDensity _density;
    private readonly SamplerState _state;
    private readonly Proposal _proposal;
    private readonly double[] _variances;

    public ChainMoves(PosteriorDensity density, SamplerState state)
    {
        _density = density;
        _state = state;
        _proposal = state.Proposal;
        _variances = [.. state.Archive[0].Select((_, k) => state.Archive.Select(point => point[k]).Variance())];
    }

    // Fresh proposals do not depend on the chains, so many steps of each are solved as one batch.
    private int FreshSteps => Math.Max(1, _state.Settings.Batch / _state.Population.Length);

    /// <summary>What one step of a kind costs, in evaluations.</summary>
    public static double CostOfStep(MoveKind kind, PosteriorDensity density) => kind switch
    {
        MoveKind.GaussNewton => 1 + density.LinearisationCost,
        MoveKind.Block => 1 + 2 * UsualSettlingSteps * density.LinearisationCost,
        _ => 1,
    };

    /// <summary>Makes one kind of move, and gives the population after each of its steps.</summary>
    public List<Particle[]> Move()
    {
        double Frequency(MoveKind kind) => _state.Moves[(int)kind].Share / CostOfStep(kind, _density) / Steps(kind);
        double[] frequencies = Array.ConvertAll(Enum.GetValues<MoveKind>(), Frequency);
        return (MoveKind)_density.SharedStream().Choose(frequencies, 1)[0] switch
        {
            MoveKind.Fresh => Fresh(),
            MoveKind.Differential => [Differential()],
            MoveKind.CrankNicolson => [CrankNicolson()],
            MoveKind.Block => [BlockStep()],
            _ => GaussNewton(),
        };
    }

    private int Steps(MoveKind kind) => kind switch
    {
        MoveKind.Fresh => FreshSteps,
        MoveKind.GaussNewton => GaussNewtonSteps,
        _ => 1,
    };

    private List<Particle[]> Fresh()
    {
        Particle[] now = [.. _state.Population];
        RandomStream[] streams = _density.Streams(FreshSteps * now.Length);
        Particle[] proposed = _density.At(Array.ConvertAll(streams, _proposal.Draw));
        if (_density.Cost > CostWorthScreening)
            _state.Solved = [.. _state.Solved.Concat(proposed).TakeLast(MaxSolvedKept)];
        double LogWeight(Particle one) => one.LogTarget - _proposal.LogDensity(one.Point);
        double[] weights = Array.ConvertAll(now, LogWeight);
        bool isForEvidence = _state.Draws!.Generations > StepsNearArchive;
        List<Particle[]> steps = [];
        for (int i = 0; i < proposed.Length; i++)
        {
            int chain = i % now.Length;
            double weight = LogWeight(proposed[i]);
            if (isForEvidence && _state.Bridge.Count < Evidence.MaxPairs)
                _state.Bridge.Add(new BridgePair(chain, weights[chain], weight));
            if (Decide(MoveKind.Fresh, 0, ref now[chain], proposed[i], weight - weights[chain], streams[i]))
                weights[chain] = weight;
            if (chain == now.Length - 1)
                steps.Add([.. now]);
        }
        return steps;
    }

    private Particle[] Differential()
    {
        Particle[] now = [.. _state.Population];
        RandomStream[] streams = _density.Streams(now.Length);
        double[] Moved(Particle one, RandomStream random) => DifferentialStep.From(one.Point, _state.Archive, random);
        Particle[] proposed = _density.At([.. now.Zip(streams, Moved)]);
        for (int i = 0; i < now.Length; i++)
        {
            double logRatio = proposed[i].LogTarget - now[i].LogTarget;
            Decide(MoveKind.Differential, 0, ref now[i], proposed[i], logRatio, streams[i]);
        }
        return now;
    }

    private Particle[] CrankNicolson()
    {
        Particle[] now = [.. _state.Population];
        RandomStream[] streams = _density.Streams(now.Length);
        int[] sizes = ChooseSizes(MoveKind.CrankNicolson, streams);
        double[] Moved(Particle one, int i) => _proposal.StepFrom(one.Point, MoveRecord.Sizes[sizes[i]], streams[i]);
        Particle[] proposed = _density.At([.. now.Select(Moved)]);
        double LogWeight(Particle one) => one.LogTarget - _proposal.LogUnderSteps(one.Point);
        for (int i = 0; i < now.Length; i++)
        {
            double logRatio = LogWeight(proposed[i]) - LogWeight(now[i]);
            Decide(MoveKind.CrankNicolson, sizes[i], ref now[i], proposed[i], logRatio, streams[i]);
        }
        return now;
    }

    private Particle[] BlockStep()
    {
        Particle[] now = [.. _state.Population];
        int[][] blocks =
            [.. _state.Ridges.Select(ridge => ridge.Held).Append(_state.ErrorUnknowns).Where(one => one.Length > 0)];
        int[] held = blocks[_density.SharedStream().Below(blocks.Length)];
        RandomStream[] streams = _density.Streams(now.Length);
        int[] sizes = ChooseSizes(MoveKind.Block, streams);
        double[][] stepped = [.. now.Select(one => one.Point.ToArray())];
        foreach ((int i, RandomStream random) in streams.Index())
        {
            int k = held[random.Below(held.Length)];
            stepped[i][k] += LongestBlockStep * Math.Sqrt(_variances[k]) * MoveRecord.Sizes[sizes[i]] * random.Normal();
        }

        LocalNormal?[] forth = Settled(stepped, held);
        Particle[] proposed = _density.At([.. now.Select((one, i) => forth[i]?.Propose(1, streams[i]) ?? one.Point)]);
        double[] SteppedBack(int i) => [.. proposed[i].Point.Select((z, k) => held.Contains(k) ? now[i].Point[k] : z)];
        LocalNormal?[] back = Settled([.. now.Select((_, i) => SteppedBack(i))], held);
        for (int i = 0; i < now.Length; i++)
        {
            double? hastings = back[i]?.LogProposal(now[i].Point, 1) - forth[i]?.LogProposal(proposed[i].Point, 1);
            double logRatio = proposed[i].LogTarget - now[i].LogTarget + (hastings ?? double.NegativeInfinity);
            Decide(MoveKind.Block, sizes[i], ref now[i], proposed[i], logRatio, streams[i]);
        }
        return now;
    }

    private LocalNormal?[] Settled(double[][] points, int[] held)
    {
        LocalNormal?[] shapes = _density.Linearised(points, held);
        for (int step = 1; step < MaxSettlingSteps; step++)
        {
            int[] far = [.. Enumerable.Range(0, shapes.Length).Where(i => shapes[i]?.Gain > SettledGain)];
            double[][] means = Array.ConvertAll(far, i => shapes[i]!.Mean);
            foreach ((int i, LocalNormal? next) in far.Zip(_density.Linearised(means, held)))
                shapes[i] = next;
        }
        return shapes;
    }

    // A chain without a linearisation stays, and no chain steps to where there is none, which keeps the move
    // reversible.
    private List<Particle[]> GaussNewton()
    {
        Particle[] now = [.. _state.Population];
        _density.Reserve(now.Length * (GaussNewtonSteps + 1L) * (_density.Scale.Size + 1));
        LocalNormal?[] shapes = _density.Linearised(Array.ConvertAll(now, one => one.Point));
        List<Particle[]> steps = [];
        while (steps.Count < GaussNewtonSteps)
        {
            RandomStream[] streams = _density.Streams(now.Length);
            int[] sizes = ChooseSizes(MoveKind.GaussNewton, streams);
            double Size(int chain) => MoveRecord.Sizes[sizes[chain]];
            Particle[] proposed =
                _density.At([.. now.Select((one, i) => shapes[i]?.Propose(Size(i), streams[i]) ?? one.Point)]);
            LocalNormal?[] there = _density.Linearised(Array.ConvertAll(proposed, one => one.Point));
            for (int i = 0; i < now.Length; i++)
            {
                double? hastings = there[i]?.LogProposal(now[i].Point, Size(i))
                    - shapes[i]?.LogProposal(proposed[i].Point, Size(i));
                double logRatio = proposed[i].LogTarget - now[i].LogTarget + (hastings ?? double.NegativeInfinity);
                if (Decide(MoveKind.GaussNewton, sizes[i], ref now[i], proposed[i], logRatio, streams[i]))
                    shapes[i] = there[i];
            }
            steps.Add([.. now]);
        }
        return steps;
    }

    private int[] ChooseSizes(MoveKind kind, RandomStream[] streams) =>
        Array.ConvertAll(streams, random => random.Choose(_state.Moves[(int)kind].Uses, 1)[0]);

    private bool Decide(
        MoveKind kind, int size, ref Particle now, Particle proposed, double logRatio, RandomStream random)
    {
        bool isAccepted = Math.Log(random.Uniform()) < logRatio;
        double jump = 0;
        for (int k = 0; k < _variances.Length && isAccepted; k++)
            jump += Math.Pow(proposed.Point[k] - now.Point[k], 2) / _variances[k];
        _state.Moves[(int)kind].Count(size, isAccepted, jump);
        if (isAccepted)
            now = proposed;
        return isAccepted;
    }
}
