using System.Runtime.InteropServices;
using ILGPU.Runtime.Cuda;

namespace EnsembleRunner.Devices.Gpu;

/// <summary>Asks NVIDIA's driver why it offers no card, or refuses one. ILGPU keeps that to itself.</summary>
internal static unsafe class CudaDriver
{
    // The values of CUcomputemode.
    private const int SharedMode = 0, ProhibitedMode = 2;

    // The values of CUresult. Most are newer than ILGPU's list.
    private const int OutOfMemory = 2, StubLibrary = 34, DeviceUnavailable = 46, NoDevice = 100, InvalidDevice = 101;
    private const int OperatingSystemCall = 304, SystemNotReady = 802, DriverMismatch = 803;
    private const int CompatibilityNotSupported = 804, Unknown = 999;

    public static string WhyNoDevice()
    {
        nint library = DriverLibrary.Cuda;
        if (library == 0 || !NativeLibrary.TryGetExport(library, "cuInit", out nint cuInit))
            return "no NVIDIA driver is installed";
        int code = ((delegate* unmanaged<uint, int>)cuInit)(0);
        if (code == 0)
            return "the NVIDIA driver starts, but describes no device that ILGPU can use";
        return Invariant($"{Meaning(code) ?? OwnWords(library, code)} (cuInit gave error {code})");
    }

    /// <summary>Whether any number of processes may use the card.</summary>
    public static bool IsShared(CudaDevice card) => ComputeMode(card) == SharedMode;

    /// <summary>Why a card that is not shared could not be opened.</summary>
    public static string WhyRefused(CudaDevice card, CudaException refusal)
    {
        if (ComputeMode(card) == ProhibitedMode)
            return "its compute mode is 'prohibited'";
        if (!Enum.TryParse(refusal.Error, out CudaError code))
            return $"the driver cannot open it: {refusal.Message}";

        // Older drivers call a busy card invalid.
        return (int)code is DeviceUnavailable or InvalidDevice
            ? "it is in exclusive mode, and another process is using it"
            : Invariant($"the driver cannot open it: {refusal.Message} (error {(int)code})");
    }

    private static int ComputeMode(CudaDevice card) =>
        CudaAPI.CurrentAPI.GetDeviceAttribute(DeviceAttributeKind.CU_DEVICE_ATTRIBUTE_COMPUTE_MODE, card.DeviceId);

    private static string? Meaning(int code) => code switch
    {
        OutOfMemory => "the NVIDIA driver cannot get memory; a limit such as 'ulimit -v' may be too low",
        StubLibrary => "libcuda.so is the toolkit's stub and no driver; take its folder out of LD_LIBRARY_PATH",
        DeviceUnavailable => "the cards are busy or unavailable",
        NoDevice => $"the NVIDIA driver reports no device{Visible()}",
        InvalidDevice => $"a device's number is not valid{Visible()}",
        OperatingSystemCall => "the system refused a call of the NVIDIA driver, as a sandbox may",
        SystemNotReady => "the system is not ready; with NVSwitch, the fabric manager must be running",
        DriverMismatch => "the driver's library and its kernel module differ in version; a restart may mend that",
        CompatibilityNotSupported => "the library is for forward compatibility, which this card does not support",
        Unknown => "the NVIDIA driver failed and gave no cause; check that the module nvidia_uvm is loaded",
        _ => null,
    };

    private static string Visible() => Environment.GetEnvironmentVariable("CUDA_VISIBLE_DEVICES") is { } cards
        ? $", and CUDA_VISIBLE_DEVICES is '{cards}'"
        : "";

    private static string OwnWords(nint library, int code)
    {
        nint text = 0;
        if (NativeLibrary.TryGetExport(library, "cuGetErrorString", out nint cuGetErrorString))
            _ = ((delegate* unmanaged<int, nint*, int>)cuGetErrorString)(code, &text);
        return "the NVIDIA driver cannot start" + (text == 0 ? "" : $": {Marshal.PtrToStringUTF8(text)}");
    }
}
