using EnsembleRunner.Compilation;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Devices;

/// <summary>
/// Chooses the methods for a study's problems, and lays out their passes. It judges by the work counters of pilots on
/// the nominal member, never by a clock, so one study always gets one plan.
/// </summary>
internal sealed class Planner(IReadOnlyList<Problem> problems, SolverSettings solver, ulong seed, CpuDevice cpu)
{
    // The pilots end here, at about a quarter of a second each, and are compared by how far they came.
    private const double MaxOperationsOfPilot = 5e8;

    private const double MaxOperationsOfBriefPilot = MaxOperationsOfPilot / 8;

    // When the method is given, its pilot only estimates the work.
    private const double MaxOperationsOfLonePilot = MaxOperationsOfPilot / 100;

    // An explicit pilot that takes so few steps leaves an implicit method nothing to gain, and spares compiling one.
    private const double FewSteps = 60, FewStepsPerStop = 1.5, MaxOutputsCounted = 100;

    // A member that needs this many times the pilot's explicit steps counts as stiff.
    private const double StiffWhenTimes = 8, StiffBeyond = 1000, HastyStepsToSteady = 2000;

    private const double PatienceInPilots = 30, MinPatience = 10_000;

    // The first differentiates the model, while another thread runs the explicit ones.
    private static readonly Method[] Rivals = [Method.Rosenbrock, Method.Rk23, Method.Rk3s, Method.Bdf];

    private readonly PassFactory _passes = new(problems, solver, seed);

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
        List<List<Pass>> attempts = [];
        double operations = 0;
        bool warmed = false;
        foreach (Problem problem in problems)
        {
            using Pilot chosen = Choose(problem, member, warmed, cancel);
            attempts.Add(Attempts(problem, chosen));
            double maxSteps = _passes.Of(problem, chosen.Method).Settings.MaxSteps;
            operations += Math.Min(chosen.Projected, maxSteps * WorkModel.Step(problem.Model, chosen.Method));
            member = chosen.Member;
            warmed = chosen.Succeeded;
        }
        return _passes.Join(attempts, operations);
    }

    // The passes that a member is given, one after another, until one of them solves it.
    private List<Pass> Attempts(Problem problem, Pilot chosen)
    {
        Pass first = _passes.Of(problem, chosen.Method);
        double usualSteps = chosen.Work.Attempts / chosen.Reached;
        List<Pass> attempts = [first];
        if (problem.Model.System.SeeksSteadyState)
        {
            // Each implicit method crawls on some kinks that the other passes.
            Method other = Usable(problem, chosen.Method == Method.Bdf ? Method.Rosenbrock : Method.Bdf);
            Pass hasty = first.Within(StiffWhenTimes * chosen.Work.Attempts + HastyStepsToSteady);
            if (other != chosen.Method)
                attempts = [hasty, _passes.Of(problem, other), first];
        }
        else if (solver.Method == Method.Auto && !chosen.Method.IsImplicit() && problem.Model.MayBeFactored)
        {
            Pass hasty = first.Within(StiffWhenTimes * usualSteps + StiffBeyond);
            attempts = [hasty, _passes.Of(problem, Usable(problem, Method.Rosenbrock))];
        }

        bool isImpatient = Explores && solver.MaxSteps is null && chosen.Succeeded;
        double patience = PatienceInPilots * chosen.Work.Attempts + MinPatience;
        return isImpatient ? attempts.ConvertAll(pass => pass.Within(patience)) : attempts;
    }

    // A covariance's columns reuse the states' LU factors. Newton's iteration tolerates that inexact Jacobian, but a
    // Rosenbrock method does not.
    private static Method Usable(Problem problem, Method method) =>
        method == Method.Rosenbrock && problem.Model.System.CovarianceFactor is not null ? Method.Bdf : method;

    // A pilot whose warm-up did not finish starts from the initial values.
    private Pilot Choose(Problem problem, Batch member, bool warmed, CancellationToken cancel)
    {
        Pilot Start(Method method)
        {
            Pass pass = _passes.Of(problem, Usable(problem, method));
            if (!warmed)
                pass = pass with { Settings = pass.Settings with { StartStateColumn = -1 } };
            return new Pilot(pass, NewMember(member), cpu.Lanes);
        }

        bool steady = problem.Model.System.SeeksSteadyState;
        double budget = IsBrief ? MaxOperationsOfBriefPilot : MaxOperationsOfPilot;
        if (solver.Method != Method.Auto && (!steady || solver.Method is Method.Rosenbrock or Method.Bdf))
            return MethodSelector.Run([Start(solver.Method)], MaxOperationsOfLonePilot, cpu.ThreadCount, cancel);
        if (steady)
        {
            Method[] implicitMethods = [Usable(problem, Method.Rosenbrock), Method.Bdf];
            return MethodSelector.Run([.. implicitMethods.Distinct().Select(Start)], budget, cpu.ThreadCount, cancel);
        }

        Pilot first = Start(Method.Rk45);
        double stops = Math.Max(problem.Schedule.Count, Math.Min(MaxOutputsCounted, problem.Schedule.OutputTimes));
        double few = FewSteps + FewStepsPerStop * stops;
        first.RunUntil(Math.Min(budget, few * WorkModel.Step(problem.Model, first.Method)), cancel);
        if (first.Succeeded)
            return first;
        Method[] others =
        [
            .. Rivals.Select(method => Usable(problem, method)).Distinct()
                .Where(method => !method.IsImplicit() || problem.Model.MayBeFactored),
        ];
        return MethodSelector.Run([first, .. others.Select(Start)], budget, cpu.ThreadCount, cancel);
    }

    private Batch NewMember(Batch? like)
    {
        Batch member = new(new Workload(_passes.Layout, [], 0), 1);
        like?.Columns.CopyTo(member.Columns, 0);
        member.Begin(0, 1, 0);
        return member;
    }
}
