using EnsembleRunner.Execution;

namespace EnsembleRunner.Fitting;

/// <summary>
/// Gauss-Newton from one point, within a trust region that is a box of the unknowns' own sizes. It yields each point
/// that it needs.
/// </summary>
/// <param name="space">Where it may step.</param>
/// <param name="origin">A point that meets the constraints, which may have its answer already.</param>
internal sealed class Descent(SearchSpace space, MisfitRequest origin)
{
    private const double FirstRadius = 10, SmallestRadius = 1e-12, MinAgreement = 0.05, GoodAgreement = 0.6;
    private const double Settled = 1e-11, MaxLossOfEffect = 3, LeashGrowth = 1.5;
    private const double FairAgreement = 0.25, RadiusGrowth = 3, RadiusCut = 4;

    private const double ShortStep = 1e-4, LostInNoise = 0.01;
    private const double MaxShareLeft = 0.1, SdsAlongValley = 0.1, StepAcrossValley = 0.01;

    // An early window cannot settle every unknown, so it moves them little and for a few iterations only.
    private const double RidgeInWindow = 1e-3, RadiusInWindow = 0.5, SettledOnTheWay = 1e-3;
    private const int IterationsInWindow = 12;

    private readonly bool _isInWindow = double.IsFinite(origin.Until);
    private readonly double[] _leashes = Array.ConvertAll(origin.Point, _ => double.PositiveInfinity);
    private double _radius;

    public int MaxIterations { get; init; } =
        double.IsFinite(origin.Until) ? IterationsInWindow : space.Settings.MaxIterations;

    /// <summary>Where the whole search began. If it is set, the descent looks around kinks before it ends.</summary>
    public double[]? Start { get; init; }

    /// <summary>A gain that is not worth a step, in place of the fit's own test.</summary>
    public double? NegligibleGain { get; init; }

    public Misfit? Current { get; private set; }

    public bool Converged { get; private set; }

    /// <summary>
    /// What the linearised problem still promised, if the descent ended because no step would give it.
    /// </summary>
    public double GainInDoubt { get; private set; }

    /// <summary>The origin and each point since, with its objective if that is the fit's own.</summary>
    public List<(double[] Point, double Objective)> History { get; } = [];

    public int Iterations => History.Count - 1;

    private double Ridge => _isInWindow ? RidgeInWindow : 3 * space.Settings.Noise;

    public IEnumerable<MisfitRequest> Run()
    {
        if (origin.Answer is null)
            yield return origin;
        _radius = _isInWindow ? RadiusInWindow : FirstRadius;
        MoveTo(origin.Answer);
        while (Current is { } at)
        {
            foreach (MisfitRequest request in Iterate(at))
                yield return request;
            if (Current != at)
                continue;
            if (Start is null || (!Converged && Iterations >= MaxIterations))
                yield break;

            foreach (MisfitRequest request in LeaveKink(at, Start))
                yield return request;
            if (Current == at)
                yield break;
            _radius = FirstRadius;
            Array.Fill(_leashes, double.PositiveInfinity);
        }
    }

    // The radius follows how well the linearised problem foretold the last step's gain.
    private static double NextRadius(double radius, double length, double agreement) => agreement switch
    {
        > GoodAgreement => Math.Max(radius, RadiusGrowth * length),
        > FairAgreement => radius,
        _ => Math.Min(radius, length) / RadiusCut,
    };

    private void MoveTo(Misfit? next)
    {
        Current = next;
        Converged = false;
        GainInDoubt = 0;
        if (next is not null)
            History.Add((next.Point, origin.IsWhole ? next.Objective : double.NaN));
    }

