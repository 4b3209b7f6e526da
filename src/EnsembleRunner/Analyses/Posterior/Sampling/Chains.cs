using EnsembleRunner.Numerics;
using MathNet.Numerics.Statistics;

namespace EnsembleRunner.Posterior;

/// <summary>
/// Runs the Markov chains in rounds. A round that mixes badly is given up, and its draws only improve the proposals and
/// the choice of moves for the next. No decision depends on the budget, so a run that is extended loses nothing.
/// </summary>
internal sealed class Chains(PosteriorDensity density, SamplerState state)
{
    private const int MaxArchived = 4096, FirstLook = 96;

    // The first round is judged after so many steps, and so many draws. It is kept only if this share of its fresh
    // proposals is accepted.
    private const int FirstSteps = 128, FirstDraws = 1536;
    private const double GoodAcceptance = 0.65;

    // Above this acceptance of fresh proposals, nothing else is worth much work. Below it, each kind gets a share by
    // its squared jumps for their cost, but no less than these, since each suits some part of the posterior.
    private const double FairAcceptance = 0.2;
    private static readonly double[] MostlyFresh = [0.95, 0.05, 0, 0, 0], MinShares = [0.1, 0.05, 0.05, 0.1, 0.3];
    private const double MinGaussNewtonShareForFew = 0.5;

    // A later round is given up if it is this far from mixing when its length has doubled.
    private const double HopelessRhat = 1.06;

    // While the whole run has cost less than this, about half a second, it goes on to so many effective draws.
    private const double SmallWork = 1e10, AmpleDraws = 16_000;

    // Proposals that miss the tails are improved for so many more rounds. After that, a warning has to do.
    private const int RoundsForTails = 8;

    // Where the data leave an error's size this wide, in its prior's sds, it may open a funnel.
    private const double WideSd = 0.25;

    // Only block moves reach a funnel's neck or a ridge's ends. If they were rare, the other moves would make the
    // chains agree on the rest first. So they get this share of the work, and must be tried so many times.
    private static readonly (double Share, int Tries) InFunnel = (2, 400), OnRidge = (20, 4000);

    private ChainMoves? _moves;

    private bool MayBeFunnel =>
        state.ErrorUnknowns.Any(k => state.Archive.Select(point => point[k]).StandardDeviation() > WideSd);

    private (double Share, int Tries) BlockMoves => state.Ridges.Length > 0 ? OnRidge : MayBeFunnel ? InFunnel : (0, 0);

    private bool HasTriedBlockMoves => state.Moves[(int)MoveKind.Block].Acceptance.Tried >= BlockMoves.Tries;

    private bool MayStillReachTails => state.Rounds <= RoundsForTails && state.MayMissTails;

    /// <summary>Begins the first round.</summary>
    /// <param name="proposal">What is known of the posterior's shape.</param>
    /// <param name="particles">Points of about the posterior.</param>
    /// <param name="weights">Their weights.</param>
    /// <param name="acceptance">The share of fresh proposals that is likely to be accepted.</param>
    public void Begin(Proposal proposal, Particle[] particles, double[] weights, double acceptance)
    {
        // This may pass the budget, and so comes before any change of the state.
        state.ErrorUnknowns = density.ErrorUnknowns(
            [.. particles.Where(one => double.IsFinite(one.LogTarget)).Take(2).Select(one => one.Point)]);
        state.Proposal = proposal;
        state.InverseTemperature = 1;
        state.Rounds = 0;
        state.Archive = Array.ConvertAll(particles, particle => particle.Point);
        state.Moves = [.. MinShares.Select(_ => new MoveRecord())];
        bool isFresh = acceptance >= FairAcceptance;
        int[] chosen = density.SharedStream().Choose(weights, ChainsFor(isFresh));
        state.StepsToJudge = FirstRound(chosen.Length);
        BeginRound([.. chosen.Select(place => particles[place])], isFresh);
    }

    public void Advance()
    {
        DrawStore draws = state.Draws!;
        foreach (Particle[] step in (_moves ??= new ChainMoves(density, state)).Move())
            draws.Add(state.Population = step);
        if (draws.Generations >= state.StepsToJudge)
        {
            state.StepsToJudge = 2 * draws.Generations;
            if (IsPoor(draws))
            {
                BeginAgain(draws);
                return;
            }
        }

        // Six looks for each doubling of the length keep their cost below that of the draws.
        if (draws.Generations < state.StepsToLook || !state.StopsEarly)
            return;
        state.StepsToLook = draws.Generations * 9 / 8;
        double wanted = state.Evaluations * density.Cost < SmallWork ? AmpleDraws : 0;
        state.HasConverged = draws.Chains * draws.Generations >= wanted && HasTriedBlockMoves && !MayStillReachTails
            && AreAlike(draws, ChainDiagnostics.MaxRhat)
            && draws.Columns(density.Scale, withDensity: false).Skip(1)
                .Select(column => ChainDiagnostics.Of(column, draws.Chains))
                .All(found => found.HasConverged && found.Bulk >= wanted);
    }

