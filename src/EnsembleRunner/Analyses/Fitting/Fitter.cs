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
    private const long MaxValuesInBatch = 1 << 24;
    private const int ExpectedRounds = 20, MaxLinearIterations = 30;

    // About a constant trajectory the unknowns' effects are parallel, and the first step must not follow the noise.
    private const double FirstRidge = 1e-4;

    private readonly FitSettings _settings = new(study);
    private readonly CpuDevice _cpu = CpuDevice.Create(options.Threads, options.Lanes);
    private List<(ExperimentSolver Solver, BatchSolver Simulator)> _experiments = [];
    private long _evaluations;

    public FitOutcome Execute()
    {
        options.Check(resumable: false);
        ResultWriter writer = new("fit", study, options.Output, FitTables.Names, options.Overwrite);
        (FitReport report, Table residuals, Accuracy accuracy, writer.Record.Content["device"]) = Find();
        report.Warnings().ForEach(warning => options.Warn?.Invoke(warning));
        if (study.Disturbances is not null)
            options.Warn?.Invoke("'disturbances' play no part in a fit. If they acted on what was measured, the "
                + "standard errors are too small; 'filter' takes them into account.");
        Table curves = new Predictions(study, _settings.Unknowns, _cpu, cancel).At(report.Point);
        Table[] tables = [.. FitTables.Of(report), residuals, curves, .. accuracy.Conclude(writer.Record, options.Warn)];
        return new FitOutcome(writer.Store(tables), report);
    }

    /// <summary>Fits, and stores nothing.</summary>
    public (FitReport Report, Table Residuals, Accuracy Accuracy, string Device) Find()
    {
        List<double[]> starts = _settings.Starts().ConvertAll(Feasible);
        ExperimentSolver[] solvers =
        [
            .. study.Experiments.Select(experiment => new ExperimentSolver(experiment, study, _settings, _cpu, cancel)),
        ];
        Workload all = solvers[0].Workload with
        {
            Operations = ExpectedRounds * solvers.Sum(solver => solver.Workload.Operations),
        };
        using DeviceChoice devices = DeviceChoice.Make(options.Device, _cpu, all,
            (long)starts.Count * solvers[0].Gradients.MembersPerPoint, options.Warn ?? (_ => { }));
        IDevice device = devices.Devices[0];
        _experiments = [.. solvers.Select(solver => (solver, new BatchSolver(solver.Workload, device, cancel)))];

        if (_settings.GuessesByIntegral)
            starts[0] = GuessByIntegral(starts[0], device);
        List<(double[] Point, double Objective)>[] before = _settings.IsQuasilinear
            ? Quasilinearise(starts, device)
            : [.. starts.Select(start => new List<(double[], double)> { (start, 0) })];
        double[] windows = Windows();
        Shooting[] searches =
        [
            .. before.Select((path, i) => new Shooting(_settings, path[^1].Point, windows, doubtsPoorFits: i == 0)),
        ];
        Search(searches);

        FitReport report = new(_settings, searches, before, _evaluations);
        Evaluate([new MisfitRequest(report.Point)]);
        Table residuals = FitTables.Residuals(_experiments.ConvertAll(one => (one.Solver, one.Simulator.Last)));
        Accuracy accuracy = _experiments.Select(one => Check(one.Solver, one.Simulator.Last))
            .Aggregate((all, next) => all.Join(next));
        return (report, residuals, accuracy, devices.Name);
    }

    public static NoAnswerException Contradiction(double[] start, double[] units, IReadOnlyList<Constraint> constraints)
    {
        IEnumerable<string> names = QuadraticProgram.Contradiction(start, units, constraints)
            .Select(constraint => $"'{Spelling.Shorten(constraint.Name)}'");
        return new NoAnswerException(
            $"These constraints contradict each other: {string.Join(" and ", names)}. Remove or widen one.");
    }

    private Accuracy Check(ExperimentSolver solver, Batch atEstimate)
    {
        IEnumerable<string> names = solver.Experiment.Observed.Select(quantity => quantity.Name);
        int outputs = 2 * solver.Experiment.Observed.Length;
        return solver.Gradients.Check(new SelfCheck(study, _cpu, cancel), solver.Workload, atEstimate, names, outputs);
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
        double[] times =
        [
            .. study.Experiments.SelectMany(experiment =>
                experiment.Measurements.Select(one => experiment.Times[one.Time])).Where(t => t > study.Start).Order(),
        ];
        List<double> ends = [];
        for (double count = Math.Max(_settings.Unknowns.Length + 1, times.Length / 30.0); count < times.Length * 0.9;
            count *= 1.5)
            ends.Add(times[(int)count]);
        return [.. ends.Distinct().Where(end => end < times[^1])];
    }

    private void Search(Shooting[] searches)
    {
        List<(Shooting Search, IEnumerator<MisfitRequest> Requests)> going =
            [.. searches.Select(search => (search, search.Search().GetEnumerator()))];
        while (true)
        {
            bool[] more = new bool[going.Count];
            Threads.Ranges(_cpu.ThreadCount, going.Count, 64, (from, to) =>
            {
                for (int i = from; i < to; i++)
                    more[i] = going[i].Requests.MoveNext();
            });
            going = [.. going.Where((_, i) => more[i])];
            options.Progress?.Report(new RunProgress(searches.Length - going.Count, searches.Length));
            if (going.Count == 0)
                return;
            foreach (((Shooting search, _), Misfit? answer) in going.Zip(
                Evaluate(going.ConvertAll(one => one.Requests.Current))))
                search.Answer = answer;
        }
    }

    private List<Misfit?> Evaluate(List<MisfitRequest> requests)
    {
        _evaluations += requests.Count;
        List<Misfit> misfits = requests.ConvertAll(request => new Misfit(request.Point, study.Solver));
        foreach ((ExperimentSolver solver, BatchSolver simulator) in _experiments)
        {
            int most = (int)Math.Max(
                1, MaxValuesInBatch / solver.Workload.Layout.Columns / solver.Gradients.MembersPerPoint);
            for (int first = 0; first < requests.Count; first += most)
            {
                solver.Gradients.Clear();
                foreach (MisfitRequest request in requests.Skip(first).Take(most))
                    solver.Gradients.Add(request.Point, _settings.Units(request.Point), _settings.Clamp);
                Batch batch = simulator.Solve(solver.Gradients.Members);
                Threads.Ranges(_cpu.ThreadCount, Math.Min(most, requests.Count - first), 64, (from, to) =>
                {
                    for (int i = from; i < to; i++)
                        solver.AddTo(misfits[first + i], requests[first + i].Until, solver.Reader(batch, i));
                });
            }
        }
        return misfits.ConvertAll(misfit => misfit.IsFinite ? misfit : null);
    }

    private double[] GuessByIntegral(double[] start, IDevice device)
    {
        foreach (Experiment experiment in study.Experiments)
        {
            if (experiment.Model.States.Where((_, i) => !Quasilinearization.MeasuredStates(experiment).ContainsKey(i))
                .ToArray() is [_, ..] unmeasured)
                throw _settings.Where.Error("'guess: integral' needs every state measured at two times or more, and "
                    + $"{Spelling.List(unmeasured)} is not.");
        }
        return LinearIterates(References(coupled: false), start, device, moving: false).Last();
    }

    // Each start's iterates, up to the one that fits best. Shooting goes on from there, and has little or nothing to
    // do.
    private List<(double[] Point, double Objective)>[] Quasilinearise(List<double[]> starts, IDevice device)
    {
        Quasilinearization[] references = References(coupled: true);
        return [.. starts.Select(start =>
        {
            Array.ForEach(references, reference => reference.Reset(start, study, _settings.StartsFromData));
            List<double[]> points = [.. LinearIterates(references, start, device, moving: true)];
            List<double> objectives = Evaluate(points.ConvertAll(point => new MisfitRequest(point)))
                .ConvertAll(misfit => misfit?.Objective ?? double.NaN);
            return points.Zip(objectives)
                .Take(objectives.IndexOf(objectives.Where(double.IsFinite).DefaultIfEmpty(objectives[0]).Min()) + 1)
                .ToList();
        })];
    }

    private Quasilinearization[] References(bool coupled) =>
    [
        .. _experiments.Select(experiment => new Quasilinearization(experiment.Solver, study, _settings, coupled, _cpu, cancel)),
    ];

    // Whole steps of least squares along the references, from a start until they settle or can no longer be solved.
    private IEnumerable<double[]> LinearIterates(Quasilinearization[] references, double[] point, IDevice device, bool moving)
    {
        yield return point;
        for (int iteration = 0; iteration < Math.Min(MaxLinearIterations, _settings.MaxIterations); iteration++)
        {
            Misfit misfit = new(point, study.Solver);
            Array.ForEach(references, reference => reference.AddTo(misfit, device, cancel));
            _evaluations++;
            double ridge = iteration == 0 && moving ? FirstRidge : 3 * _settings.Noise;
            if (!misfit.IsFinite || Shooting.Step(misfit, _settings, double.PositiveInfinity, ridge) is not { } step)
                yield break;
            yield return point = Shooting.Take(point, step, _settings);
            if (step.Zip(_settings.Units(point), (change, unit) => Math.Abs(change) / unit).Max() < 1e-5
                && iteration > 0)
                yield break;
            foreach (Quasilinearization reference in moving ? references : [])
                reference.Advance(step);
        }
    }
}
