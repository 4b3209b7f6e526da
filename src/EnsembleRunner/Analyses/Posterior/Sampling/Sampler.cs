using EnsembleRunner.Results;

namespace EnsembleRunner.Posterior;

/// <summary>
/// Reaches the posterior from its modes if it can, and else by tempering, and then runs the chains. It works in steps,
/// after each of which its state is a checkpoint.
/// </summary>
/// <param name="density">The posterior.</param>
/// <param name="state">The state.</param>
/// <param name="report">Hears what it is doing.</param>
internal sealed class Sampler(PosteriorDensity density, SamplerState state, Action<string> report)
{
    private const int FirstSample = 256, FirstBatch = 64;
    private const double MinShareSolved = 0.02;

    private readonly Tempering _tempering = new(density, state);
    private readonly Chains _chains = new(density, state);

    /// <summary>Takes one step, unless the run is over. A step that the budget cuts short leaves no trace.</summary>
    public bool Advance()
    {
        if (state.HasConverged && state.StopsEarly)
            return false;
        (long generation, long evaluations) = (state.Generation, state.Evaluations);
        (long failed, string? firstFailure) = (state.Failed, state.FirstFailure);
        try
        {
            Step();
            return true;
        }
        catch (BudgetEndedException)
        {
            (state.Generation, state.Evaluations) = (generation, evaluations);
            (state.Failed, state.FirstFailure) = (failed, firstFailure);
            return false;
        }
    }

    private void Step()
    {
        if (state.Version != RunRecord.ProgramVersion)
            TakeOver();
        else if (state.Population.Length == 0)
            state.Population = density.At(density.FirstPoints(FirstSample)[..FirstBatch]);
        else if (state.Draws is not null)
        {
            _chains.Advance();
            report($"{Counted(state.Draws.Chains, "chain")} of {Counted(state.Draws.Generations, "step")}");
        }
        else if (!state.IsTempered)
            Scout();
        else if (!_tempering.IsDone)
        {
            _tempering.Advance();
            report(Invariant($"tempering, at the power {state.InverseTemperature:G2}"));
        }
        else
        {
            Particle[] all = state.Population;
            Proposal proposal = state.Proposal.Refitted([.. all.Select(one => one.Point)], density.SharedStream());
            _chains.Begin(proposal, all, Array.ConvertAll(all, _ => 1.0), state.Fresh.Rate);
        }
    }

    private void Scout()
    {
        const string Stage = "searching for modes";
        report(Stage);
        Particle[] sample = [.. state.Population, .. density.At(density.FirstPoints(FirstSample)[FirstBatch..])];
        bool isSolvable = sample.Count(one => double.IsFinite(one.LogTarget)) > 2 * MinShareSolved * FirstSample;
        ModeCensus? census =
            isSolvable ? ModeCensus.Take(density, sample, state.Start is not null, () => report(Stage)) : null;
        state.HasSeveralModes = census?.HasSeveralModes == true;
        state.MayMissModes = census is { MayMissModes: true } or { IsRugged: true, HasSeveralModes: true };
        if (census is not null && LaplaceStart.Try(density, census) is { } start)
        {
            double acceptance = ImportanceWeights.Acceptance(start.Weights);
            _chains.Begin(new Proposal(start.Proposal.Parts, null), start.Draws, start.Weights, acceptance);
            return;
        }
        Particle[] population = density.At(density.FirstPoints(state.Settings.Particles));
        CheckSolvable(population, isSolvable);
        state.Population = population;
        state.IsTempered = true;
    }

    private void CheckSolvable(Particle[] population, bool seemedSolvable)
    {
        if (population.Count(one => double.IsFinite(one.LogTarget)) >= Math.Max(4, MinShareSolved * population.Length))
            return;
        if (state.Failed == 0 && !seemedSolvable)
        {
            throw density.Scale.Constraints.Where.Error(
                "The constraints rule out nearly every point that the sampler starts from. Widen them or the priors.");
        }
        throw new NoAnswerException(
            $"Nearly all of the prior fails: {state.Failed} of {state.Evaluations} draws could not be solved. "
            + $"One failed with {state.FirstFailure}. Narrow the priors or add 'bounds'.");
    }

    // Another version's solver gives slightly other densities, so its points are kept and its draws are not.
    private void TakeOver()
    {
        Particle[] population = density.At([.. state.Population.Select(one => one.Point)]);
        CheckSolvable(population, seemedSolvable: true);
        double[][] archive = state.Archive;
        if (state.Draws is not null)
        {
            double[] weights = Array.ConvertAll(population, one => double.IsFinite(one.LogTarget) ? 1.0 : 0);
            _chains.Begin(new(Mixture.Fit(archive, density.SharedStream()).Parts, null), population, weights, 0);
            state.Archive = archive;
        }
        else
        {
            state.Proposal = new Proposal(Mixture.Single([.. population.Select(one => one.Point)]).Parts, null);
            state.Population = state.InverseTemperature > 0 ? population : [];
        }
        state.Version = RunRecord.ProgramVersion;
        state.HasConverged = false;
        state.MovesLeft = 0;
        state.Fresh = new Acceptance();
        state.IsTempered = state.InverseTemperature > 0;
    }
}