    private static int FirstRound(int chains) => Math.Max(FirstSteps, FirstDraws / chains);

    // After tempering, only the chains and the archive know the modes, so a light one needs many chains.
    private int ChainsFor(bool isFresh) => state is { IsTempered: true, HasSeveralModes: true }
        ? state.Settings.AskedChains ?? state.Settings.Batch
        : state.Settings.ChainsFor(isFresh);

    // On the normal scale, which spares finding the values.
    private bool AreAlike(DrawStore draws, double maxRhat) => Enumerable.Range(0, density.Scale.Size)
        .All(k => ChainDiagnostics.RhatOf(draws.Coordinate(k), draws.Chains) <= maxRhat);

    private bool IsPoor(DrawStore draws) => state.Rounds == 1 && draws.Generations < 2 * FirstRound(draws.Chains)
        ? !(state.Moves[(int)MoveKind.Fresh].Acceptance.Rate >= GoodAcceptance)
        : MayStillReachTails || !AreAlike(draws, HopelessRhat);

    private void BeginAgain(DrawStore draws)
    {
        double[][] points =
        [
            .. Vectors.EvenlySpaced(draws.Chains * draws.Length, MaxArchived)
                .Select(row => draws.At(row / draws.Length, row % draws.Length)[..^1].ToArray()),
        ];

        // The old archive may hold a mode that no chain is in.
        double[][] kept = state.IsTempered ? [.. state.Archive.Where((_, i) => state.Rounds == 1 || i % 4 == 0)] : [];
        state.Archive = [.. kept[..(kept.Length / 2)], .. points, .. kept[(kept.Length / 2)..]];

        // A mixture that is fitted to a few chains would forget the light modes that the search has found.
        if (state.IsTempered || !state.HasSeveralModes)
            state.Proposal = state.Proposal.Refitted(state.Archive, density.SharedStream());
        if (!state.HasSeveralModes && Surrogate.Of(state.Solved) is { } surrogate)
            state.Screen = Screen.Of(surrogate, state.Proposal, points, density.SharedStream());

        // Fresh proposals get one more round alone, with the better mixture.
        bool isFresh = state.Rounds == 1 && state.Moves[(int)MoveKind.Fresh].Acceptance.Rate >= FairAcceptance;
        int count = ChainsFor(isFresh);
        Particle[] last = state.Population;
        BeginRound([.. Enumerable.Range(0, count).Select(chain => last[chain % last.Length])], isFresh);
    }

    private void BeginRound(Particle[] population, bool isFresh)
    {
        double[] shares = isFresh ? [.. MostlyFresh] : SharesByMerit();
        bool hasDraws = state.IsTempered || state.Rounds > 0;
        if (hasDraws && !state.HasSeveralModes && Block.AlongRidges(state.Archive) is [_, ..] ridges)
            state.Ridges = ridges;
        double byMerit = state.ErrorUnknowns.Length > 0 ? shares[(int)MoveKind.Block] : 0;
        shares[(int)MoveKind.Block] = Math.Max(byMerit, BlockMoves.Share);
        state.Moves = [.. state.Moves.Zip(shares, (record, share) => record.Next(share))];
        state.Population = population;
        state.Rounds++;
        state.Bridge = [];
        state.StepsToLook = FirstLook;
        state.Draws = new DrawStore(population.Length, density.Scale.Size + 1);
        state.Draws.Add(population);
        _moves = null;
    }

    private double[] SharesByMerit()
    {
        double[] merits = [.. Enum.GetValues<MoveKind>()
            .Select(kind => state.Moves[(int)kind].Jump / ChainMoves.CostOfStep(kind, density))];
        double total = Math.Max(1e-300, merits.Sum());
        double[] shares = [.. merits.Zip(MinShares, (merit, least) => Math.Max(least, merit / total))];

        // Only these steps follow the local shape. The jumps of the others come from where the posterior is easy.
        bool hasFreshFailed = state.Moves[(int)MoveKind.Fresh].Acceptance.Rate < FairAcceptance || state.MayMissTails;
        if (hasFreshFailed && density.Scale.Size <= LaplaceStart.MaxUnknownsTempered)
            shares[(int)MoveKind.GaussNewton] = Math.Max(shares[(int)MoveKind.GaussNewton], MinGaussNewtonShareForFew);
        return shares;
    }
}
