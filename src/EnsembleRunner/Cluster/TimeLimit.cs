using System.Globalization;

namespace EnsembleRunner.Cluster;

/// <summary>Reads a job's time limit, and chooses when a shard is warned of it.</summary>
internal static class TimeLimit
{
    private const int MaxWarningSeconds = 60;
    private const double WarningShare = 0.1;

    // Slurm may send the warning up to a minute early, which would take much of a shorter job. Such a job is stopped
    // by the SIGTERM at its limit, and has the cluster's KillWait to store its work.
    private const int MinMinutesForWarning = 5;

    /// <summary>How many seconds before the limit the warning is due, or null if there is to be none.</summary>
    public static int? WarningSeconds(IEnumerable<SbatchOption> options)
    {
        double minutes = double.PositiveInfinity;
        // The scheduler may lower the limit as far as --time-min.
        foreach (SbatchOption option in options.Where(option => option.Name is "time" or "time-min"))
            minutes = Math.Min(minutes, Minutes(option));
        if (minutes < MinMinutesForWarning)
            return null;
        return (int)Math.Min(MaxWarningSeconds, Math.Round(WarningShare * 60 * minutes));
    }

    /// <summary>The limit as Slurm counts it: rounded up to whole minutes, and infinite if it is zero.</summary>
    public static double Minutes(SbatchOption option)
    {
        string text = option.Value ?? "";
        if (text.ToUpperInvariant() is "-1" or "INFINITE" or "UNLIMITED")
            return double.PositiveInfinity;

        double[][] parts = [.. text.Split('-').Select(Fields)];
        double minutes = parts switch
        {
            [[var m]] => m,
            [[var m, var s]] => m + s / 60,
            [[var h, var m, var s]] => 60 * h + m + s / 60,
            [[var d], [var h]] => 1440 * d + 60 * h,
            [[var d], [var h, var m]] => 1440 * d + 60 * h + m,
            [[var d], [var h, var m, var s]] => 1440 * d + 60 * h + m + s / 60,
            _ => double.NaN,
        };
        if (double.IsNaN(minutes))
        {
            throw new Location($"--{option.Name}").Error($"'{Spelling.Shorten(text)}' is not a time limit of Slurm. "
                + "Write minutes, hours:minutes:seconds or days-hours, such as 90, 1:30:00 or 2-12.");
        }
        return minutes == 0 ? double.PositiveInfinity : Math.Ceiling(minutes);
    }

    private static double[] Fields(string text) => Array.ConvertAll(text.Split(':'), field =>
        int.TryParse(field, NumberStyles.None, CultureInfo.InvariantCulture, out int number) ? number : double.NaN);
}
