using System.Buffers.Binary;
using System.Reflection;
using Parquet.Meta;

namespace EnsembleRunner.Tables.Formats;

/// <summary>Refuses a Parquet file whose footer would make Parquet.Net hang or overflow the stack.</summary>
internal static class ParquetGuard
{
    private const int TrailerBytes = 8;

    /// <summary>Tells Parquet from text whose first column happens to be called PAR1.</summary>
    public static bool HasBinaryContent(Stream stream)
    {
        Span<byte> head = stackalloc byte[64];
        head = head[..stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false)];
        stream.Position = 0;
        return head.ContainsAnyInRange((byte)0, (byte)8) || head.Contains((byte)0x15);
    }

    public static void CheckFooter(Stream stream)
    {
        Span<byte> trailer = stackalloc byte[TrailerBytes];
        stream.Seek(-TrailerBytes, SeekOrigin.End);
        stream.ReadExactly(trailer);
        int length = BinaryPrimitives.ReadInt32LittleEndian(trailer);
        if (!trailer.EndsWith("PAR1"u8) || length <= 0 || length > stream.Length - TrailerBytes)
            throw new InvalidDataException("its end is missing");
        if (length > TableLimits.ParquetFooterBytes)
            throw new InvalidDataException($"its footer is over the limit of {TableLimits.ParquetFooterBytes} bytes");

        byte[] footer = new byte[length];
        stream.Seek(-TrailerBytes - length, SeekOrigin.End);
        stream.ReadExactly(footer);
        stream.Position = 0;
        using var guarded = new GuardedStream(new MemoryStream(footer));
        CheckNesting(Parse(guarded).Schema);
    }

    // Parquet.Net parses the footer from a copy of its own, where reading past the end loops for ever. A rehearsal on
    // a guarded stream proves that it will finish. That takes its internal parser: another could accept other bytes.
    private static FileMetaData Parse(Stream footer)
    {
        const BindingFlags Any = BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.DoNotWrapExceptions;
        MethodInfo read = typeof(FileMetaData).GetMethod("Read", Any | BindingFlags.Static)!;
        System.Type protocolType = read.GetParameters()[0].ParameterType;
        object? protocol = Activator.CreateInstance(protocolType, Any | BindingFlags.Instance, null, [footer], null);
        return (FileMetaData)read.Invoke(null, Any, null, [protocol], null)!;
    }

    private static void CheckNesting(List<SchemaElement> schema)
    {
        if (schema.Count > TableLimits.Columns)
            throw new InvalidDataException($"it has more than the limit of {TableLimits.Columns} columns");
        Stack<int> childrenToCome = [];
        foreach (SchemaElement element in schema)
        {
            if (childrenToCome.TryPop(out int siblings))
                childrenToCome.Push(siblings - 1);
            if (element.NumChildren > 0)
                childrenToCome.Push(element.NumChildren.Value);
            if (childrenToCome.Count > TableLimits.ParquetNesting)
                throw new InvalidDataException($"its columns nest beyond the limit of {TableLimits.ParquetNesting}");
            while (childrenToCome.TryPeek(out int left) && left == 0)
                childrenToCome.Pop();
        }
    }
}
