using EnsembleRunner.Execution;
using EnsembleRunner.Numerics;

namespace EnsembleRunner.Fitting;

/// <summary>A point whose misfit is wanted, over the measurements up to a time.</summary>
internal sealed record MisfitRequest(double[] Point, double Until = double.PositiveInfinity);

/// <summary>
/// Gauss-Newton from one start, within a trust region that is a box of the unknowns' own sizes. It yields each point
/// that it needs, so that many starts can be solved as one batch. If it stalls or ends badly, it starts again on an
/// early window of the data and widens that to the whole, as in the CAL report.
/// </summary>
/// <param name="settings">The fit.</param>
/// <param name="start">A point that meets the constraints.</param>
/// <param name="windows">The ends of the widening windows.</param>
/// <param name="doubtsPoorFits">Whether a converged but poor fit is reason for the windows too.</param>
internal sealed class Shooting(FitSettings settings, double[] start, IReadOnlyList<double> windows, bool doubtsPoorFits)
{
    private const double FirstRadius = 10, SmallestRadius = 1e-12, MinAgreement = 0.05, GoodAgreement = 0.6;
    private const double Settled = 1e-11, MaxLossOfEffect = 3, LeashGrowth = 1.5;
    private const double FairAgreement = 0.25, RadiusGrowth = 3, RadiusCut = 4, UnboundedRadius = 1e3;

    // An early window cannot settle every unknown, so it moves them little and for a few iterations only.
    private const double RidgeInWindow = 1e-3, RadiusInWindow = 0.5, SettledInWindow = 1e-3;
    private const int IterationsInWindow = 12;

    private Misfit? _current;
    private bool _converged;

    /// <summary>The answer to the last request, or null if that point could not be solved.</summary>
    public Misfit? Answer { get; set; }

    public Misfit? Best { get; private set; }

    public bool Converged { get; private set; }

    public bool Widened { get; private set; }

    /// <summary>
    /// The points that led to the best, each with its objective over all the data where that is known.
    /// </summary>
    public List<(double[] Point, double Objective)> History { get; private set; } = [];

    /// <summary>
    /// The step that the linearised problem asks for within a radius, or null if rounding defeats the QP.
    /// </summary>
    public static double[]? Step(Misfit at, FitSettings settings, double radius, double ridge, double[]? leashes = null)
    {
        double[] units = settings.Units(at.Point);
        double[] lengths = [.. units.Select((_, k) => at.Squares.ColumnLength(k))];

        // An unknown without effect is held where it is.
        double anchor = Math.Max(1e-100, 1e-9 * lengths.Zip(units, (length, unit) => length * unit).Max());
        double[] ridges = [.. lengths.Select((length, k) => ridge * length + anchor / units[k])];

        List<Constraint> constraints = [.. settings.Constraints.Select(constraint => constraint.From(at.Point))];
        for (int k = 0; k < units.Length; k++)
        {
            double reach = units[k] * Math.Min(radius, leashes?[k] ?? radius);
            if (!double.IsFinite(reach))
                continue;
            constraints.Add(new Constraint(Vectors.Unit(units.Length, k), reach));
            constraints.Add(new Constraint(Vectors.Unit(units.Length, k, -1), reach));
        }
        return QuadraticProgram.Solve(at.Squares.Ridged(ridges), constraints)?.X;
    }

    /// <summary>The point after a step, with what rounding left beside a bound put on it.</summary>
    public static double[] Take(double[] point, double[] step, FitSettings settings)
    {
        double[] moved = new double[point.Length];
        for (int k = 0; k < moved.Length; k++)
        {
            moved[k] = point[k] + step[k];
            double rounding = 1e-9 * Math.Abs(step[k]) + 1e-14 * Math.Abs(settings.First[k]);
            if (moved[k] - settings.Low[k] <= rounding)
                moved[k] = settings.Low[k];
            else if (settings.High[k] - moved[k] <= rounding)
                moved[k] = settings.High[k];
        }
        return settings.Clamp(moved);
    }

    /// <summary>A step's largest change, in the unknowns' own sizes.</summary>
    public static double Length(double[] step, double[] units) =>
        step.Zip(units, (change, unit) => Math.Abs(change) / unit).Max();

    /// <summary>The length of the whole step from a point, which the CAL report tests for convergence.</summary>
    public static double StepLeft(Misfit at, FitSettings settings) =>
        WholeStep(at, settings) is { } step ? Length(step, settings.Units(at.Point)) : double.PositiveInfinity;

    public static double[]? WholeStep(Misfit at, FitSettings settings) =>
        Step(at, settings, UnboundedRadius, 3 * settings.Noise);

