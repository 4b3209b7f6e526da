namespace EnsembleRunner.Devices;

/// <summary>A GPU or its driver failed. The results that were finished before are kept.</summary>
public sealed class DeviceException : Exception
{
    internal DeviceException(string message, Exception? cause = null)
        : base(message, cause)
    {
    }
}
