using System.Diagnostics;
using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Tuning;

/// <summary>
/// The verb <c>tune</c>: times solver settings on a sample of the members, against a tight reference.
/// </summary>
internal sealed class Tuner(Study study, RunOptions options, CancellationToken cancel)
{
    private const double ReferenceShareOfAccuracy = 1e-5, TightestReference = 1e-13, LoosestReference = 1e-8;
    private const double MinSecondsTimed = 0.05;

    // A trial is cut off at this many times the reference's work, or the operations of a moment if that is more.
    private const double MaxTimesReference = 3, OperationsAlwaysAllowed = 5e7;

    private const int MaxStepsFollowed = 200_000, MaxChecked = 16;

    private readonly TuneSettings _settings = new(study);
    private readonly SolveSession _session = new(study, options, cancel);

    public TuneOutcome Execute()
    {
        options.Check(resumable: false);
        string[] names = ["trials", StepHistory.Name];
        ResultWriter writer = new(TuneAnalysis.Definition.Verb, study, options.Output, names, options.Overwrite);
        if (study.Recorded.Count == 0)
            throw study.Resolved.Error("'tune' measures the error of the recorded names, and the study records none.");
        List<Problem> problems = Problem.Of(study, study.Members.Names);
        double[][] sample = [.. Enumerable.Range(0, _settings.Members).Select(i => study.Members.Values(MemberAt(i)))];

        Workload tight = Plan(problems, TightSettings());
        using DeviceChoice devices = _session.ChooseDevices(tight, sample.Length);
        Reference reference = SolveReference(tight, devices, sample);
        List<Trial> trials = ClimbLadders(problems, devices, reference);
        writer.Record.Content["device"] = devices.Name;
        writer.Record.Content["accuracy"] = _settings.Accuracy;

        StepHistory history = FollowSteps(problems, trials, reference);
        Accuracy accuracy = CheckFastest(problems, trials, devices, reference);
        // An error within the accuracy that was asked for is no cause for a warning.
        accuracy.Allow(_settings.Accuracy);
        Table[] selfCheck = accuracy.Conclude(writer.Record, _session.Warn);
        Table[] tables = [Trial.ToTable(trials, sample.Length), history.ToTable(), .. selfCheck];
        TuneOutcome outcome = new(writer.Store(tables), trials, _settings);
        if (outcome.Fastest?.Solver.Method is { } method and (Method.Abdf or Method.Rk4))
        {
            _session.Warn(
                $"{method.Name()} has no error estimate, so members unlike those tried may be less accurate.");
        }
        return outcome;
    }

    private Workload Plan(List<Problem> problems, SolverSettings solver) =>
        _session.Plan(problems, study.Members.Nominal(), solver: solver);

    private SolverSettings TightSettings() => study.Solver with
    {
        Method = Method.Auto,
        Rtol = Math.Clamp(_settings.Accuracy * ReferenceShareOfAccuracy, TightestReference, LoosestReference),
        Atol = study.Solver.Atol * 1e-3,
        MaxSteps = null,
    };

    private Reference SolveReference(Workload tight, DeviceChoice devices, double[][] sample)
    {
        Batch solved = _session.SolverFor(tight, devices).Solve(sample);
        int[] usable = [.. Enumerable.Range(0, sample.Length).Where(i => solved.Reports[i] == Status.Ok)];
        if (usable.Length < sample.Length)
        {
            _session.Warn($"{Counted(sample.Length - usable.Length, "member")} of the sample failed at a tight "
                + "tolerance, and cannot be compared.");
        }
        return new Reference(sample, solved, usable, tight.Operations);
    }

    // A ladder's settings grow ever tighter, so it is left at the first that is accurate or too slow.
    private List<Trial> ClimbLadders(List<Problem> problems, DeviceChoice devices, Reference reference)
    {
        List<Trial> trials = [];
        if (reference.Usable.Length == 0)
            return trials;
        bool mayBeImplicit = problems.TrueForAll(problem => problem.Model.MayBeFactored);
        double allowed = Math.Max(OperationsAlwaysAllowed, MaxTimesReference * reference.Operations);
        long members = reference.Sample.Length;
        foreach ((int done, SolverSettings[] ladder) in _settings.Ladders.Index())
        {
            _session.ReportProgress(done * members, _settings.Ladders.Count * members);
            foreach (SolverSettings solver in ladder.Where(solver => mayBeImplicit || !solver.Method.IsImplicit()))
            {
                Method method = solver.Method == Method.Auto ? Method.Rk45 : solver.Method;
                double steps = Math.Min(int.MaxValue, 4 * allowed / WorkModel.Step(problems[^1].Model, method));
                Workload limited = Plan(problems, solver with { MaxSteps = solver.MaxSteps ?? (long)steps });
                trials.Add(Try(solver, _session.SolverFor(limited, devices), reference));
                if (trials[^1].Status is Trial.Accurate or Trial.TooSlow)
                    break;
            }
        }
        return trials;
    }

