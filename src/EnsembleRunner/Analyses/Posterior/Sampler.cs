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
    private const double MinShareSolved = 0.02, EffectiveShareKept = 0.5, MaxMemory = 0.4, RiseCut = 0.9;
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
                + $"One failed with {state.FirstFailure}. Narrow the priors or add 'bounds'.");
        }
    }

    private void Temper()
    {
        Particle[] old = state.Population;
        double rise = NextRise(old);
        state.InverseTemperature = rise == 1 - state.InverseTemperature ? 1 : state.InverseTemperature + rise;
        if (state.InverseTemperature == 1)
            state.StagesAtPosterior++;

        // Resample, and then move the copies apart.
        Particle[] chosen = [.. Choose(Weights(old, rise), old.Length).Select(place => old[place])];
        state.Population = [.. chosen];
        moves.Adapt(chosen.Select(particle => particle.Point));
        for (int move = 0; move < MaxMovesInStage && CanAffordMove && Remembers(chosen); move++)
            moves.Step();
    }

    // As large a rise of the inverse temperature as keeps enough of the effective sample size.
    private double NextRise(Particle[] population)
    {
        double wanted = EffectiveShareKept * population.Count(particle => double.IsFinite(particle.LogTarget));
        double rise = 1 - state.InverseTemperature;
        while (EffectiveSize(Weights(population, rise)) < wanted)
            rise *= RiseCut;
        return rise;
    }

    // The importance weights are relative to the largest, so that none overflows.
    private static double[] Weights(Particle[] population, double rise)
    {
        static double LogRatio(Particle particle) => particle.LogTarget - particle.LogStart;
        double top = population.Max(LogRatio);
        return Array.ConvertAll(
            population, one => double.IsFinite(one.LogTarget) ? Math.Exp(rise * (LogRatio(one) - top)) : 0);
    }

    private static double EffectiveSize(double[] weights) =>
        Math.Pow(weights.Sum(), 2) / weights.Sum(weight => weight * weight);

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
        state.Rounds++;
        state.Draws = new DrawStore(state.Population.Length, scale.Size + 1);
        state.Draws.Add(state.Population);
    }

    private void Continue(DrawStore draws)
    {
        moves.Step();
        draws.Add(state.Population);
        long age = draws.Generations;
        bool startsAgain = state.Rounds == 1 && age == FirstRound;
        bool mayGiveUp = age == ShortestRoundGivenUp << state.Rounds;
        if (IsTimeToDiagnose(age) && (StopsEarly || mayGiveUp))
        {
            // The diagnostics are dear, so they are computed only until one of them decides.
            IEnumerable<ChainDiagnostics> diagnostics = draws.Columns(scale, withDensity: false).Skip(1)
                .Select(column => ChainDiagnostics.Of(column, draws.Chains));
            bool canAffordRound = state.Settings.Budget - state.Evaluations > 2 * age * draws.Chains;
            startsAgain = mayGiveUp && canAffordRound && diagnostics.Any(one => one.Rhat > HopelessRhat);
            state.HasConverged = !startsAgain && diagnostics.All(one => one.HasConverged);
        }
        if (startsAgain)
            BeginRound(NextArchive(draws));
    }

    // Four looks for each doubling of the length keep their cost below that of the draws.
    private static bool IsTimeToDiagnose(long age) =>
        age >= 2 * FirstRound && age % (1L << ((int)long.Log2(age) - 2)) == 0;

    // Evenly spaced draws of this round, and the old archive: all of it at first, and later a quarter.
    private List<double[]> NextArchive(DrawStore draws)
    {
        int rows = draws.Chains * draws.Length, count = Math.Min(MaxArchived, rows);
        List<double[]> archive = [];
        for (long i = 0; i < count; i++)
        {
            (int chain, int draw) = Math.DivRem((int)(i * rows / count), draws.Length);
            archive.Add(draws.At(chain, draw)[..^1].ToArray());
        }
        archive.AddRange(state.Archive.Where((_, i) => state.Rounds == 1 || i % 4 == 0));
        return archive;
    }
}
