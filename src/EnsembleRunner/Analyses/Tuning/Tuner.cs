using System.Diagnostics;
using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Tuning;

/// <summary>What <c>tune</c> found.</summary>
public sealed class TuneOutcome
{
    internal TuneOutcome(ResultFolder results, List<Trial> trials, TuneSettings settings) =>
        (Results, Trials, Settings) = (results, trials, settings);

    /// <summary>The stored table, trials.</summary>
    public ResultFolder Results { get; }

    /// <summary>The <c>solver:</c> line of the fastest trial that was accurate enough, or null if none was.</summary>
    public string? Solver => Fastest?.Block;

    internal List<Trial> Trials { get; }

    internal TuneSettings Settings { get; }

    internal Trial? Fastest => Trial.Fastest(Trials);

    internal OutcomeSummary OutcomeSummary => Fastest is null
        ? new(Results, [], $"No setting came {Aim}. Lower the study's 'solver.atol', or ask for less accuracy.")
        : new(Results, [$"The fastest {Aim}:", Fastest.Block]);

    private string Aim => Invariant($"within {Settings.Accuracy:g} on {Counted(Settings.Members, "member")}");
}

/// <summary>
/// The verb <c>tune</c>: times solver settings on a sample of the members, against a tight reference.
/// </summary>
internal sealed class Tuner(Study study, RunOptions options, CancellationToken cancel)
{
    private const double ReferenceShareOfAccuracy = 1e-5, TightestReference = 1e-13, MinSecondsTimed = 0.05;

    // A trial is cut off at this many times the reference's work, or the operations of a moment if that is more.
    private const double MaxTimesReference = 3, OperationsAlwaysAllowed = 5e7;

    private const int MaxStepsFollowed = 200_000, MaxChecked = 16;

    private readonly TuneSettings _settings = new(study);
    private readonly CpuDevice _cpu = CpuDevice.Create(options.Threads, options.Lanes);

