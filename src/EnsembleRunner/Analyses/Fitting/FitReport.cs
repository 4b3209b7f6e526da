using EnsembleRunner.Execution;
using EnsembleRunner.Numerics;
using EnsembleRunner.Results;

namespace EnsembleRunner.Fitting;

/// <summary>A distinct optimum, and how many starts reached it.</summary>
internal sealed record Optimum(Misfit At, int Starts);

/// <summary>What the searches found, and how well the data settle it.</summary>
internal sealed class FitReport
{
    private readonly Identifiability _precision;
    private readonly int[] _idle;
    private readonly double _sdsInDoubt;
    private readonly List<Constraint> _active;

    public FitReport(
        FitSettings settings, Shooting[] searches, List<(double[] Point, double Objective)>[] before, long evaluations,
        bool estimatesSd)
    {
        (Settings, Searches, Evaluations) = (settings, searches, evaluations);
        Misfit lowest = searches.Select(search => search.Best).OfType<Misfit>().MinBy(misfit => misfit.Objective)!;

        // Of the starts that reached the lowest objective, the first that converged tells the story.
        Shooting winner = searches.Where(search =>
            search.Best is { } best && best.Objective <= lowest.Objective + Margin(lowest))
                .MinBy(search => !search.Converged)!;
        (Best, Converged, Widened) = (winner.Best!, winner.Converged, winner.Widened);
        _sdsInDoubt = Math.Sqrt(winner.GainInDoubt / settings.Variance(Best));
        History = [.. before[Array.IndexOf(searches, winner)].SkipLast(1), .. winner.History];

        double[] units = settings.Units(Best.Point);
        Point = WithinConstraints(Best.Point, settings);
        _idle = [.. Enumerable.Range(0, units.Length).Where(k => Best.IsIdle(k, units[k]))];
        _active = [.. settings.Constraints.Where(constraint =>
            constraint.From(Point).Limit <= 1e-9 * constraint.A.Select((a, k) => Math.Abs(a * Point[k])).Sum())];
        IEnumerable<double[]> held = _active.Select(constraint => constraint.A);
        _precision = Identifiability.Of(Best.Information, held, _idle, 10 * settings.Noise);
        Intervals = new Intervals(settings, Best, estimatesSd);
        Estimates = Intervals.Around(Point, _precision.Covariance);
        Optima = Distinct(searches.Where(search => search.Converged).Select(search => search.Best!));
    }

    public FitSettings Settings { get; }

    public Shooting[] Searches { get; }

    public long Evaluations { get; }

    public Misfit Best { get; }

    public double[] Point { get; }

    public bool Converged { get; }

    public bool Widened { get; }

    public List<(double[] Point, double Objective)> History { get; }

    public Estimates Estimates { get; }

    public Intervals Intervals { get; }

    /// <inheritdoc cref="Identifiability.Seen"/>
    public double[][] Seen => _precision.Seen;

    /// <summary>A censored cell has no residual, and is expected to add 1 to the sum of squares.</summary>
    public double ResidualSd =>
        Math.Sqrt((Best.SumOfSquares - Settings.CensoredCells) / (DegreesOfFreedom - Settings.CensoredCells));

    /// <summary>Without an sd, that is the likelihood at the errors' most likely size.</summary>
    public double LogLikelihood
    {
        get
        {
            double n = Settings.Observations, squares = Best.SumOfSquares;
            return Best.LogLikelihood + (Settings.HasSd ? 0 : (squares - n * Math.Log(squares / n) - n) / 2);
        }
    }

    /// <summary>Akaike's criterion. Without an sd, the errors' size counts as one more unknown.</summary>
    public double Aic => 2 * (Settings.FreeUnknowns + (Settings.HasSd ? 0 : 1)) - 2 * LogLikelihood;

    public List<Optimum> Optima { get; }

    public int DegreesOfFreedom => Settings.DegreesOfFreedom;

    public int Unsolved => Searches.Count(search => search.Best is null);

