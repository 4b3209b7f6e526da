using EnsembleRunner.Compilation;
using EnsembleRunner.Kernels.Members;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Devices;

/// <summary>
/// Chooses the methods for a study's problems, and lays out their passes. It judges by the work counters of pilots on
/// the nominal member, never by a clock, so one study always gets one plan.
/// </summary>
internal sealed class Planner(IReadOnlyList<Problem> problems, SolverSettings solver, ulong seed, CpuDevice cpu)
{
    private const double StepsAllowed = 1e6, StepsAllowedPerStop = 200, StepsAllowedToSteady = 100_000;

    // The pilots end here, at about a quarter of a second each, and are compared by how far they came.
    private const double MostOperationsOfPilot = 5e8;

    // An explicit pilot that takes so few steps leaves an implicit method nothing to gain, and spares compiling one.
    private const double FewSteps = 60, FewStepsPerStop = 1.5;

    // A member that needs this many times the pilot's explicit steps counts as stiff.
    private const double StiffWhenTimes = 8, StiffBeyond = 1000;

    private const double PatienceInPilots = 30, LeastPatience = 10_000;

    // A steady state is judged by the tolerances, and everything after it inherits its error.
    private const double LoosestRtolToSteady = 1e-6;

    // The first differentiates the model, while another thread runs the explicit ones.
    private static readonly Method[] Rivals = [Method.Rosenbrock, Method.Rk23, Method.Rk3s, Method.Bdf];

    private readonly BatchLayout _layout = BatchLayout.Of(problems);

    /// <summary>
    /// Whether members are the trial points of a search. Wild ones are then common, and are given up sooner, since one
    /// would hold up its whole round.
    /// </summary>
    public bool Explores { get; init; }

    /// <summary>Whether to cut the pilots short, because one member is all that will be solved.</summary>
    public bool IsBrief { get; init; }

    public Workload Plan(double[] nominal, CancellationToken cancel)
    {
        Batch member = NewMember(null);
        member.SetValues(0, nominal);
        List<Pass> passes = [];
        double operations = 0;
        bool warmed = false;
        foreach (Problem problem in problems)
        {
            using Pilot chosen = Choose(problem, member, warmed, cancel);
            bool last = problem == problems[^1];
            bool redo = solver.Method == Method.Auto && !chosen.Method.IsImplicit() && problem.Model.MayBeFactored;
            int next = passes.Count + (redo ? 2 : 1), onSuccess = last ? Status.Ok : next;

            Pass first = PassOf(problem, chosen.Method, passes.Count, onSuccess);
            if (redo)
            {
                Pass hasty = first.Within(StiffWhenTimes * chosen.Work.Attempts / chosen.Reached + StiffBeyond);
                passes.Add(hasty with { Settings = hasty.Settings with { OnFailure = next - 1 } });
                passes.Add(PassOf(problem, Usable(problem, Method.Rosenbrock), passes.Count, onSuccess));
            }
            else
                passes.Add(first);
            for (int i = next - (redo ? 2 : 1);
                i < next && Explores && solver.MostSteps is null && chosen.Succeeded; i++)
                passes[i] = passes[i].Within(PatienceInPilots * chosen.Work.Attempts + LeastPatience);
            operations += Math.Min(
                chosen.Projected, first.Settings.MostSteps * WorkModel.Step(problem.Model, chosen.Method));
            (member, warmed) = (chosen.Member, chosen.Succeeded);
        }
        return new Workload(_layout, passes, Math.Max(1, operations));
    }

    // A covariance's columns borrow the states' factors, which Newton's iteration forgives and a Rosenbrock method does
    // not.
    private static Method Usable(Problem problem, Method method) =>
        method == Method.Rosenbrock && problem.Model.System.Spread is not null ? Method.Bdf : method;

    // A pilot whose warm-up did not finish starts from the initial values.
    private Pilot Choose(Problem problem, Batch member, bool warmed, CancellationToken cancel)
    {
        Pilot Start(Method method)
        {
            Pass pass = PassOf(problem, Usable(problem, method), 0, Status.Ok);
            return new(warmed ? pass : pass with { Settings = pass.Settings with { StartStateColumn = -1 } },
                NewMember(member), cpu.Lanes);
        }

        bool steady = problem.Model.System.SeeksSteadyState;
        double most = IsBrief ? MostOperationsOfPilot / 8 : MostOperationsOfPilot;
        if (solver.Method != Method.Auto && (!steady || solver.Method is Method.Rosenbrock or Method.Bdf))
            return Race.Run([Start(solver.Method)], MostOperationsOfPilot / 100, cpu.ThreadCount, cancel);
        if (steady)
            return Race.Run([.. new[] { Usable(problem, Method.Rosenbrock), Method.Bdf }.Distinct().Select(Start)],
                most, cpu.ThreadCount, cancel);

        Pilot first = Start(Method.Rk45);
        double few = FewSteps + FewStepsPerStop * problem.Schedule.Count;
        first.RunUntil(Math.Min(most, few * WorkModel.Step(problem.Model, first.Method)), cancel);
        if (first.Succeeded)
            return first;
        Method[] others =
        [
            .. Rivals.Select(method => Usable(problem, method)).Distinct()
                .Where(method => !method.IsImplicit() || problem.Model.MayBeFactored),
        ];
        return Race.Run([first, .. others.Select(Start)], most, cpu.ThreadCount, cancel);
    }

    private Batch NewMember(Batch? like)
    {
        Batch member = new(new Workload(_layout, [], 0), 1);
        like?.Columns.CopyTo(member.Columns, 0);
        member.Begin(0, 1, 0);
        return member;
    }

    private Pass PassOf(Problem problem, Method method, int takes, int onSuccess)
    {
        (CompiledModel model, Schedule schedule) = problem;
        bool steady = model.System.SeeksSteadyState, last = problem == problems[^1];
        double longest = steady ? double.PositiveInfinity : method == Method.Rk4 ? solver.Step : solver.LargestStep;
        double allowed = steady ? StepsAllowedToSteady
            : StepsAllowed + StepsAllowedPerStop * schedule.Count
                + Math.Ceiling((schedule.End - schedule.Start) / longest);
        return new Pass(problem, method, new JobSettings
        {
            Rtol = steady ? Math.Min(solver.Rtol, LoosestRtolToSteady) : solver.Rtol,
            Atol = solver.Atol,
            FixedStep = method == Method.Abdf ? solver.FirstStep : solver.Step,
            Inflation = solver.Rho,
            Depression = solver.Gamma,
            MostIterations = solver.Kmax,
            LargestStep = longest,
            MostSteps = steady ? Math.Max(allowed, solver.MostSteps ?? 0) : solver.MostSteps ?? allowed,
            Seed = seed,
            StopCount = schedule.Count,
            OutputTimes = schedule.OutputTimes,
            NoiseCount = schedule.Noises.Length / NoiseField.Count,
            Takes = takes,
            OnSuccess = onSuccess,
            OnFailure = Status.Cause,
            Method = (int)method,
            EndTimeColumn = BatchLayout.EndTimeColumn,
            TallyColumn = BatchLayout.TallyColumn,
            OutputColumn = _layout.OutputColumn,
            ValueColumn = _layout.ValueColumn,
            StartStateColumn = problem == problems[0] ? -1 : _layout.StateColumn,
            EndStateColumn = last ? -1 : _layout.StateColumn,
            Model = model.Rows,
        });
    }
}
