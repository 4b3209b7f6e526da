using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Numerics;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Fitting;

/// <summary>
/// Finds a study's optimum from all its starts, and stores nothing. The host loops, and the device solves the points
/// that all starts ask for as one batch.
/// </summary>
internal sealed class OptimumSearch : IDisposable
{
    private const int ExpectedRounds = 20;

    private readonly SolveSession _session;
    private readonly FitSettings _settings;
    private readonly List<double[]> _starts;
    private readonly DeviceChoice _devices;
    private readonly LinearSearch _linear;
    private List<(double[] Point, double Objective)>[] _before = [];
    private Shooting[] _searches = [];

    public OptimumSearch(SolveSession session, FitSettings settings)
    {
        _session = session;
        _settings = settings;
        _starts = settings.Starts().ConvertAll(Feasible);
        session.ReportProgress(0, _starts.Count, "iteration 0: solving the start");
        double[] first = settings.Clamp(settings.First);
        ExperimentSolver[] solvers =
            [.. session.Study.Experiments.Select(one => new ExperimentSolver(session, one, settings, first))];
        Workload all = solvers[0].Workload with
        {
            Operations = ExpectedRounds * solvers.Sum(solver => solver.Workload.Operations),
        };
        _devices = session.ChooseDevices(all, (long)_starts.Count * solvers[0].Gradients.MembersPerPoint);
        Evaluator = new MisfitEvaluator(session, solvers, _devices);
        _linear = new LinearSearch(session, settings, Evaluator, _devices);
    }

    public MisfitEvaluator Evaluator { get; }

    public string Device => _devices.Name;

    /// <summary>Whether any point has been solved, so that there is a <see cref="Report"/>.</summary>
    public bool HasBest => Array.Exists(_searches, search => search.Best is not null);

    public static NoAnswerException Contradiction(double[] start, double[] units, IReadOnlyList<Constraint> constraints)
    {
        IEnumerable<string> names = QuadraticProgram.Contradiction(start, units, constraints)
            .Select(constraint => $"'{Spelling.Shorten(constraint.Name)}'");
        return new NoAnswerException(
            $"These constraints contradict each other: {string.Join(" and ", names)}. Remove or widen one.");
    }

    public FitReport Run()
    {
        if (_settings.GuessesByIntegral)
            _starts[0] = _linear.GuessByIntegral(_starts[0]);
        _before = _settings.IsQuasilinear
            ? _linear.Quasilinearise(_starts)
            : [.. _starts.Select(start => new List<(double[], double)> { (start, 0) })];
        double[] windows = Windows();
        _searches = [.. _before.Select((path, i) => new Shooting(_settings, path[^1].Point, windows, i == 0))];
        Rounds.Run(_searches.Select(search => search.Search()), Evaluator, Review);
        return HasBest ? Report() : throw Unsolved();
    }

    /// <summary>What has been found so far.</summary>
    public FitReport Report() => new(
        _settings, _searches, _before, Evaluator.Evaluations + _linear.Evaluations,
        Evaluator.Experiments.Any(solver => solver.Observer.EstimatesErrors));

    public void Dispose() => _devices.Dispose();

    private NoAnswerException Unsolved() => new(
        "The model could not be solved, or compared with the data, from any start. "
        + $"{Evaluator.WhyUnsolved(_starts[0])} "
        + (_settings.MayStop ? "An event may stop it before the last measurement. " : "")
        + "Try it with 'ensemble run', or start from other values.");

    private double[] Feasible(double[] start) => new SearchSpace(_settings).Nearest(start)
        ?? throw Contradiction(start, _settings.Units(start), _settings.Constraints);

    private void Review(List<int> going)
    {
        Shooting leader = _searches.MinBy(search => search.Best?.Objective ?? double.PositiveInfinity)!;
        if (leader.Best is not { } best)
            return;
        foreach (int i in going)
            _searches[i].IsAbandoned = _searches[i].IsHopeless(best);
        going.RemoveAll(i => _searches[i].IsAbandoned);
        int ended = _searches.Length - going.Count;
        _session.ReportProgress(
            ended, _searches.Length, Invariant($"iteration {leader.Iterations}: objective {best.Objective:G7}")
            + (_searches.Length > 1 ? Invariant($", {ended:N0} of {Counted(_searches.Length, "start")} ended") : ""));
    }

    // The times by which a growing share of all measurements has been taken.
    private double[] Windows()
    {
        const double FirstPart = 30, Growth = 1.5, LargestShare = 0.9;
        static IEnumerable<double> TimesOf(Experiment one) =>
            one.Measurements.Select(measured => one.Times[measured.Time]);

        Study study = _session.Study;
        double[] times = [.. study.Experiments.SelectMany(TimesOf).Where(t => t > study.Start).Order()];
        double fewest = Math.Max(_settings.Unknowns.Length + 1, times.Length / FirstPart);
        List<double> ends = [];
        for (double count = fewest; count < times.Length * LargestShare; count *= Growth)
            ends.Add(times[(int)count]);
        return [.. ends.Distinct().Where(end => end < times[^1])];
    }
}
