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
    private static readonly Lazy<Context> Cuda = new(() => Find(builder => builder.Cuda(_ => true)));

    // Apart from CUDA's, so that a broken OpenCL driver cannot stop a run that does not use it.
    private static readonly Lazy<Context> OpenCL = new(() => Find(builder => builder.OpenCL(_ => true)));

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
            CPUDevice processor = new(2, 1, threads);
            Context own = Context.Create(builder => Configure(builder).EnableAlgorithms().CPU(processor));
            return [new GpuDevice(kind, own, own.Devices[0], threads, warn, ownsContext: true)];
        }
        List<IDevice> usable = OpenUsable(kind, number, threads, warn, out string? obstacles);
        if (usable.Count > 0)
            return usable;
        string request = number is null ? kind : $"{kind}:{number}";
        throw new Location("--device").Error(
            $"{request} cannot be used: {obstacles}. See 'ensemble devices', or use '--device cpu'.");
    }

    /// <summary>The usable CUDA devices. OpenCL is not chosen unasked, since it has never been run on a card.</summary>
    /// <param name="threads">The threads for the host's share of the work.</param>
    /// <param name="warn">Is told of cards that are skipped while others are used.</param>
    /// <param name="obstacles">Why there is no device, if there is none although a driver is installed.</param>
    public static List<IDevice> OpenBest(int threads, Action<string> warn, out string? obstacles)
    {
        obstacles = null;
        return DriverLibrary.Cuda == 0 ? [] : OpenUsable("cuda", null, threads, warn, out obstacles);
    }

    private static Context Find(Action<Context.Builder> addDevices)
    {
        DriverLibrary.OfferToILGPU();
        return Context.Create(builder => addDevices(Configure(builder)));
    }

    private static Context ContextOf(string kind) => kind == "cuda" ? Cuda.Value : OpenCL.Value;

    private static Device[] Devices(string kind)
    {
        AcceleratorType type = kind == "cuda" ? AcceleratorType.Cuda : AcceleratorType.OpenCL;
        return [.. ContextOf(kind).Devices.Where(device => device.AcceleratorType == type)];
    }

    private static List<IDevice> OpenUsable(
        string kind, int? number, int threads, Action<string> warn, out string? obstacles)
    {
        Device[] devices = Devices(kind);
        if (devices.Length == 0 || number >= devices.Length)
        {
            int last = devices.Length - 1;
            obstacles = last < 0 ? WhyNone(kind) : $"the devices are numbered from 0 to {last}";
            return [];
        }

        int[] asked = number is { } one ? [one] : [.. Enumerable.Range(0, devices.Length)];
        List<IDevice> usable = [];
        List<string> skipped = [];
        foreach (int i in asked)
        {
            GpuDevice gpu = new($"{kind}:{i}", ContextOf(kind), devices[i], threads, warn);
            if (Claim(gpu, devices[i]) is { } obstacle)
                skipped.Add(asked.Length == 1 ? obstacle : $"{kind}:{i} is skipped, as {obstacle}");
            else
                usable.Add(gpu);
        }
        obstacles = usable.Count == 0 ? string.Join("; ", skipped) : null;
        if (usable.Count > 0)
            skipped.ForEach(reason => warn($"{reason}."));
        return usable;
    }

    private static List<DeviceListing> List(string kind)
    {
        List<DeviceListing> listed = [];
        foreach (Device device in Devices(kind))
        {
            string id = $"{kind}:{listed.Count}";
            using GpuDevice gpu = new(id, ContextOf(kind), device, hostThreads: 1, warn: _ => { });
            listed.Add(new(id, Describe(device), Claim(gpu, device)));
        }
        return listed.Count > 0 ? listed : [new(kind, "none", WhyNone(kind))];
    }

    private static string WhyNone(string kind)
    {
        if (kind == "cuda")
            return CudaDriver.WhyNoDevice();
        return DriverLibrary.OpenCL == 0 ? "no OpenCL driver is installed" : "no OpenCL driver reports a device";
    }

    // Says why a device cannot be used, or null. Only opening a card that is not shared shows whether it is free.
    private static string? Claim(GpuDevice gpu, Device device)
    {
        string? obstacle = Obstacle(device);
        if (obstacle is not null || device is not CudaDevice card || CudaDriver.IsShared(card))
            return obstacle;
        try
        {
            gpu.Claim();
            return null;
        }
        catch (CudaException refusal)
        {
            return CudaDriver.WhyRefused(card, refusal);
        }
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
