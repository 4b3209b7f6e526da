using System.Reflection;
using EnsembleRunner.Compilation;
using EnsembleRunner.Kernels.Gpu;
using EnsembleRunner.Kernels.Workspace;
using ILGPU;
using ILGPU.Backends;
using ILGPU.Backends.EntryPoints;
using ILGPU.Runtime;
using Doubles = ILGPU.ArrayView<double>;
using Ints = ILGPU.ArrayView<int>;

namespace EnsembleRunner.Devices.Gpu;

using FindVaryingLauncher = Action<AcceleratorStream, KernelConfig, Ints, int, int, int, Ints>;
using PackLauncher = Action<AcceleratorStream, Index1D, Doubles, int, int, Doubles>;
using SummariseLauncher = Action<AcceleratorStream, KernelConfig, DigestSettings, ArrayView<ulong>, Ints, Doubles>;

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
    private const int ValuesPerThread = 16, MinThreadsInGroup = 32;

    private readonly Dictionary<Type, SolveLauncher> _solvers = [];

    private readonly Lazy<PackLauncher> _pack = new(() => Compile(() =>
        accelerator.LoadAutoGroupedKernel<Index1D, Doubles, int, int, Doubles>(ResultKernels.Pack)));

    private readonly Lazy<SummariseLauncher> _summarise = new(() => Compile(() =>
        ReductionCompiler.Load<SummariseLauncher>(accelerator, ResultKernels.Summarise)));

    private readonly Lazy<FindVaryingLauncher> _findVarying = new(() => Compile(() =>
        ReductionCompiler.Load<FindVaryingLauncher>(accelerator, ResultKernels.FindVarying)));

    // Devices share a context, whose compiler is not safe for two threads.
    private static readonly Lock Compiling = new();

    // OpenCL keeps a kernel's arguments in the kernel until it is queued, so two streams would mix theirs.
    private readonly Lock _launching = new();

    public static CompiledSolver SolverOf(Pass pass) =>
        CompiledSolver.For(pass.Problem.Model, pass.Method, LaneKind.GpuThread);

    public static MethodInfo EntryOf(CompiledSolver solver) =>
        typeof(SolveKernel).GetMethod(nameof(SolveKernel.Advance))!.MakeGenericMethod(solver.TypeArguments);

    public SolveLauncher Solve(Pass pass) => Compile(() =>
    {
        CompiledSolver solver = SolverOf(pass);
        if (_solvers.TryGetValue(solver.GetType(), out SolveLauncher? known))
            return known;
        CompiledKernel compiled =
            accelerator.CompileKernel(EntryPointDescription.FromImplicitlyGroupedKernel(EntryOf(solver)));
        // Small groups, since a group's registers are held until its last member is done.
        Kernel kernel = accelerator.LoadImplicitlyGroupedKernel(
            OpenCLWarnings.Silence(compiled), Math.Min(64, accelerator.MaxNumThreadsPerGroup));
        return _solvers[solver.GetType()] = new SolveLauncher(
            kernel.CreateLauncherDelegate<Action<AcceleratorStream, Index1D, JobSettings, JobBuffers, int>>(),
            solver.Rows);
    });

    public void Advance(
        AcceleratorStream stream, SolveLauncher solver, int threads, JobSettings settings, JobBuffers buffers,
        int steps)
    {
        lock (_launching)
            solver.Launch(stream, threads, settings, buffers, steps);
    }

    public void Pack(AcceleratorStream stream, Doubles columns, int capacity, int kept, Doubles packed)
    {
        PackLauncher launch = _pack.Value;
        lock (_launching)
            launch(stream, packed.IntLength, columns, capacity, kept, packed);
    }

    public void FindVarying(AcceleratorStream stream, Ints words, int stride, int length, int width, Ints varying)
    {
        FindVaryingLauncher launch = _findVarying.Value;
        Index2D grid = new((length + ResultKernels.WordsInTile - 1) / ResultKernels.WordsInTile, varying.IntLength);
        Index2D group = new(GroupFor(ResultKernels.WordsInTile), 1);
        lock (_launching)
            launch(stream, (grid, group), words, stride, length, width, varying);
    }

    public void Summarise(
        AcceleratorStream stream, DigestSettings settings, Doubles columns, int count, Ints reports, Doubles digests)
    {
        SummariseLauncher launch = _summarise.Value;
        KernelConfig config = (count * settings.Blocks, GroupFor(settings.BlockSize));
        lock (_launching)
            launch(stream, config, settings, columns.Cast<ulong>(), reports, digests);
    }

    // The library's reductions need whole warps. The size fixes the order of a sum, so no batch may change it.
    private int GroupFor(int values) => Math.Min(
        Math.Clamp(values / ValuesPerThread, MinThreadsInGroup, ResultKernels.MaxThreadsInGroup),
        accelerator.MaxNumThreadsPerGroup);

    private static TKernel Compile<TKernel>(Func<TKernel> load)
    {
        lock (Compiling)
            return load();
    }
}