    // Tries ever shorter steps, until one is taken or none is worth taking.
    private IEnumerable<MisfitRequest> Iterate(Misfit at)
    {
        double[] units = space.Units(at.Point);
        double[]? wholeStep = space.Step(at, SearchSpace.UnboundedRadius, Ridge);
        double gainLeft = wholeStep is null ? double.PositiveInfinity : at.Squares.Gain(wholeStep);
        Converged = wholeStep is not null && IsSettled(at, gainLeft, SearchSpace.Length(wholeStep, units));
        while (!Converged && Iterations < MaxIterations && Current == at && _radius > SmallestRadius)
        {
            if (space.Step(at, _radius, Ridge, _leashes) is not { } step)
            {
                Converged = gainLeft <= at.Noise && _radius < 0.1;
                _radius /= RadiusCut;
                continue;
            }
            MisfitRequest trial = origin.At(space.Take(at.Point, step));
            yield return trial;
            if (trial.Answer is not null && Evaporating(at, trial.Answer) is [_, ..] fading)
            {
                fading.ForEach(k => _leashes[k] = Math.Abs(step[k]) / units[k] / RadiusCut);
                continue;
            }
            double length = SearchSpace.Length(step, units), foretold = Math.Max(1e-300, at.Squares.Gain(step));
            double agreement = trial.Answer is null ? 0 : (at.Objective - trial.Answer.Objective) / foretold;
            _radius = NextRadius(_radius, length, agreement);
            if (agreement > MinAgreement)
            {
                MoveTo(trial.Answer);
                for (int k = 0; k < _leashes.Length; k++)
                    _leashes[k] *= LeashGrowth;
            }
            else if (length < ShortStep && foretold < LostInNoise * at.Noise)
                _radius = 0;
            if (Current == at)
                Converged = (gainLeft <= at.Noise && length < 0.1) || IsInFlatValley(at, gainLeft);
        }

        // No step lowers the objective, so the linearised problem is wrong here. It still bounds what may be left.
        if (!Converged && Current == at && _radius <= SmallestRadius && gainLeft <= Immaterial(at, 1))
        {
            Converged = true;
            GainInDoubt = gainLeft;
        }
    }

    // The gain of a move of so many standard errors, but only a small share of what there is to explain.
    private double Immaterial(Misfit at, double sds) =>
        sds * sds * Math.Min(space.Settings.Variance(at), MaxShareLeft * at.SumOfSquares);

    // A short step has nothing to gain, and a long one, along what the data hardly settle, has failed.
    private bool IsInFlatValley(Misfit at, double gainLeft) => gainLeft <= Immaterial(at, SdsAlongValley)
        && space.Step(at, StepAcrossValley, Ridge) is { } step && at.Squares.Gain(step) <= at.Noise;

    private bool IsSettled(Misfit at, double gainLeft, double lengthLeft)
    {
        if (NegligibleGain is { } negligible)
            return gainLeft <= negligible;
        if (origin.IsWhole && space.Settings.Tolerance is { } tolerance)
            return lengthLeft <= tolerance;
        return gainLeft <= (origin.IsWhole ? Settled : SettledOnTheWay) * at.SumOfSquares + 1e-4 * at.Floor;
    }

    // The unknowns that grew so far that they lost most of their effect, as a rate does once it is instant. The
    // objective may be lower there, but no gradient leads back, so they are held on a leash while the others catch up.
    private List<int> Evaporating(Misfit before, Misfit after)
    {
        double[] units = space.Units(before.Point);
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
        at.Squares.ColumnLength(k) * space.Units(at.Point)[k] / Math.Sqrt(at.SumOfSquares + at.Floor);

    private IEnumerable<MisfitRequest> LeaveKink(Misfit at, double[] start)
    {
        foreach (double[] point in Kinks.Around(at, start, space.Settings))
        {
            MisfitRequest probe = origin.At(point);
            yield return probe;
            if (probe.Answer is null || probe.Answer.Objective >= at.Objective - at.Noise - Settled * at.SumOfSquares)
                continue;
            Converged = false;
            if (Iterations < MaxIterations)
                MoveTo(probe.Answer);
            yield break;
        }
    }
}
