using System.Reflection;
using EnsembleRunner.Compilation;
using EnsembleRunner.Kernels.Gpu;
using EnsembleRunner.Kernels.Workspace;
using ILGPU;
using ILGPU.Runtime;
using Doubles = ILGPU.ArrayView<double>;

namespace EnsembleRunner.Devices.Gpu;

using PackLauncher = Action<AcceleratorStream, Index1D, Doubles, int, int, Doubles>;
using SummariseLauncher = Action<AcceleratorStream, KernelConfig, DigestSettings, Doubles, ArrayView<int>, Doubles>;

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

    private readonly Lazy<PackLauncher> _pack = new(() => Compile(() =>
        accelerator.LoadAutoGroupedKernel<Index1D, Doubles, int, int, Doubles>(ResultKernels.Pack)));

    private readonly Lazy<SummariseLauncher> _summarise = new(() => Compile(() =>
        accelerator.LoadKernel<DigestSettings, Doubles, ArrayView<int>, Doubles>(ResultKernels.Summarise)));

    // Devices share a context, whose compiler is not safe for two threads.
    private static readonly Lock Compiling = new();

    public PackLauncher Pack => _pack.Value;

    public SummariseLauncher Summarise => _summarise.Value;

    public static CompiledSolver SolverOf(Pass pass) =>
        CompiledSolver.For(pass.Problem.Model, pass.Method, LaneKind.GpuThread);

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