    public TuneOutcome Execute()
    {
        options.Check(resumable: false);
        ResultWriter writer = new("tune", study, options.Output, ["trials", StepHistory.Name], options.Overwrite);
        if (study.Recorded.Count == 0)
            throw study.Resolved.Error("'tune' measures the error of the recorded names, and the study records none.");
        List<Problem> problems = Problem.Of(study, study.Members.Names);
        double[][] sample = [.. Enumerable.Range(0, _settings.Members).Select(i => study.Members.Values(MemberAt(i)))];
        Workload Plan(SolverSettings solver) =>
            new Planner(problems, solver, study.Seed, _cpu).Plan(study.Members.Nominal(), cancel);

        double rtol = Math.Max(TightestReference, Math.Min(1e-8, _settings.Accuracy * ReferenceShareOfAccuracy));
        Workload tight = Plan(
            study.Solver with { Method = Method.Auto, Rtol = rtol, Atol = study.Solver.Atol * 1e-3, MaxSteps = null });
        using DeviceChoice devices = DeviceChoice.Make(
            options.Device, _cpu, tight, sample.Length, options.Warn ?? (_ => { }));
        Batch reference = new BatchSolver(tight, devices.Devices[0], cancel).Solve(sample);
        int[] usable = [.. Enumerable.Range(0, sample.Length).Where(i => reference.Reports[i] == Status.Ok)];
        if (usable.Length < sample.Length)
            options.Warn?.Invoke($"{Counted(sample.Length - usable.Length, "member")} of the sample failed at a tight "
                + "tolerance, and cannot be compared.");

        List<Trial> trials = [];
        double allowed = Math.Max(OperationsAlwaysAllowed, MaxTimesReference * tight.Operations);
        foreach ((int done, SolverSettings[] ladder) in usable.Length > 0 ? _settings.Ladders.Index() : [])
        {
            options.Progress?.Report(
                new RunProgress((long)done * sample.Length, (long)_settings.Ladders.Count * sample.Length));
            foreach (SolverSettings solver in ladder.Where(
                solver => !solver.Method.IsImplicit() || problems.TrueForAll(problem => problem.Model.MayBeFactored)))
            {
                double steps = Math.Min(
                    int.MaxValue,
                    4 * allowed / WorkModel.Step(
                        problems[^1].Model, solver.Method == Method.Auto ? Method.Rk45 : solver.Method));
                BatchSolver simulator = new(
                    Plan(solver with { MaxSteps = solver.MaxSteps ?? (long)steps }), devices.Devices[0], cancel);
                trials.Add(Try(solver, simulator, sample, reference, usable));
                if (trials[^1].Status is Trial.Accurate or Trial.TooSlow)
                    break;
            }
        }
        writer.Record.Content["device"] = devices.Name;
        writer.Record.Content["accuracy"] = _settings.Accuracy;

        // The steps of each method's fastest accurate trial, on one member.
        StepHistory history = new(_cpu.Lanes);
        foreach (Trial trial in trials.Where(
            trial => trial.Status == Trial.Accurate && trial.Work.Steps <= MaxStepsFollowed)
            .OrderBy(trial => trial.Seconds).DistinctBy(trial => trial.Solver.Method))
        {
            history.Follow(Plan(trial.Solver), MemberAt(usable[0]), sample[usable[0]], cancel);
        }
        Accuracy accuracy = Accuracy.None(study.Solver);
        if (Trial.Fastest(trials) is { Solver: var recommended })
        {
            SelfCheck check = new(study, _cpu, cancel) { Solver = recommended, Device = devices.Devices[0] };
            CheckedMember[] members = [.. usable.Take(MaxChecked).Select(i => new CheckedMember(MemberAt(i), sample[i]))];
            accuracy = check.Measure(Plan(recommended), members, CheckedQuantity.OfRun(study));
        }

        // An error within the accuracy that was asked for is no cause for a warning.
        accuracy.Allow(_settings.Accuracy);
        Table[] tables =
            [Trial.ToTable(trials, sample.Length), history.ToTable(), .. accuracy.Conclude(writer.Record, options.Warn)];
        TuneOutcome outcome = new(writer.Store(tables), trials, _settings);
        if (outcome.Fastest?.Solver.Method is (Method.Abdf or Method.Rk4) and var blind)
            options.Warn?.Invoke(
                $"{blind.Name()} has no error estimate, so members unlike those tried may be less accurate.");
        return outcome;
    }

    private long MemberAt(int place) => study.Members.Count / _settings.Members * place;

    private Trial Try(SolverSettings solver, BatchSolver simulator, double[][] sample, Batch reference, int[] usable)
    {
        // The first solve may include compiling, so a quick one is repeated and the best time counts.
        Batch batch;
        double best = double.PositiveInfinity, total = 0;
        do
        {
            long began = Stopwatch.GetTimestamp();
            batch = simulator.Solve(sample);
            double seconds = Stopwatch.GetElapsedTime(began).TotalSeconds;
            (best, total) = (Math.Min(best, seconds), total + seconds);
        }
        while (total < MinSecondsTimed || (total == best && total < 10 * MinSecondsTimed));

        double Mean(int counter) => usable.Average(i => (double)batch.Reported(ReportField.FirstCounter + counter)[i]);
        WorkCounters work = new(Mean(0), Mean(1), Mean(2), Mean(3), Mean(4));
        if (usable.Select(i => batch.Reports[i]).FirstOrDefault(status => status != Status.Ok, Status.Ok) is var failure
            && failure != Status.Ok)
            return new Trial(solver, failure == Status.TooMuchWork ? Trial.TooSlow : Trial.Failed, double.NaN, work,
                double.NaN, double.NaN);
        double[] errors = [.. usable.SelectMany(member => Errors(batch, reference, member))];
        double most = errors.DefaultIfEmpty().Max();
        return new Trial(solver, most <= _settings.Accuracy ? Trial.Accurate : Trial.Inaccurate, best, work, most,
            errors.DefaultIfEmpty().Average());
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
}
