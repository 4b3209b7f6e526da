using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>
/// Plans a solve that shares no blind spot with a first one: it has another method, tighter tolerances, and stops at
/// irregular times.
/// </summary>
internal sealed class ReferencePlan(Workload first, SolverSettings solver, ulong seed)
{
    // Each attempt may take this many times the first solve's work, or about half a second.
    private const double MaxTimesFirst = 40, OperationsAlwaysAllowed = 1e9;

    // Where a switch chatters, the work grows as fast as the tolerance shrinks, so the last attempt is modest.
    private const double ModestTightening = 0.3;

    private const double TightestBoundByStability = 1e-6;

    // So many stops are finer than any cycle that they could hide, and a copy of them would take much memory.
    private const int ManyStops = 1_000_000;

    private readonly List<Problem> _problems = [.. first.Passes.Select(pass => pass.Problem).Distinct()];

    private Problem Run => _problems[^1];

    private bool IsFilter => Run.Model.System.CovarianceFactor?.Measured.Count > 0;

    /// <summary>False for a filter, which takes in a measurement at each of its output times.</summary>
    public bool CanRecordBetween => !IsFilter && Run.Schedule.Count < ManyStops;

    /// <summary>The same outputs as the first solve's.</summary>
    public Workload AtOutputs(double rtol, double atol)
    {
        OutputTimes outputs = Run.Schedule.Source!.Outputs;
        bool keepsStops = Run.Schedule.Count >= ManyStops;
        return Plan(keepsStops ? Run.Schedule : Run.Schedule.With(outputs, IrregularTimes.Among(outputs)), rtol, atol);
    }

    /// <summary>Outputs across the whole run, which show the peaks that lie between the others.</summary>
    public Workload BetweenOutputs(double rtol, double atol)
    {
        double start = Run.Schedule.Start, end = Run.Schedule.End;
        double[] times = [.. IrregularTimes.Across(start, end).Prepend(start).Append(end).Distinct()];
        return Plan(Run.Schedule.With(new OutputTimes(start, times), times), rtol, atol);
    }

    private Workload Plan(Schedule run, double rtol, double atol)
    {
        List<Problem> problems = [.. _problems.SkipLast(1).Select(Staggered), Run with { Schedule = run }];
        SolverSettings tight = solver with { Rtol = rtol, Atol = atol, MaxSteps = null };
        double modestRtol = Math.Max(rtol, ModestTightening * solver.Rtol);
        SolverSettings looser = tight with { Rtol = modestRtol, Atol = solver.Atol };
        PassFactory passes = new(problems, tight, seed), modest = new(problems, looser, seed);

        List<List<Pass>> attempts = [];
        foreach ((Problem original, Problem problem) in _problems.Zip(problems))
        {
            List<Method> methods = MethodsFor(original, rtol);
            attempts.Add(
            [
                .. methods.Select(method => Limited(passes.Of(problem, method))),
                .. methods.Select(method => Limited(modest.Of(problem, method))),
            ]);
        }
        return passes.Join(attempts, first.Operations);
    }

    private static Problem Staggered(Problem warmup)
    {
        if (warmup.Model.System.SeeksSteadyState)
            return warmup;
        OutputTimes span = warmup.Schedule.Source!.Outputs;
        return warmup with { Schedule = warmup.Schedule.With(span, [.. IrregularTimes.Across(span.Start, span.End)]) };
    }

    private Pass Limited(Pass pass)
    {
        double operations = Math.Max(OperationsAlwaysAllowed, MaxTimesFirst * first.Operations);
        double steps = operations / WorkModel.Step(pass.Problem.Model, pass.Method);
        return pass.Within(steps + 4.0 * pass.Problem.Schedule.Count);
    }

    // A method of the same kind as the first, and then one of the other kind.
    private List<Method> MethodsFor(Problem problem, double rtol)
    {
        Method used = first.Passes.First(pass => pass.Problem == problem).Method;

        // Where stability sets the step, as it does wherever rk3s wins, the method of lower order is the cheaper.
        bool isBoundByStability = used == Method.Rk3s && rtol >= TightestBoundByStability;
        Method otherExplicit = used == Method.Rk45 || isBoundByStability ? Method.Rk23 : Method.Rk45;
        if (!problem.Model.MayBeFactored)
            return [otherExplicit];

        // A covariance has one implicit method only, so that serves again where nothing else can.
        bool isSteady = problem.Model.System.SeeksSteadyState;
        if (problem.Model.System.CovarianceFactor is not null)
            return isSteady ? [Method.Bdf] : [otherExplicit, Method.Bdf];

        bool usedRosenbrock = first.Passes.Any(pass => pass.Problem == problem && pass.Method == Method.Rosenbrock);
        if (!used.IsImplicit())
            return [otherExplicit, usedRosenbrock ? Method.Bdf : Method.Rosenbrock];
        Method otherImplicit = used == Method.Rosenbrock ? Method.Bdf : Method.Rosenbrock;
        return [otherImplicit, isSteady ? used : otherExplicit];
    }
}
