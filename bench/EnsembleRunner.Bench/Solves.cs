using System.Runtime.CompilerServices;
using BenchmarkDotNet.Attributes;
using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Bench;

/// <summary>The kernels alone on one thread: the time for a member, without start-up, drawing or writing.</summary>
public class Solves
{
    private const int Members = 64;

    private BatchSolver _simulator = null!;
    private double[][] _members = [];

    /// <summary>A workload and a method.</summary>
    [Params(
        "lorenz rk4", "pollu rosenbrock", "pollu bdf", "three-tank rosenbrock", "three-tank bdf", "bsm1 rk3s",
        "bsm1 rk23",
        "bsm1 rk45")]
    public string Case { get; set; } = "";

    /// <summary>Compiles the model and draws the members.</summary>
    [GlobalSetup]
    public void Prepare()
    {
        string[] words = Case.Split(' ');
        Study study = Study.Load(PathOf(words[0]), new StudyOverrides { Method = words[1], Rtol = "3e-4" });
        CpuDevice cpu = CpuDevice.Create(threads: 1);
        Workload workload = new Planner(Problem.Of(study, study.Members.Names), study.Solver, study.Seed, cpu)
            .Plan(study.Members.Nominal(), CancellationToken.None);
        _simulator = new BatchSolver(workload, cpu, CancellationToken.None);
        _members = [.. Enumerable.Range(0, Members).Select(member => study.Members.Values(member))];
    }

    /// <summary>Solves one batch.</summary>
    [Benchmark(OperationsPerInvoke = Members)]
    public void Solve()
    {
        if (_simulator.Solve(_members).Reported(ReportField.Status).ContainsAnyExcept(Status.Ok))
            throw new InvalidOperationException($"A member of {Case} failed.");
    }

    private static string PathOf(string workload, [CallerFilePath] string here = "") =>
        Path.Combine(Path.GetDirectoryName(here)!, "..", "workloads", $"{workload}.yaml");
}