    public IEnumerable<MisfitRequest> Search()
    {
        foreach (MisfitRequest request in Descend(new MisfitRequest(start), History))
            yield return request;
        (Best, Converged) = (_current, _converged);
        if (windows.Count == 0 || (Converged && !(doubtsPoorFits && Best!.LooksWrong)))
            yield break;

        List<(double[] Point, double Objective)> widening = [History.FirstOrDefault((start, double.NaN))];
        foreach (double until in windows.Append(double.PositiveInfinity))
        {
            (double[] point, _) = widening[^1];
            List<(double[], double)> within = [];
            foreach (MisfitRequest request in Descend(new MisfitRequest(point, until), within))
                yield return request;
            widening.AddRange(within.Skip(1));
        }
        if (_current is null || !ReplacesBest(_current))
            yield break;
        Best = _current;
        Converged = _converged;
        History = widening;
        Widened = true;
    }

    // The radius follows how well the linearised problem foretold the last step's gain.
    private static double NextRadius(double radius, double length, double agreement) => agreement switch
    {
        > GoodAgreement => Math.Max(radius, RadiusGrowth * length),
        > FairAgreement => radius,
        _ => Math.Min(radius, length) / RadiusCut,
    };

    // A tie goes to the first search only if that converged.
    private bool ReplacesBest(Misfit end) =>
        Best is null || end.Objective < Best.Objective - (Converged ? 1e-6 : -1e-6) * Best.SumOfSquares;

    // The unknowns that grew so far that they lost most of their effect, as a rate does once it is instant. The
    // objective may be lower there, but no gradient leads back, so they are held on a leash while the others catch up.
    private List<int> Evaporating(Misfit before, Misfit after)
    {
        double[] units = settings.Units(before.Point);
        List<int> evaporating = [];
        for (int k = 0; k < units.Length; k++)
        {
            bool movedFar = Math.Abs(after.Point[k] - before.Point[k]) > 0.1 * units[k];
            bool grew = Math.Abs(after.Point[k]) > Math.Abs(before.Point[k]);
            if (movedFar && grew && Effect(after, k) < Effect(before, k) / MaxLossOfEffect)
                evaporating.Add(k);
        }
        return evaporating;
    }

    private double Effect(Misfit at, int k) =>
        at.Squares.ColumnLength(k) * settings.Units(at.Point)[k] / Math.Sqrt(at.SumOfSquares + at.Floor);

    private IEnumerable<MisfitRequest> Descend(MisfitRequest origin, List<(double[], double)> history)
    {
        bool whole = double.IsInfinity(origin.Until);
        double radius = whole ? FirstRadius : RadiusInWindow, ridge = whole ? 3 * settings.Noise : RidgeInWindow;
        double[] leashes = [.. start.Select(_ => double.PositiveInfinity)];
        yield return origin;
        _current = Answer;
        _converged = false;
        int maxIterations = whole ? settings.MaxIterations : IterationsInWindow;
        for (int iteration = 0; _current is { } at; iteration++)
        {
            history.Add((at.Point, whole ? at.Objective : double.NaN));
            double[] units = settings.Units(at.Point);
            double[]? wholeStep = Step(at, settings, UnboundedRadius, ridge);
            double gainLeft = wholeStep is null ? double.PositiveInfinity : at.Squares.Gain(wholeStep);
            if (whole && settings.Tolerance is { } tolerance)
                _converged = wholeStep is not null && Length(wholeStep, units) <= tolerance;
            else
                _converged = gainLeft <= (whole ? Settled : SettledInWindow) * at.SumOfSquares + 1e-4 * at.Floor;
            while (!_converged && iteration < maxIterations && _current == at && radius > SmallestRadius)
            {
                double[]? step = Step(at, settings, radius, ridge, leashes);
                if (step is not null)
                    yield return origin with { Point = Take(at.Point, step, settings) };
                if (step is not null && Answer is not null && Evaporating(at, Answer) is [_, ..] fading)
                {
                    fading.ForEach(k => leashes[k] = Math.Abs(step[k]) / units[k] / RadiusCut);
                    continue;
                }
                double length = step is null ? radius : Length(step, units);
                double agreement = step is null || Answer is null
                    ? 0
                    : (at.Objective - Answer.Objective) / Math.Max(1e-300, at.Squares.Gain(step));
                radius = NextRadius(radius, length, agreement);
                if (agreement > MinAgreement)
                {
                    _current = Answer;
                    leashes = Array.ConvertAll(leashes, leash => leash * LeashGrowth);
                }

                // What is left to gain is lost in the solver's error.
                _converged = _current == at && gainLeft <= at.Noise && length < 0.1;
            }
            if (_current != at)
                continue;
            if (!whole || (!_converged && iteration >= maxIterations))
                yield break;

            foreach (MisfitRequest request in LeaveKink(at, mayMove: iteration < maxIterations))
                yield return request;
            if (_current == at)
                yield break;
            radius = FirstRadius;
            Array.Fill(leashes, double.PositiveInfinity);
        }
    }

    private IEnumerable<MisfitRequest> LeaveKink(Misfit at, bool mayMove)
    {
        foreach (double[] point in Kinks.Around(at, start, settings))
        {
            yield return new MisfitRequest(point);
            if (Answer is null || Answer.Objective >= at.Objective - at.Noise - Settled * at.SumOfSquares)
                continue;
            _converged = false;
            _current = mayMove ? Answer : at;
            yield break;
        }
    }
}
