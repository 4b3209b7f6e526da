using MathNet.Numerics.Distributions;

namespace EnsembleRunner.Execution;

/// <summary>Residuals that keep their sign for longer than independent ones would.</summary>
/// <param name="Correlation">That of each residual with the one before.</param>
/// <param name="Widening">About how many times wider an honest interval would be.</param>
internal sealed record Streaks(double Correlation, double Widening)
{
    // Streaks must be strong enough to matter, and too unlikely to be chance.
    private const double MinWidening = 1.25, StandardErrors = 3.3, FalseAlarm = 1e-4;
    private const int MinBlocks = 6;

    /// <summary>The streaks in some series of residuals, each in order of time, or null if there are none.</summary>
    public static Streaks? In(IReadOnlyList<Residual[]> series)
    {
        Residual[] all = [.. series.SelectMany(one => one)];
        double squares = all.Sum(one => one.Score * one.Score), meanSquare = squares / all.Length;
        if (!(squares > all.Sum(one => one.Negligible * one.Negligible)))
            return null;
        double correlation = series.Sum(one => one.Zip(one.Skip(1), (a, b) => a.Score * b.Score).Sum()) / squares;

        // How many times the variance of a long sum exceeds that of independent errors.
        double inflation = 1;
        if (correlation > StandardErrors / Math.Sqrt(all.Length))
            inflation = Math.Min(all.Length, (1 + correlation) / (1 - correlation));

        // A slow drift under white noise hardly shows from one residual to the next, but it shows in long blocks.
        for (int length = 2; series.Sum(one => one.Length / length) is >= MinBlocks and int blocks; length *= 2)
        {
            double ratio = series.Sum(one => SquaredSums(one, length)) / (length * meanSquare);
            if (ChiSquared.CDF(blocks, ratio) > 1 - FalseAlarm)
                inflation = Math.Max(inflation, ratio / blocks);
        }

        // A generous sd may already cover the streaks.
        double size = Array.TrueForAll(all, one => one.HasKnownSd) ? meanSquare : 1;
        double widening = Math.Sqrt(inflation * size);
        return Math.Min(widening, Math.Sqrt(inflation)) > MinWidening ? new Streaks(correlation, widening) : null;
    }

    /// <summary>Each experiment's series of each quantity, without the censored cells.</summary>
    public static List<Residual[]> Series(IEnumerable<Residual> residuals) =>
    [
        .. residuals.Where(one => !one.Measured.IsCensored)
            .GroupBy(one => (one.Experiment.Place, one.Measured.Quantity)).Select(group => group.ToArray()),
    ];

    private static double SquaredSums(Residual[] series, int length) => series.Chunk(length)
        .Where(block => block.Length == length).Sum(block => Math.Pow(block.Sum(one => one.Score), 2));
}
