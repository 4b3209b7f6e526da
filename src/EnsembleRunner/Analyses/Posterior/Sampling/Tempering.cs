using EnsembleRunner.Sampling;
using MathNet.Numerics.Statistics;

namespace EnsembleRunner.Posterior;

/// <summary>
/// The long way to the posterior: sequential Monte Carlo carries a population there from the prior, through powers of
/// the likelihood. It needs no derivative, and finds modes by their mass.
/// </summary>
internal sealed class Tempering(PosteriorDensity density, SamplerState state)
{
    private const double EffectiveShareKept = 0.5, MaxMemory = 0.4, RiseCut = 0.9, PoorAcceptance = 0.15;
    private const int MaxMovesInStage = 25, StagesAtPosterior = 2;

    private Proposal? _proposal;

    public bool IsDone => state.StagesAtPosterior >= StagesAtPosterior && !IsMoving;

    private bool IsMoving => state.MovesLeft > 0;

    /// <summary>Begins a stage by resampling, or moves the copies that this has made further apart.</summary>
    public void Advance()
    {
        if (!IsMoving)
        {
            BeginStage();
            return;
        }
        Move();
        state.MovesLeft = Remembers() ? state.MovesLeft - 1 : 0;
    }

    private static double[] Weights(Particle[] population, double rise) =>
        ImportanceWeights.Of(Array.ConvertAll(population, one => rise * (one.LogTarget - one.LogStart)));

    private void BeginStage()
    {
        Particle[] old = state.Population;
        double rise = NextRise(old);
        state.InverseTemperature = rise == 1 - state.InverseTemperature ? 1 : state.InverseTemperature + rise;
        if (state.InverseTemperature == 1)
            state.StagesAtPosterior++;
        int[] chosen = density.SharedStream().Choose(Weights(old, rise), old.Length);
        state.Population = Array.ConvertAll(chosen, place => old[place]);
        state.Archive = Array.ConvertAll(state.Population, particle => particle.Point);

        // A map costs more to fit, and is tried once a plain mixture has done badly.
        RandomStream random = density.SharedStream();
        state.Proposal = _proposal = state.Map is not null || state.Fresh.Rate < PoorAcceptance
            ? state.Proposal.Refitted(state.Archive, random)
            : new Proposal(Mixture.Fit(state.Archive, random).Parts, null);
        if (state.Fresh.Tried > 0)
            state.ShareOfFreshMoves = Math.Clamp(5 * state.Fresh.Rate, 0.2, 0.8);
        state.Fresh = new Acceptance();
        state.MovesLeft = MaxMovesInStage;
    }

    // As large a rise of the inverse temperature as keeps enough of the effective sample size.
    private double NextRise(Particle[] population)
    {
        double wanted = EffectiveShareKept * population.Count(particle => double.IsFinite(particle.LogTarget));
        double rise = 1 - state.InverseTemperature;
        while (ImportanceWeights.EffectiveSize(Weights(population, rise)) < wanted)
            rise *= RiseCut;
        return rise;
    }

    // Counting accepted moves would not do, since short ones leave the copies of a particle together.
    private bool Remembers() => Enumerable.Range(0, density.Scale.Size).Any(i => Correlation.Pearson(
        state.Archive.Select(point => point[i]), state.Population.Select(particle => particle.Point[i])) > MaxMemory);

    private void Move()
    {
        Proposal mixture = _proposal ??= state.Proposal;
        Particle[] now = state.Population;
        RandomStream[] streams = density.Streams(now.Length);
        bool[] fresh = Array.ConvertAll(streams, random => random.Uniform() < state.ShareOfFreshMoves);
        Particle[] proposed = density.At([.. streams.Select((random, i) =>
            fresh[i] ? mixture.Draw(random) : DifferentialStep.From(now[i].Point, state.Archive, random))]);
        for (int i = 0; i < now.Length; i++)
        {
            // A differential move is symmetric, so only a fresh one needs Hastings's correction.
            double gain = proposed[i].Tempered(state.InverseTemperature) - now[i].Tempered(state.InverseTemperature);
            double hastings = fresh[i] ? mixture.LogDensity(now[i].Point) - mixture.LogDensity(proposed[i].Point) : 0;
            bool isAccepted = Math.Log(streams[i].Uniform()) < gain + hastings;
            if (fresh[i])
                state.Fresh.Count(isAccepted);
            if (isAccepted)
                now[i] = proposed[i];
        }
    }
}
