using EnsembleRunner.Compilation;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Devices;

/// <summary>Makes the passes of a study's problems from its solver settings, and joins them into a workload.</summary>
internal sealed class PassFactory(IReadOnlyList<Problem> problems, SolverSettings solver, ulong seed)
{
    private const double StepsAllowed = 1e6, StepsAllowedPerStop = 200, StepsAllowedToSteady = 100_000;

    // A steady state is judged by the tolerances, and everything after it inherits its error.
    private const double LoosestRtolToSteady = 1e-6;

    public BatchLayout Layout { get; } = BatchLayout.Of(problems);

    /// <summary>A pass that stands alone: it takes new members, and ends them.</summary>
    public Pass Of(Problem problem, Method method)
    {
        (CompiledModel model, Schedule schedule) = problem;
        bool steady = model.System.SeeksSteadyState, last = problem == problems[^1];
        double longest = steady ? double.PositiveInfinity : LongestStep(method);
        return new Pass(problem, method, new JobSettings
        {
            Rtol = steady ? Math.Min(solver.Rtol, LoosestRtolToSteady) : solver.Rtol,
            Atol = solver.Atol,
            FixedStep = method == Method.Abdf ? solver.FirstStep : solver.Step,
            Rho = solver.Rho,
            Gamma = solver.Gamma,
            MaxIterations = solver.Kmax,
            MaxStepSize = longest,
            MaxSteps = steady ? Math.Max(StepsAllowedToSteady, solver.MaxSteps ?? 0) : MaxSteps(schedule, longest),
            Seed = seed,
            StopCount = schedule.Count,
            OutputTimes = schedule.OutputTimes,
            NoiseCount = schedule.Noises.Length,
            OnSuccess = Status.Ok,
            OnFailure = Status.Cause,
            Method = (int)method,
            EndTimeColumn = BatchLayout.EndTimeColumn,
            AccumulatorColumn = BatchLayout.AccumulatorColumn,
            OutputColumn = Layout.OutputColumn,
            ValueColumn = Layout.ValueColumn,
            StartStateColumn = problem == problems[0] ? -1 : Layout.StateColumn,
            EndStateColumn = last ? -1 : Layout.StateColumn,
            Model = model.Rows,
        });
    }

    /// <param name="attempts">For each problem, the passes that a member is given until one of them solves it.</param>
    /// <param name="operations">About how much work a member is.</param>
    public Workload Join(IReadOnlyList<List<Pass>> attempts, double operations)
    {
        List<Pass> passes = [];
        foreach (List<Pass> ofProblem in attempts)
        {
            int next = passes.Count + ofProblem.Count;
            int onSuccess = ofProblem == attempts[^1] ? Status.Ok : next;
            foreach (Pass attempt in ofProblem)
            {
                int onFailure = passes.Count + 1 == next ? Status.Cause : passes.Count + 1;
                passes.Add(attempt.Between(passes.Count, onSuccess, onFailure));
            }
        }
        return new Workload(Layout, passes, Math.Max(1, operations));
    }

    private double LongestStep(Method method) => method == Method.Rk4 ? solver.Step : solver.MaxStepSize;

    // Unless the study sets a limit, it grows with the detail that is asked for, and with the steps that are enforced.
    private double MaxSteps(Schedule schedule, double longest)
    {
        double enforced = Math.Ceiling((schedule.End - schedule.Start) / longest);
        double stops = Math.Max(schedule.Count, schedule.OutputTimes);
        return solver.MaxSteps ?? StepsAllowed + StepsAllowedPerStop * stops + enforced;
    }
}