    public string Finding =>
        $"{(Converged ? "Converged in" : "Stopped after")} {Counted(History.Count - 1, "iteration")}"
        + (Widened ? ", by widening an early window of the data" : "")
        + Invariant($". The objective is {Best.Objective:G6}, from {Counted(Settings.Observations, "observation")}.");

    public List<string> Warnings()
    {
        string Names(IEnumerable<int> places) => Spelling.List([.. places.Select(k => Settings.Unknowns[k])]);
        List<string> warnings = [.. _precision.Inseparable.Select(group =>
            $"{Names(group)} cannot be told apart by these data, and have no standard error. "
                + "Fix one, or measure something else.")];
        if (_idle.Length > 0)
            warnings.Add($"No effect on what is observed, so no standard error: {Names(_idle)}.");
        int[] vague = [.. Enumerable.Range(0, Point.Length).Where(k => Intervals.IsVague(k, Estimates))];
        if (vague.Length > 0)
            warnings.Add($"The data hardly settle {Names(vague)} of the error model, so the interval is left open. "
                + "Fix the value, or use 'profile'. A very large 'df' means that the errors look normal.");
        if (_precision.Pinned.Length > 0)
            warnings.Add($"On a bound or settled by constraints, so no standard error: {Names(_precision.Pinned)}.");
        List<Constraint> binding = _active.FindAll(one => !one.IsEquality && one.A.Count(a => a != 0) > 1);
        if (binding.Count > 0)
            warnings.Add("The data press against "
                + $"{Spelling.List(binding.ConvertAll(constraint => $"'{constraint.Name}'"))}. "
                + "The standard errors take that as an equality.");
        if (Converged && Settings.Tolerance is { } tolerance && new SearchSpace(Settings).StepLeft(Best) > tolerance)
            warnings.Add("The fit stopped short of its 'tolerance', because the solver's error hides what is left "
                + "to gain. Tighten 'rtol', or loosen 'tolerance'.");
        if (_sdsInDoubt > 0.1)
            warnings.Add("No step lowers the objective, but its derivatives say that the optimum may be up to "
                + Invariant($"{_sdsInDoubt:0.0} standard errors away. The model is far from linear here, ")
                + "or has a kink, so do not rely on the standard errors. Tighten 'rtol', or use 'sample'.");
        if (Unsolved > 0)
            warnings.Add($"{Counted(Unsolved, "start")} could not be solved, and were dropped.");
        warnings.AddRange(PriorRange.Warnings(Settings, Point));
        return warnings;
    }

    // Rounding can leave a binding constraint just broken. Unknowns that are on a bound stay there.
    private static double[] WithinConstraints(double[] best, FitSettings settings)
    {
        double[] point = [.. best], units = settings.Units(best);
        for (int k = 0; k < point.Length; k++)
            units[k] = point[k] == settings.Low[k] || point[k] == settings.High[k] ? 0 : units[k];
        Feasibility.Polish(point, units, settings.Constraints);
        return settings.Clamp(point);
    }

    private static double Margin(Misfit misfit) =>
        1e-6 * misfit.SumOfSquares + 2 * Math.Sqrt(misfit.SumOfSquares * misfit.Floor) + misfit.Floor;

    // A user's tolerance can end a search above its optimum.
    private double GainForgone(Misfit end) =>
        Settings.Tolerance is not null && new SearchSpace(Settings).WholeStep(end) is { } step
            ? end.Squares.Gain(step)
            : 0;

    // Two ends are one optimum if the linearised objective at either sees no hill between them.
    private List<Optimum> Distinct(IEnumerable<Misfit> ends)
    {
        List<Optimum> optima = [];
        foreach (Misfit end in ends.OrderBy(end => end.Objective))
        {
            double margin = Margin(end) + GainForgone(end);
            int known = optima.FindIndex(optimum => end.Objective - optimum.At.Objective <= 10 * margin
                && Math.Abs(optimum.At.Squares.Gain([.. end.Point.Zip(optimum.At.Point, (a, b) => a - b)]))
                    <= 100 * margin);
            if (known < 0)
                optima.Add(new Optimum(end, 1));
            else
                optima[known] = optima[known] with { Starts = optima[known].Starts + 1 };
        }
        return optima;
    }
}