    // The steps of each method's fastest accurate trial, on one member.
    private StepHistory FollowSteps(List<Problem> problems, List<Trial> trials, Reference reference)
    {
        StepHistory history = new(_session.Cpu.Lanes);
        IEnumerable<Trial> followed = trials
            .Where(trial => trial.Status == Trial.Accurate && trial.Work.Steps <= MaxStepsFollowed)
            .OrderBy(trial => trial.Seconds)
            .DistinctBy(trial => trial.Solver.Method);
        foreach (Trial trial in followed)
        {
            int place = reference.Usable[0];
            history.Follow(Plan(problems, trial.Solver), MemberAt(place), reference.Sample[place], cancel);
        }
        return history;
    }

    private Accuracy CheckFastest(List<Problem> problems, List<Trial> trials, DeviceChoice devices, Reference reference)
    {
        if (Trial.Fastest(trials) is not { } fastest)
            return Accuracy.None(study.Solver);
        CheckedMember[] members =
            [.. reference.Usable.Take(MaxChecked).Select(i => new CheckedMember(MemberAt(i), reference.Sample[i]))];
        SelfCheck check = _session.NewSelfCheck(devices, fastest.Solver);
        return check.Measure(Plan(problems, fastest.Solver), members, CheckedQuantity.OfRun(study));
    }

    private long MemberAt(int place) => study.Members.Count / _settings.Members * place;

    private Trial Try(SolverSettings solver, BatchSolver simulator, Reference reference)
    {
        // The first solve may include compiling, so a quick one is repeated and the best time counts.
        Batch batch;
        double best = double.PositiveInfinity, total = 0;
        do
        {
            long began = Stopwatch.GetTimestamp();
            batch = simulator.Solve(reference.Sample);
            double seconds = Stopwatch.GetElapsedTime(began).TotalSeconds;
            (best, total) = (Math.Min(best, seconds), total + seconds);
        }
        while (total < MinSecondsTimed || (total == best && total < 10 * MinSecondsTimed));

        int[] usable = reference.Usable;
        double Mean(int counter) => usable.Average(i => (double)batch.Reported(ReportField.FirstCounter + counter)[i]);
        WorkCounters work = new(Mean(0), Mean(1), Mean(2), Mean(3), Mean(4));
        int failure = usable.Select(i => batch.Reports[i]).FirstOrDefault(status => status != Status.Ok, Status.Ok);
        if (failure != Status.Ok)
        {
            string cause = failure == Status.TooMuchWork ? Trial.TooSlow : Trial.Failed;
            return new Trial(solver, cause, double.NaN, work, double.NaN, double.NaN);
        }
        double[] errors = [.. usable.SelectMany(member => Errors(batch, reference.Solved, member))];
        double maxError = errors.DefaultIfEmpty().Max();
        string verdict = maxError <= _settings.Accuracy ? Trial.Accurate : Trial.Inaccurate;
        return new Trial(solver, verdict, best, work, maxError, errors.DefaultIfEmpty().Average());
    }

    // Each value's distance from the reference, as a share of that name's peak in that member.
    private IEnumerable<double> Errors(Batch batch, Batch reference, int member)
    {
        int names = study.Recorded.Count;
        for (int name = 0; name < names; name++)
        {
            int[] outputs = [.. Enumerable.Range(0, study.Times.At.Length).Select(time => time * names + name)
                .Where(output => double.IsFinite(reference.Output(output, member)))];
            double peak = outputs.Select(output => Math.Abs(reference.Output(output, member)))
                .Append(study.Solver.Atol).Max();
            foreach (int output in outputs)
            {
                double error = Math.Abs(batch.Output(output, member) - reference.Output(output, member)) / peak;
                yield return double.IsNaN(error) ? double.PositiveInfinity : error;
            }
        }
    }

    /// <summary>The sample's tight solution, the places of the members that it finished, and its work.</summary>
    private sealed record Reference(double[][] Sample, Batch Solved, int[] Usable, double Operations);
}
