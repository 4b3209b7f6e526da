using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Devices.Gpu;
using EnsembleRunner.Kernels.Gpu;
using EnsembleRunner.Results;
using ILGPU;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.OpenCL;
using ILGPU.Runtime.OpenCL;

namespace EnsembleRunner.Tests.Devices;

/// <summary>The one solver source on ILGPU's back ends, with a study that uses every feature of the kernels.</summary>
public class GpuCodeTests : Lab
{
    internal const string EveryFeature = """
        model:
          states: {x: 1, v: 0, z: 0}
          parameters: {k: 1, on: 1, gain: 1}
          inputs: {u: 0.5}
          let:
            push: if(mod(t, on) < 0.2, tanh(v), cos(x)) + min(x, 0.9) * exp(-abs(x)^1.5) + log10(2 + x^2) - log(1 + k)
            turn: tan(sin(x)) + asin(0.5 * cos(v)) + acos(0.5 * sin(v)) + atan(x) + atan2(v, 9 + x) + erf(v)
            sway: sinh(sin(v)) / cosh(x) + 0 * log(9 + x) + ceil(t) - round(t) + sign(t - 0.5)
          solve: {r: {zero: r^3 + r - z, between: [-9, 9]}}
          equations:
            x: v + 0.01 * (turn + sway)
            v: -k * (v + x) + 0.1 * push + u + 1e-3 * sqrt(19 - k)
            z: gain * (z < 0.1 * on) - 0.5 * r
          events:
            cut: {when: z > 0.05 and t > 0.3, set: {gain: 0.5 * gain}}
            drain: {at: [0.5], set: {z: 0}}
            done: {when: t > 1.5 and on > 1.8, stop: true}
        series: [u.csv]
        uncertain: {k: 'loguniform(1, 20)', on: 'uniform(0.3, 2)'}
        disturbances: {step: 0.7, sd: {v: 0.1, u: 0.1}}
        warmup: 1
        metrics: {top: {max: x}, mean: {mean: v}, low: {min: x, exact: true}, cuts: {count: cut}}
        time: {end: 2, every: 0.625}
        solver: {step: 0.01, rtol: 1e-8, atol: 1e-10, rho: 0.005}
        trajectories: 40
        members: 150

        """;

    public GpuCodeTests() => Write("u.csv", "t,u\n0,0\n0.4,1\n2,0.5\n");

    public static TheoryData<string> Kernels => ["rk4", "rk23", "rk3s", "rk45", "rosenbrock", "bdf", "abdf"];

    /// <summary>
    /// Devices differ in fused operations, so in the steps that they take, but not in what they find.
    /// </summary>
    internal static void AssertAgree(ResultFolder expected, ResultFolder actual)
    {
        Assert.Equal(expected.Read("members").Texts("status"), actual.Read("members").Texts("status"));
        Assert.Equal(expected.Tables, actual.Tables);

        // The self-check's extreme members are chosen by their steps too.
        foreach (var table in expected.Tables.Except(["accuracy"]))
        {
            var (a, b) = (expected.Read(table), actual.Read(table));
            foreach (var column in a.Columns.Where(name => !name.StartsWith("solver_", StringComparison.Ordinal))
                .Except(["status", "name", "event"]))
                Assert.Equal(a.Numbers(column), b.Numbers(column), (x, y) => x.Equals(y) || Math.Abs(x - y) < 1e-5);
        }
    }

    [Theory]
    [MemberData(nameof(Kernels))]
    public void ILGPUs_processor_agrees_with_the_vector_lanes(string method) => AssertAgree(
        Run(EveryFeature, method, options => options with { Device = "cpu" }).Results,
        Run(EveryFeature, method, options => options with { Device = "ilgpu-cpu", BatchSize = 64 }).Results);

    [EmulatorTheory]
    [MemberData(nameof(Kernels))]
    [Trait("Category", "Emulator")]
    public void PTX_agrees_with_the_vector_lanes(string method)
    {
        var expected = Run(EveryFeature, method, options => options with { Device = "cpu" }).Results;
        var (status, _, errors) = Programs.Run(
            [
                Programs.Emulator!, .. Programs.Ensemble, "run", PathOf("study.yaml"), "--method", method, "--device",
                "cuda", "--out", PathOf("gpu"),
            ]);
        Assert.True(status == 0, errors);
        AssertAgree(expected, ResultFolder.Open(PathOf("gpu")));
    }

    [NeedsTheory("clang")]
    [MemberData(nameof(Kernels))]
    [Trait("Category", "Slow")]
    public void The_OpenCL_C_of_each_solver_passes_a_real_front_end(string method)
    {
        var study = Load(EveryFeature, method);
        var workload = new Planner(Problem.Of(study, study.Members.Names), study.Solver, 1, CpuDevice.Create())
            .Plan(study.Members.Nominal(), default);
        AssertCompiles(EntryPointDescription.FromImplicitlyGroupedKernel(
            GpuKernels.EntryOf(GpuKernels.SolverOf(workload.Passes[^1]))));
    }

    [NeedsTheory("clang")]
    [InlineData(nameof(ResultKernels.Pack))]
    [InlineData(nameof(ResultKernels.Summarise))]
    [Trait("Category", "Slow")]
    public void The_OpenCL_C_of_the_reductions_passes_a_real_front_end(string kernel) => AssertCompiles(
        kernel == nameof(ResultKernels.Pack)
        ? EntryPointDescription.FromImplicitlyGroupedKernel(typeof(ResultKernels).GetMethod(kernel)!)
        : EntryPointDescription.FromExplicitlyGroupedKernel(typeof(ResultKernels).GetMethod(kernel)!));

    private void AssertCompiles(EntryPointDescription entry)
    {
        using var context = Context.Create(builder => GpuCatalog.Configure(builder).EnableAlgorithms());
        var capabilities = new CLCapabilityContext(
            float16: false, float64: true, genericAddressSpace: true, int64_Atomics: false, subGroups: false);
        using var backend = new CLBackend(context, capabilities, CLDeviceVendor.Other, CLCVersion.CL20);
        var source = Write("kernel.cl", ((CLCompiledKernel)backend.Compile(entry, default)).Source);
        var (status, _, errors) = Programs.Run(
            [
                "clang", "-cl-std=CL2.0", "-Xclang", "-finclude-default-header", "-target", "spir64", "-emit-llvm",
                "-O0", "-c", source, "-o", PathOf("kernel.bc"),
            ]);
        Assert.True(status == 0, errors);
    }
}
