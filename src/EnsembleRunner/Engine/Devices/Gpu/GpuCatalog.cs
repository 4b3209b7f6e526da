using System.Runtime.InteropServices;
using ILGPU;
using ILGPU.Backends.OpenCL;
using ILGPU.Runtime;
using ILGPU.Runtime.CPU;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace EnsembleRunner.Devices.Gpu;

/// <summary>A device as <c>ensemble devices</c> lists it.</summary>
/// <param name="Id">What to give to <c>--device</c>.</param>
/// <param name="Description">Its name, memory and precision.</param>
/// <param name="Obstacle">Why it cannot be used, or null.</param>
internal sealed record DeviceListing(string Id, string Description, string? Obstacle);

/// <summary>
/// Finds and opens devices through ILGPU. Nothing here is touched on the CPU path, as it is slow to start.
/// </summary>
internal static class GpuCatalog
{
    // One a process: ILGPU registers a library resolver under WSL, which can be done only once.
    private static readonly Lazy<Context> Cards = new(
        () => Context.Create(builder => Configure(builder).Cuda(_ => true).OpenCL(_ => true)));

    public static Context.Builder Configure(Context.Builder builder) => builder.Optimize(OptimizationLevel.O1);

    public static List<DeviceListing> List() =>
    [
        .. List("cuda"), .. List("opencl"),
        new("ilgpu-cpu", "ILGPU's CPU accelerator, double precision; scalar and slow, for checking the GPU code", null),
    ];

    /// <summary>One device of a kind, or all that are usable.</summary>
    public static List<IDevice> Open(string kind, int? number, int threads, Action<string> warn)
    {
        if (kind == "ilgpu-cpu")
        {
            Context own = Context.Create(builder => Configure(builder).CPU(new CPUDevice(2, 1, threads)));
            return [new GpuDevice(kind, own, own.Devices[0], warn, ownsContext: true)];
        }
        List<DeviceListing> listed = List(kind);
        Device[] devices = Devices(kind);
        int[] asked = [.. Enumerable.Range(0, devices.Length).Where(i => (number ?? i) == i)];
        int[] usable = Array.FindAll(asked, i => listed[i].Obstacle is null);
        if (usable.Length > 0)
            return [.. usable.Select(i => new GpuDevice(listed[i].Id, Cards.Value, devices[i], warn))];
        string reason = asked.Length == 0 && devices.Length > 0
            ? $"the devices are numbered from 0 to {devices.Length - 1}"
            : listed[asked.FirstOrDefault()].Obstacle!;
        string request = number is null ? kind : $"{kind}:{number}";
        throw new Location("--device").Error(
            $"{request} cannot be used: {reason}. See 'ensemble devices', or use '--device cpu'.");
    }

    /// <summary>
    /// The usable CUDA devices. OpenCL is not chosen unasked, since its code has been compiled but never run.
    /// </summary>
    public static List<IDevice> OpenBest(Action<string> warn) =>
        HasCudaDriver() && List("cuda").Exists(listing => listing.Obstacle is null) ? Open("cuda", null, 1, warn) : [];

    private static bool HasCudaDriver() =>
        Array.Exists(["libcuda.so.1", "libcuda.so", "nvcuda", "/usr/lib/wsl/lib/libcuda.so.1"],
            name => NativeLibrary.TryLoad(name, out _));

    private static Device[] Devices(string kind)
    {
        AcceleratorType type = kind == "cuda" ? AcceleratorType.Cuda : AcceleratorType.OpenCL;
        return [.. Cards.Value.Devices.Where(device => device.AcceleratorType == type)];
    }

    private static List<DeviceListing> List(string kind)
    {
        Device[] devices = Devices(kind);
        if (devices.Length == 0)
            return [new(kind, "none", WhyNone(kind))];
        return [.. devices.Select((device, i) => new DeviceListing($"{kind}:{i}", Describe(device), Obstacle(device)))];
    }

    private static string WhyNone(string kind)
    {
        if (kind == "opencl")
            return "no OpenCL driver reports a device";
        return HasCudaDriver() ? "the NVIDIA driver reports no device" : "no NVIDIA driver is installed";
    }

    private static string Describe(Device device)
    {
        string precision = device is CLDevice { Capabilities.Float64: false } ? "no double" : "double";
        return Invariant($"{device.Name}, {device.MemorySize / (double)(1 << 30):0.#} GiB, {precision} precision");
    }

    private static string? Obstacle(Device device) => device switch
    {
        CudaDevice { InstructionSet: null } card =>
            $"its driver, version {card.DriverVersion}, is too old for {card.Architecture}",
        CLDevice { Capabilities.Float64: false } => "it has no double precision, and nothing here runs in single",
        CLDevice card when card.CLStdVersion < CLBackend.MinimumVersion =>
            $"it has {card.CLStdVersion}, and ILGPU needs OpenCL C 2.0",
        CLDevice { Capabilities.GenericAddressSpace: false } => "it lacks the generic address space, which ILGPU needs",
        _ => null,
    };
}
