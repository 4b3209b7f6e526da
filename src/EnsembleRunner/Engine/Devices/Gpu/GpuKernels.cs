using System.Reflection;
using EnsembleRunner.Compilation;
using EnsembleRunner.Kernels.Gpu;
using EnsembleRunner.Kernels.Workspace;
using ILGPU;
using ILGPU.Runtime;

namespace EnsembleRunner.Devices.Gpu;

/// <summary>An integrator compiled for an accelerator, with what its passes read there.</summary>
internal sealed record SolveLauncher(Action<AcceleratorStream, Index1D, JobSettings, JobBuffers, int> Launch, int Rows)
{
    private const int FirstSteps = 4;

    /// <summary>The steps of the next launch, as learnt from the last ones. No result depends on it.</summary>
    public int Steps { get; set; } = FirstSteps;
}

/// <summary>The kernels of one accelerator, each compiled when it is first needed and then kept.</summary>
internal sealed class GpuKernels(Accelerator accelerator)
{
    private readonly Dictionary<Type, SolveLauncher> _solvers = [];

    private readonly Lazy<Action<AcceleratorStream, Index1D, ArrayView<double>, int, int, ArrayView<double>>> _pack =
        new(() =>
            Compile(() =>
                accelerator.LoadAutoGroupedKernel<Index1D, ArrayView<double>, int, int, ArrayView<double>>(
                    ResultKernels.Pack)));

    private readonly Lazy<Action<AcceleratorStream, KernelConfig, DigestSettings, ArrayView<double>, ArrayView<int>, ArrayView<double>>> _summarise =
        new(() =>
            Compile(() =>
                accelerator.LoadKernel<DigestSettings, ArrayView<double>, ArrayView<int>, ArrayView<double>>(
                    ResultKernels.Summarise)));

    // Devices share a context, whose compiler is not safe for two threads.
    private static readonly Lock Compiling = new();

    public Action<AcceleratorStream, Index1D, ArrayView<double>, int, int, ArrayView<double>> Pack => _pack.Value;

    public Action<AcceleratorStream, KernelConfig, DigestSettings, ArrayView<double>, ArrayView<int>, ArrayView<double>> Summarise =>
        _summarise.Value;

    public static CompiledSolver SolverOf(Pass pass) => CompiledSolver.For(pass.Problem.Model, pass.Method, LaneKind.GpuThread);

    public static MethodInfo EntryOf(CompiledSolver solver) =>
        typeof(SolveKernel).GetMethod(nameof(SolveKernel.Advance))!.MakeGenericMethod(solver.TypeArguments);

    public SolveLauncher Solve(Pass pass) => Compile(() =>
    {
        CompiledSolver solver = SolverOf(pass);
        if (_solvers.TryGetValue(solver.GetType(), out SolveLauncher? known))
            return known;
        // Small groups, since a group's registers are held until its last member is done.
        Kernel kernel = accelerator.LoadImplicitlyGroupedKernel(
            EntryOf(solver), Math.Min(64, accelerator.MaxNumThreadsPerGroup));
        return _solvers[solver.GetType()] = new SolveLauncher(
            kernel.CreateLauncherDelegate<Action<AcceleratorStream, Index1D, JobSettings, JobBuffers, int>>(),
            solver.Rows);
    });

    private static TKernel Compile<TKernel>(Func<TKernel> load)
    {
        lock (Compiling)
            return load();
    }
}
