using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Numerics;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Fitting;

/// <summary>
/// The verb <c>fit</c>. The host loops, and the device solves the points that all starts ask for as one batch.
/// </summary>
internal sealed class Fitter(Study study, RunOptions options, CancellationToken cancel)
{
    private const int ExpectedRounds = 20, SearchesInTask = 64;

    private readonly FitSettings _settings = new(study);
    private readonly SolveSession _session = new(study, options, cancel);

    public FitOutcome Execute()
    {
        options.Check(resumable: false);
        string verb = FitAnalysis.Definition.Verb;
        ResultWriter writer = new(verb, study, options.Output, FitTables.Names, options.Overwrite);
        (FitReport report, Table residuals, Accuracy accuracy, string device) = Find();
        writer.Record.Content["device"] = device;
        _session.WarnOfEach(report.Warnings());
        if (study.Disturbances is not null)
            _session.Warn("'disturbances' play no part in a fit. If they acted on what was measured, the "
                + "standard errors are too small; 'filter' takes them into account.");
        Table curves = new Predictions(_session, _settings.Unknowns).At(report.Point);
        Table[] selfCheck = accuracy.Conclude(writer.Record, _session.Warn);
        Table[] tables = [.. FitTables.Of(report), residuals, curves, .. selfCheck];
        return new FitOutcome(writer.Store(tables), report);
    }

    /// <summary>Fits, and stores nothing.</summary>
    public (FitReport Report, Table Residuals, Accuracy Accuracy, string Device) Find()
    {
        List<double[]> starts = _settings.Starts().ConvertAll(Feasible);
        ExperimentSolver[] solvers =
        [
            .. study.Experiments.Select(experiment => new ExperimentSolver(_session, experiment, _settings)),
        ];
        Workload all = solvers[0].Workload with
        {
            Operations = ExpectedRounds * solvers.Sum(solver => solver.Workload.Operations),
        };
        long members = (long)starts.Count * solvers[0].Gradients.MembersPerPoint;
        using DeviceChoice devices = _session.ChooseDevices(all, members);
        MisfitEvaluator evaluator = new(_session, _settings, solvers, devices);
        LinearSearch linear = new(_session, _settings, evaluator, devices);

        if (_settings.GuessesByIntegral)
            starts[0] = linear.GuessByIntegral(starts[0]);
        List<(double[] Point, double Objective)>[] before = _settings.IsQuasilinear
            ? linear.Quasilinearise(starts)
            : [.. starts.Select(start => new List<(double[], double)> { (start, 0) })];
        double[] windows = Windows();
        Shooting[] searches =
        [
            .. before.Select((path, i) => new Shooting(_settings, path[^1].Point, windows, doubtsPoorFits: i == 0)),
        ];
        Search(searches, evaluator);

        FitReport report = new(_settings, searches, before, evaluator.Evaluations + linear.Evaluations);
        (Table residuals, Accuracy accuracy) = evaluator.Examine(report.Point);
        return (report, residuals, accuracy, devices.Name);
    }

    public static NoAnswerException Contradiction(double[] start, double[] units, IReadOnlyList<Constraint> constraints)
    {
        IEnumerable<string> names = QuadraticProgram.Contradiction(start, units, constraints)
            .Select(constraint => $"'{Spelling.Shorten(constraint.Name)}'");
        return new NoAnswerException(
            $"These constraints contradict each other: {string.Join(" and ", names)}. Remove or widen one.");
    }

    private double[] Feasible(double[] start)
    {
        double[] units = _settings.Units(start);
        if (QuadraticProgram.Nearest(start, units, _settings.Constraints) is { } nearest)
            return Shooting.Take(start, [.. nearest.Zip(start, (a, b) => a - b)], _settings);
        throw Contradiction(start, units, _settings.Constraints);
    }

    // The times by which a growing share of all measurements has been taken.
    private double[] Windows()
    {
        const double FirstPart = 30, Growth = 1.5, LargestShare = 0.9;
        IEnumerable<double> TimesOf(Experiment one) => one.Measurements.Select(measured => one.Times[measured.Time]);

        double[] times = [.. study.Experiments.SelectMany(TimesOf).Where(t => t > study.Start).Order()];
        double fewest = Math.Max(_settings.Unknowns.Length + 1, times.Length / FirstPart);
        List<double> ends = [];
        for (double count = fewest; count < times.Length * LargestShare; count *= Growth)
            ends.Add(times[(int)count]);
        return [.. ends.Distinct().Where(end => end < times[^1])];
    }

    private void Search(Shooting[] searches, MisfitEvaluator evaluator)
    {
        List<(Shooting Search, IEnumerator<MisfitRequest> Requests)> going =
            [.. searches.Select(search => (search, search.Search().GetEnumerator()))];
        while (true)
        {
            bool[] more = new bool[going.Count];
            Threads.Ranges(_session.Cpu.ThreadCount, going.Count, SearchesInTask, (from, to) =>
            {
                for (int i = from; i < to; i++)
                    more[i] = going[i].Requests.MoveNext();
            });
            going = [.. going.Where((_, i) => more[i])];
            _session.ReportProgress(searches.Length - going.Count, searches.Length);
            if (going.Count == 0)
                return;
            List<Misfit?> answers = evaluator.Evaluate(going.ConvertAll(one => one.Requests.Current));
            for (int i = 0; i < going.Count; i++)
                going[i].Search.Answer = answers[i];
        }
    }
}
