using System.Reflection;
using System.Runtime.InteropServices;
using System.Runtime.Loader;

namespace EnsembleRunner.Devices.Gpu;

/// <summary>
/// Finds the drivers' libraries. ILGPU asks for libcuda.so and libOpenCL.so, but containers and clusters often have
/// only the names that end in a version.
/// </summary>
internal static class DriverLibrary
{
    private static readonly Assembly Importer = typeof(ILGPU.Context).Assembly;

    // Not SetDllImportResolver: an assembly can have only one, and under WSL ILGPU sets its own.
    private static readonly Lazy<AssemblyLoadContext> Resolving = new(() =>
    {
        AssemblyLoadContext context = AssemblyLoadContext.GetLoadContext(Importer) ?? AssemblyLoadContext.Default;
        context.ResolvingUnmanagedDll += Resolve;
        return context;
    });

    /// <summary>The CUDA driver that ILGPU gets, or zero.</summary>
    public static nint Cuda => Load(OperatingSystem.IsWindows() ? "nvcuda" : "cuda");

    /// <summary>The OpenCL loader that ILGPU gets, or zero.</summary>
    public static nint OpenCL => Load("OpenCL");

    /// <summary>Must come before ILGPU first calls a driver, as it looks only once.</summary>
    public static void OfferToILGPU() => _ = Resolving.Value;

    private static nint Load(string name)
    {
        OfferToILGPU();
        return NativeLibrary.TryLoad(name, Importer, null, out nint library) ? library : Resolve(Importer, name);
    }

    private static nint Resolve(Assembly importer, string name)
    {
        if (importer != Importer)
            return 0;
        string[] files = name switch
        {
            "cuda" => ["libcuda.so.1", "/usr/lib/wsl/lib/libcuda.so.1"],
            "OpenCL" => ["libOpenCL.so.1"],
            _ => [],
        };
        foreach (string file in files)
        {
            if (NativeLibrary.TryLoad(file, out nint library))
                return library;
        }
        return 0;
    }
}
