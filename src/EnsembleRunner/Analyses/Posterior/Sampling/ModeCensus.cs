namespace EnsembleRunner.Posterior;

/// <summary>The modes that a search has found. If there are several, it goes on until it finds no new one.</summary>
/// <param name="Modes">Where the starts ended.</param>
/// <param name="Starts">How many starts there were.</param>
internal sealed record ModeCensus(List<Mode> Modes, int Starts)
{
    // The first starts cost this many operations in all, within these counts. One takes about so many linearisations.
    private const double OperationsOfSearch = 4e10, RoundsOfStart = 6;
    private const int MinStarts = 12, MaxStarts = 32, StartsNearFit = 4, StartsForManyUnknowns = 8;

    // A climber with more than this to gain has stalled, as on a ridge, and is at no top.
    private const double MaxGainAtTop = 0.5;

    private const double NegligibleLogMass = -10;

    private const int MaxTopsIfSmooth = 4;

    // Each mode that matters must be found this often, before it is likely that none is left (Good 1953).
    private const int TimesFound = 3;

    /// <summary>The modes that may hold a part of the posterior.</summary>
    public List<Mode> Heavy => Modes.FindAll(mode => mode.LogMass > Modes.Max(one => one.LogMass) + NegligibleLogMass);

    public bool HasSeveralModes => Heavy.Count(mode => mode.Shape.Gain < MaxGainAtTop) > 1;

    /// <summary>Whether there are so many tops, however low, that a high one may have a small basin.</summary>
    public bool IsRugged => Modes.Count(mode => mode.Shape.Gain < MaxGainAtTop) > MaxTopsIfSmooth;

    public bool MayMissModes => HasSeveralModes && Heavy.Exists(mode => mode.Starts == 1);

    /// <summary>The share of the starts that failed, or that were alone where they ended.</summary>
    public double ShareAlone => 1 - (double)Modes.Where(mode => mode.Starts > 1).Sum(mode => mode.Starts) / Starts;

    /// <param name="density">The posterior.</param>
    /// <param name="sample">Points of the prior, or near a fit, of which some can be solved.</param>
    /// <param name="isNearFit">Which of the two they are.</param>
    /// <param name="report">Is called now and then.</param>
    public static ModeCensus Take(PosteriorDensity density, Particle[] sample, bool isNearFit, Action report)
    {
        double affordable = OperationsOfSearch / (RoundsOfStart * density.LinearisationCost * density.Cost);
        int count = density.Scale.Size <= LaplaceStart.MaxUnknownsTempered
            ? (int)Math.Clamp(affordable, MinStarts, MaxStarts)
            : StartsForManyUnknowns;
        count = isNearFit ? StartsNearFit : count;

        // Half of the first starts are the most probable points, and all others are as they were drawn.
        Particle[] solved = Array.FindAll(sample, one => double.IsFinite(one.LogTarget));
        Particle[] starts = [.. solved.OrderByDescending(one => one.LogTarget).Take(count / 2).Union(solved)];
        ModeSearch search = new(density, report);
        ModeCensus census = new([], 0);
        do
        {
            Particle[] more = [.. starts.Skip(census.Starts).Take(Math.Max(count, census.Starts))];
            census = new(search.From(more, census.Modes), census.Starts + more.Length);
        }
        while (census.Starts < starts.Length && census.WantsMoreStarts());
        return census;
    }

    private bool WantsMoreStarts() =>
        IsRugged || (HasSeveralModes && (Starts < MaxStarts || Heavy.Exists(mode => mode.Starts < TimesFound)));
}
