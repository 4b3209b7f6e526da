using EnsembleRunner.Results;

namespace EnsembleRunner.Fitting;

/// <summary>
/// The profile likelihood of every unknown. All their sides are walked together, as one batch a round.
/// </summary>
internal sealed class Profiles(FitReport report)
{
    public const string TableName = "profiles";

    // A rise below minus this is a better optimum, and not the solver's error.
    private const double Better = 0.05;

    private readonly string[] _names = report.Settings.Unknowns;

    /// <summary>For each unknown, its lower side and then its upper.</summary>
    public ProfileSide[] Sides { get; } =
    [
        .. report.Point.SelectMany((_, k) => new ProfileSide[] { new(report, k, -1), new(report, k, 1) }),
    ];

    public double Low(int unknown) => Sides[2 * unknown].End;

    public double High(int unknown) => Sides[2 * unknown + 1].End;

    public Column[] Columns() =>
    [
        new DoubleColumn("profile_q025", [.. _names.Select((_, k) => Low(k))]),
        new DoubleColumn("profile_q975", [.. _names.Select((_, k) => High(k))]),
    ];

    public Table Table()
    {
        List<(int Unknown, ProfilePoint At)> rows = [];
        for (int k = 0; k < _names.Length; k++)
        {
            ProfilePoint[] points =
                [.. Sides[2 * k].Points, new(report.Best.Point, 0, true), .. Sides[2 * k + 1].Points];
            rows.AddRange(points.OrderBy(point => point.Point[k]).Select(point => (k, point)));
        }
        return new Table(TableName, rows.Count,
        [
            new TextColumn("name", i => _names[rows[i].Unknown]),
            new DoubleColumn("value", rows.ConvertAll(row => row.At.Point[row.Unknown])),
            new DoubleColumn("rise", rows.ConvertAll(row => row.At.Rise)),
            new Int64Column("converged", rows.ConvertAll(row => row.At.Converged ? 1L : 0)),
        ]);
    }

    public IEnumerable<string> Warnings()
    {
        ProfilePoint? lowest = Sides.SelectMany(side => side.Points).MinBy(point => point.Rise);
        if (lowest?.Rise < -Better - report.Best.Noise / report.Settings.Variance(report.Best))
        {
            IEnumerable<string> flags =
                _names.Zip(lowest.Point, (name, value) => Invariant($"--set {name}={value:G6}"));
            yield return Invariant($"A profile found a better fit, by {-lowest.Rise:G3} in -2 log-likelihood, so the ")
                + $"estimates are not the best. Fit again with {string.Join(" ", flags)}.";
        }
        string[] names = [.. Sides.Where(side => side.IsDoubtful).Select(side => _names[side.Unknown]).Distinct()];
        if (names.Length > 0)
        {
            yield return $"The profile intervals of {Spelling.List(names)} may be wrong, since the model could not be "
                + "solved or fitted along them. See the table 'profiles', and tighten 'rtol' or add 'bounds'.";
        }
    }
}
