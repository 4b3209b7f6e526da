using EnsembleRunner.Execution;
using EnsembleRunner.Sampling;

namespace EnsembleRunner.Fitting;

/// <summary>
/// A point of a profile: the best that the other unknowns can do, and how much worse than the optimum.
/// </summary>
internal sealed record ProfilePoint(double[] Point, double Rise, bool Converged);

/// <summary>
/// One side of an unknown's profile likelihood. It walks away from the optimum, and fits the others again at each
/// step. The root of the rise is nearly straight in the unknown, so it guides the steps and finds the interval's end.
/// </summary>
/// <param name="report">The fit.</param>
/// <param name="unknown">The unknown's place.</param>
/// <param name="direction">-1 for the lower side, and 1 for the upper.</param>
internal sealed class ProfileSide(FitReport report, int unknown, int direction)
{
    private const double Threshold = Probability.NormalQuantile975, RootInStep = 0.4, LastRoot = 2.2;
    private const double MaxGrowth = 3, MaxFall = 4, Cut = 4, RootTolerance = 2e-4, NegligibleRise = 1e-6;

    // A profile that has not risen this many of the unknown's sizes away never does.
    private const double Farthest = 1e6;
    private const int MaxSteps = 50, MaxCuts = 6, MaxRefinements = 14, MaxIterations = 60;

    private readonly FitSettings _settings = report.Settings;
    private readonly ProfilePoint _optimum = new(report.Best.Point, 0, Converged: true);
    private ProfilePoint? _found;

    public int Unknown => unknown;

    public List<ProfilePoint> Points { get; } = [];

    /// <summary>Where the rise is 3.84, or NaN if it never is.</summary>
    public double End { get; private set; } = double.NaN;

    /// <summary>Whether <see cref="End"/> may be wrong, because a point could not be solved or fitted.</summary>
    public bool IsDoubtful { get; private set; }

    public IEnumerable<MisfitRequest> Walk()
    {
        double unit = _settings.Units(_optimum.Point)[unknown], sd = report.Estimates.Sd(unknown);
        double step = sd > 0 ? Math.Min(RootInStep * sd, unit / 2) : unit / 10;
        double limit = direction < 0 ? _settings.Low[unknown] : _settings.High[unknown];
        bool isPositive = _settings.IsLog[unknown] || report.Intervals.IsVague(unknown, report.Estimates);
        (ProfilePoint before, ProfilePoint last) = (_optimum, _optimum);
        for (int cuts = 0; Root(last) < LastRoot && Value(last) != limit;)
        {
            bool isNearZero = isPositive && Value(last) < Value(_optimum) / (Farthest * Farthest);
            if (isNearZero || Math.Abs(Value(last) - Value(_optimum)) > Farthest * unit)
                yield break;
            if (cuts > MaxCuts || Points.Count == MaxSteps)
            {
                IsDoubtful |= double.IsNaN(End) && !IsAtEdge(last, Cut * Cut * step);
                yield break;
            }
            double next = direction < 0 ? Math.Max(limit, Value(last) - step) : Math.Min(limit, Value(last) + step);
            if (isPositive && direction < 0)
                next = Math.Max(next, Value(last) / MaxFall);
            step = Math.Abs(next - Value(last));
            foreach (MisfitRequest request in FitAt(next, before, last))
                yield return request;

            // A leap of the rise may mean that the others have lost the valley.
            if (_found is not { } found || (Root(found) > Root(last) + 3 * RootInStep && cuts < MaxCuts / 2))
            {
                step /= Cut;
                cuts++;
                continue;
            }
            cuts = found.Converged ? Math.Max(0, cuts - 1) : cuts;
            Points.Add(found);
            if (double.IsNaN(End) && Root(found) >= Threshold)
            {
                foreach (MisfitRequest request in Refine(last, found))
                    yield return request;
            }
            step *= Math.Min(MaxGrowth, RootInStep / Math.Max(1e-9, Root(found) - Root(last)));
            (before, last) = (last, found);
        }
    }

    private static double Root(ProfilePoint point) => Math.Sqrt(Math.Max(0, point.Rise));

    private double Value(ProfilePoint point) => point.Point[unknown];

    // Whether a bound or the constraints leave no room for such a step.
    private bool IsAtEdge(ProfilePoint last, double step)
    {
        double[] beyond = [.. last.Point];
        beyond[unknown] += direction * step;
        return new SearchSpace(_settings) { Held = unknown }.Nearest(beyond) is null;
    }

    // Regula falsi, with the Illinois rule against a bracket that closes from one side only.
    private IEnumerable<MisfitRequest> Refine(ProfilePoint inner, ProfilePoint outer)
    {
        double below = Threshold - Root(inner), above = Root(outer) - Threshold;
        for (int i = 0, lastSide = 0; i < MaxRefinements; i++)
        {
            End = double.Lerp(Value(inner), Value(outer), below / (below + above));
            foreach (MisfitRequest request in FitAt(End, outer, inner))
                yield return request;
            if (_found is not { } found)
                break;
            double miss = Root(found) - Threshold;
            if (Math.Abs(miss) < RootTolerance + report.Best.Noise / _settings.Variance(report.Best) / (2 * Threshold))
            {
                Points.Add(found);
                IsDoubtful |= !found.Converged;
                yield break;
            }
            int side = Math.Sign(miss);
            double fading = side == lastSide ? 0.5 : 1;
            (inner, outer) = side < 0 ? (found, outer) : (inner, found);
            (below, above) = side < 0 ? (-miss, above * fading) : (below * fading, miss);
            lastSide = side;
        }
        IsDoubtful = true;
    }

    // Starts on the line through two known points, and else from the second of them.
    private IEnumerable<MisfitRequest> FitAt(double value, ProfilePoint other, ProfilePoint near)
    {
        _found = null;
        SearchSpace space = new(_settings) { Held = unknown, UsesLogs = _settings.IsLog.Contains(true) };
        foreach (double[] guess in (double[][])[Foreseen(value, other, near), [.. near.Point]])
        {
            guess[unknown] = value;
            if (space.Nearest(guess) is not { } start)
                yield break;
            Descent descent = new(space, new MisfitRequest(start))
            {
                MaxIterations = MaxIterations,
                NegligibleGain = NegligibleRise * _settings.Variance(report.Best) + 1e-4 * report.Best.Floor,
            };
            foreach (MisfitRequest request in descent.Run())
                yield return request;
            if (descent.Current is { } end && (_found is null || Rise(end) < _found.Rise))
                _found = new ProfilePoint(end.Point, Rise(end), descent.Converged);
            if (_found is { Converged: true } && Root(_found) <= Root(near) + 3 * RootInStep)
                yield break;
        }
    }

    private double[] Foreseen(double value, ProfilePoint other, ProfilePoint near)
    {
        double[] point = [.. near.Point];
        for (int k = 0; k < point.Length; k++)
        {
            double slope = other == near
                ? report.Seen[k][unknown] / report.Seen[unknown][unknown]
                : (other.Point[k] - near.Point[k]) / (Value(other) - Value(near));
            double moved = point[k] + slope * (value - Value(near));

            // No line is followed through zero, where a rate or an sd would lose its meaning.
            if (double.IsFinite(moved))
                point[k] = moved * point[k] < 0 ? point[k] / 2 : moved;
        }
        return point;
    }

    // Without an sd, the errors' size is fitted again too.
    private double Rise(Misfit at) => _settings.HasSd
        ? at.Objective - report.Best.Objective
        : _settings.Observations * Math.Log(at.SumOfSquares / report.Best.SumOfSquares);
}
