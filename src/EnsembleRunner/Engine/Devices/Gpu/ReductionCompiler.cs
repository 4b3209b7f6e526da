using ILGPU;
using ILGPU.Backends;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace EnsembleRunner.Devices.Gpu;

/// <summary>
/// Compiles the kernels that use ILGPU.Algorithms in a context of their own. Enabling the library also replaces
/// instructions, such as the floor, by its own slower code, which must not reach the solvers.
/// </summary>
internal static class ReductionCompiler
{
    public static TLauncher Load<TLauncher>(Accelerator accelerator, Delegate kernel)
        where TLauncher : Delegate
    {
        // The processor runs the methods as they are, so its own context has the library.
        if (accelerator.AcceleratorType == AcceleratorType.CPU)
            return accelerator.LoadKernel(kernel.Method).CreateLauncherDelegate<TLauncher>();

        using Context context = Context.Create(builder => GpuCatalog.Configure(builder).EnableAlgorithms());
        using Backend backend = BackendFor(accelerator, context);
        CompiledKernel compiled = backend.Compile(
            EntryPointDescription.FromExplicitlyGroupedKernel(kernel.Method), KernelSpecialization.Empty);
        return accelerator.LoadKernel(OpenCLWarnings.Silence(compiled)).CreateLauncherDelegate<TLauncher>();
    }

    private static Backend BackendFor(Accelerator accelerator, Context context)
    {
        if (accelerator is CudaAccelerator card)
            return new PTXBackend(context, card.Capabilities, card.Architecture, card.InstructionSet, nvvmAPI: null!);
        CLAccelerator other = (CLAccelerator)accelerator;
        return new CLBackend(context, other.Capabilities, other.Vendor, other.CLStdVersion);
    }
}
