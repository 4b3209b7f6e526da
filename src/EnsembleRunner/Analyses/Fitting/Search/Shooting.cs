using EnsembleRunner.Execution;

namespace EnsembleRunner.Fitting;

/// <summary>
/// The search from one start. If its descent stalls or ends badly, it starts again on an early window of the data and
/// widens that to the whole, as in the CAL report. The lower end is kept.
/// </summary>
/// <param name="settings">The fit.</param>
/// <param name="start">A point that meets the constraints.</param>
/// <param name="windows">The ends of the widening windows.</param>
/// <param name="doubtsPoorFits">Whether a converged but poor fit is reason for the windows too.</param>
internal sealed class Shooting(FitSettings settings, double[] start, IReadOnlyList<double> windows, bool doubtsPoorFits)
{
    // A start is judged by so many of its last iterations, and only if it lies this many variances above the best.
    private const int RecentIterations = 10;
    private const double HopelessGap = 20;

    private readonly SearchSpace _first = new(settings) { UsesLogs = settings.IsLog.Contains(true) };

    // The descents of the attempt that is kept, and of the one that is under way.
    private List<Descent> _kept = [], _attempt = [];

    /// <summary>The lowest point so far. It is null if no point could be solved.</summary>
    public Misfit? Best => _kept.LastOrDefault(descent => descent.Current is not null)?.Current;

    public bool Converged => _kept is [.., { Converged: true }];

    /// <inheritdoc cref="Descent.GainInDoubt"/>
    public double GainInDoubt => _kept.LastOrDefault()?.GainInDoubt ?? 0;

    public bool Widened { get; private set; }

    /// <summary>Whether it was stopped because it could not catch up with another start.</summary>
    public bool IsAbandoned { get; set; }

    /// <summary>
    /// The points that led to the best, each with its objective over all the data where that is known.
    /// </summary>
    public List<(double[] Point, double Objective)> History =>
    [
        _kept.Count > 0 && _kept[0].History is [var origin, ..] ? origin : (start, double.NaN),
        .. _kept.SelectMany(descent => descent.History.Skip(1)),
    ];

    public int Iterations => _kept.Sum(descent => Math.Max(0, descent.Iterations));

    public IEnumerable<MisfitRequest> Search()
    {
        _kept = _attempt;
        foreach (MisfitRequest request in Descend(start))
            yield return request;

        // From afar, Student's errors can take the few measurements that happen to fit for the only sound ones.
        if (settings.HasStudentErrors && Best is not null)
        {
            foreach (MisfitRequest request in Again([new MisfitRequest(start) { IsAsNormal = true }]))
                yield return request;
        }
        if (windows.Count == 0 || (Converged && !(doubtsPoorFits && Best!.LooksWrong)))
            yield break;
        foreach (MisfitRequest request in Again(windows.Select(until => new MisfitRequest(start) { Until = until })))
            yield return request;
        Widened = _kept == _attempt;
    }

    /// <summary>Whether its recent pace, kept up to its last iteration, would leave it far above the best.</summary>
    public bool IsHopeless(Misfit best)
    {
        if (_attempt is not [.., { Converged: false, Iterations: >= RecentIterations } descent] || Best is not { } own)
            return false;
        double now = descent.History[^1].Objective, before = descent.History[^(RecentIterations + 1)].Objective;
        double foreseen = now - (before - now) * (descent.MaxIterations - descent.Iterations) / RecentIterations;
        double far = best.Objective + HopelessGap * settings.Variance(best) + best.Noise;
        return Math.Min(own.Objective, foreseen) > far;
    }

    // A log scale can strand an unknown near zero, where only its own scale shows the way back.
    private IEnumerable<MisfitRequest> Descend(double[] from)
    {
        Descent descent = Begin(_first, new MisfitRequest(from), settings.MaxIterations);
        foreach (MisfitRequest request in descent.Run())
            yield return request;
        if (!_first.UsesLogs || descent.Current is not { } end)
            yield break;
        MisfitRequest known = new(end.Point) { Answer = end };
        descent = Begin(new SearchSpace(settings), known, settings.MaxIterations - descent.Iterations);
        foreach (MisfitRequest request in descent.Run())
            yield return request;
    }

    private Descent Begin(SearchSpace space, MisfitRequest origin, int maxIterations)
    {
        double[]? forKinks = space.UsesLogs ? null : start;
        _attempt.Add(new Descent(space, origin) { MaxIterations = maxIterations, Start = forKinks });
        return _attempt[^1];
    }

    // Goes from the start through some easier objectives to the fit's own.
    private IEnumerable<MisfitRequest> Again(IEnumerable<MisfitRequest> stages)
    {
        _attempt = [];
        double[] point = start;
        foreach (MisfitRequest stage in stages)
        {
            Descent descent = new(_first, stage.At(point));
            _attempt.Add(descent);
            foreach (MisfitRequest request in descent.Run())
                yield return request;
            point = descent.Current?.Point ?? point;
        }
        foreach (MisfitRequest request in Descend(point))
            yield return request;
        if (_attempt[^1].Current is not { } end || !ReplacesBest(end))
            yield break;
        if (_attempt[0].History.Count > 0)
            _attempt[0].History[0] = History[0];
        _kept = _attempt;
    }

    // A tie goes to the earlier attempt only if that converged.
    private bool ReplacesBest(Misfit end) =>
        Best is null || end.Objective < Best.Objective - (Converged ? 1e-6 : -1e-6) * Best.SumOfSquares;
}
