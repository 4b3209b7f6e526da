using System.Globalization;
using EnsembleRunner.Devices.Gpu;

namespace EnsembleRunner.Devices;

/// <summary>The devices that a run uses, and why.</summary>
internal sealed record DeviceChoice(IReadOnlyList<IDevice> Devices, string Reason) : IDisposable
{
    // Starting a GPU and compiling for it takes seconds, and it needs thousands of members to fill it.
    private const double MinSecondsForGpu = 3;
    private const int MinMembersForGpu = 2048;

    public string Name => string.Join(" and ", Devices.Select(device => device.Name));

    /// <summary>Splits a request such as <c>cuda:1</c>, or refuses it.</summary>
    public static (string Kind, int? Number) Parse(string request)
    {
        string[] parts = request.Split(':');
        if (parts is ["auto" or "cpu" or "ilgpu-cpu" or "cuda" or "opencl"])
            return (request, null);
        if (parts is ["cuda" or "opencl", string digits]
            && int.TryParse(digits, NumberStyles.None, CultureInfo.InvariantCulture, out int number))
            return (parts[0], number);
        throw new Location("--device").Error(
            $"'{Spelling.Shorten(request)}' is not a device. Choose from: "
                + "auto, cpu, cuda, cuda:N, opencl, opencl:N, ilgpu-cpu.");
    }

    public static DeviceChoice Make(string request, CpuDevice cpu, Workload workload, long members, Action<string> warn)
    {
        (string kind, int? number) = Parse(request);
        if (kind != "auto")
            return new(kind == "cpu" ? [cpu] : GpuCatalog.Open(kind, number, cpu.ThreadCount, warn), "as asked");
        if (members < MinMembersForGpu)
            return new([cpu], "as there are too few members to fill a GPU");
        if (cpu.Seconds(workload, members) < MinSecondsForGpu)
            return new([cpu], "as the work is too short to pay for starting a GPU");
        List<IDevice> gpus = GpuCatalog.OpenBest(cpu.ThreadCount, warn, out string? obstacles);
        if (gpus.Count == 0)
            return new([cpu], "as no usable GPU was found" + (obstacles is null ? "" : $": {obstacles}"));
        IDevice[] guarded = [.. gpus.Select(gpu => new FallbackDevice(gpu, cpu, warn))];
        return new(guarded, "as the ensemble is large enough to pay for a GPU");
    }

    public void Dispose()
    {
        foreach (IDevice device in Devices)
            device.Dispose();
    }
}
