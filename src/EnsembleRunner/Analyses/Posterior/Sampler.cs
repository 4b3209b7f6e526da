using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;
using MathNet.Numerics.Statistics;

namespace EnsembleRunner.Posterior;

/// <summary>
/// Tempered sequential Monte Carlo carries a population from the prior to the posterior. Some of it then goes on as
/// Markov chains, whose proposals no longer adapt.
/// </summary>
internal sealed class Sampler(Study study, NormalScale scale, MetropolisMoves moves, SamplerState state)
{
    private const double MinShareSolved = 0.02, EffectiveShareKept = 0.5, MaxMemory = 0.4;
    private const int MaxMovesInStage = 25, StagesAtPosterior = 2, MaxArchived = 4096;

    // The first round of the chains only improves the archive. A later one is given up if it is this far from mixing.
    private const int FirstRound = 48, ShortestRoundGivenUp = 32;
    private const double HopelessRhat = 1.05;

    private bool StopsEarly => !state.Settings.UsesWholeBudget && !state.IsExtended;

    private bool CanAffordMove => state.Evaluations + state.Population.Length <= state.Settings.Budget;

    /// <summary>Takes one stage or one generation, unless the run is over.</summary>
    public bool Advance()
    {
        if (!CanAffordMove || (state.HasConverged && StopsEarly))
            return false;
        if (state.Population.Length == 0)
            Populate();
        else if (state.StagesAtPosterior < StagesAtPosterior)
            Temper();
        else if (state.Draws is null)
            BeginChains();
        else
            Continue(state.Draws);
        return true;
    }

    private void Populate()
    {
        state.Population = moves.First(state.Settings.Particles);
        if (state.Evaluations < MinShareSolved * state.Population.Length)
            throw scale.Constraints.Where.Error("The constraints rule out nearly every point that the sampler starts "
                + "from. Widen them or the priors.");
        if (state.Evaluations - state.Failed < Math.Max(4, MinShareSolved * state.Evaluations))
        {
            throw new NoAnswerException(
                $"Nearly all of the prior fails: {state.Failed} of {state.Evaluations} draws could not be solved. "
                    + $"One failed with {state.FirstFailure}. "
                + "Narrow the priors or add 'bounds'.");
        }
    }

    private void Temper()
    {
        Particle[] old = state.Population;
        double top = old.Max(particle => particle.LogTarget - particle.LogStart),
            wanted = EffectiveShareKept * old.Count(particle => double.IsFinite(particle.LogTarget));
        double[] Weights(double rise) =>
            Array.ConvertAll(
                old, particle =>
                    double.IsFinite(particle.LogTarget)
                        ? Math.Exp(rise * (particle.LogTarget - particle.LogStart - top))
                        : 0);
        static double Effective(double[] weights) =>
            Math.Pow(weights.Sum(), 2) / weights.Sum(weight => weight * weight);

        double rise = 1 - state.InverseTemperature;
        while (Effective(Weights(rise)) < wanted)
            rise *= 0.9;
        state.InverseTemperature = rise == 1 - state.InverseTemperature ? 1 : state.InverseTemperature + rise;
        state.StagesAtPosterior += state.InverseTemperature == 1 ? 1 : 0;
        Particle[] chosen = [.. Choose(Weights(rise), old.Length).Select(place => old[place])];
        state.Population = [.. chosen];
        moves.Adapt(chosen.Select(particle => particle.Point));
        for (int move = 0; move < MaxMovesInStage && CanAffordMove && Remembers(chosen); move++)
            moves.Step();
    }

    // Counting accepted moves would not do, since short ones leave the copies of a particle together.
    private bool Remembers(Particle[] before) => Enumerable.Range(0, scale.Size).Any(i =>
        Correlation.Pearson(before.Select(particle => particle.Point[i]),
            state.Population.Select(particle => particle.Point[i])) > MaxMemory);

    private int[] Choose(double[] weights, int count) =>
        new RandomStream(study.Seed, state.Generation++, RandomStream.Shared).Choose(weights, count);

    private void BeginChains()
    {
        Particle[] all = state.Population;
        state.Population =
        [
            .. Choose(Array.ConvertAll(all, _ => 1.0), state.Settings.Chains).Select(place => all[place]),
        ];
        BeginRound(all.Select(particle => particle.Point));
    }

    private void BeginRound(IEnumerable<double[]> archive)
    {
        moves.Adapt(archive);
        (state.Draws, state.Rounds) = (new DrawStore(state.Population.Length, scale.Size + 1), state.Rounds + 1);
        state.Draws.Add(state.Population);
    }

    private void Continue(DrawStore draws)
    {
        moves.Step();
        draws.Add(state.Population);
        long age = draws.Generations;
        bool again = state.Rounds == 1 && age == FirstRound;

        // Four looks for each doubling of the length keep their cost below that of the draws.
        if (age >= 2 * FirstRound && age % (1L << ((int)long.Log2(age) - 2)) == 0
            && (StopsEarly || age == ShortestRoundGivenUp << state.Rounds))
        {
            IEnumerable<ChainDiagnostics> each = draws.Columns(scale, withDensity: false).Skip(1)
                .Select(column => ChainDiagnostics.Of(column, draws.Chains));
            again = age == ShortestRoundGivenUp << state.Rounds && each.Any(one => one.Rhat > HopelessRhat)
                && state.Settings.Budget - state.Evaluations > 2 * age * draws.Chains;
            state.HasConverged = !again && each.All(one => one.HasConverged);
        }
        if (!again)
            return;
        int rows = draws.Chains * draws.Length, count = Math.Min(MaxArchived, rows);
        BeginRound(Enumerable.Range(0, count).Select(i => (int)((long)i * rows / count))
            .Select(row => draws.At(row / draws.Length, row % draws.Length)[..^1].ToArray())
            .Concat(state.Archive.Where((_, i) => state.Rounds == 1 || i % 4 == 0)));
    }
}
