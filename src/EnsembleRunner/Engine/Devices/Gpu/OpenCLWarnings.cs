using System.Reflection;
using ILGPU.Backends;
using ILGPU.Backends.EntryPoints;
using ILGPU.Backends.OpenCL;

namespace EnsembleRunner.Devices.Gpu;

/// <summary>
/// ILGPU writes negative constants as unsigned ones, and a struct's address for its first field's. Both are harmless,
/// but a driver that is built on clang then prints "23 warnings generated" among the warnings of the run.
/// </summary>
internal static class OpenCLWarnings
{
    private const string Pragmas = """
        #ifdef __clang__
        #pragma clang diagnostic ignored "-Weverything"
        #endif

        """;

    // ILGPU takes no options for the driver's compiler, and does not show what a changed kernel needs.
    private static readonly PropertyInfo? Entry =
        typeof(CompiledKernel).GetProperty(nameof(EntryPoint), BindingFlags.Instance | BindingFlags.NonPublic);

    /// <summary>The kernel without those warnings. One for another back end is returned as it is.</summary>
    public static CompiledKernel Silence(CompiledKernel kernel)
    {
        if (kernel is not CLCompiledKernel loud || Entry?.GetValue(kernel) is not SeparateViewEntryPoint entry)
            return kernel;
        return new CLCompiledKernel(loud.Context, entry, loud.Info, Pragmas + loud.Source, loud.CVersion);
    }
}
