using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace EnsembleRunner.Results;

/// <summary>CRC-32C, by which a damaged part is told from a whole one.</summary>
internal static class Checksum
{
    /// <summary>That of a file from an offset on, or null if there is no such file.</summary>
    public static uint? Of(string path, int offset = 0)
    {
        if (!File.Exists(path))
            return null;
        using FileStream file = new(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete,
            bufferSize: 0)
        { Position = offset };
        (byte[] buffer, uint sum) = (new byte[1 << 16], uint.MaxValue);
        for (int count; (count = file.ReadAtLeast(buffer, buffer.Length, throwOnEndOfStream: false)) > 0;)
            sum = Continue(sum, buffer.AsSpan(0, count));
        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static uint Continue(uint sum, ReadOnlySpan<byte> bytes)
    {
        foreach (ulong word in MemoryMarshal.Cast<byte, ulong>(bytes))
            sum = BitOperations.Crc32C(sum, word);
        foreach (byte last in bytes[(bytes.Length & ~7)..])
            sum = BitOperations.Crc32C(sum, last);
        return sum;
    }
}
