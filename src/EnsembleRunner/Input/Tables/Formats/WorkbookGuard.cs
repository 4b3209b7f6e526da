using System.Buffers.Binary;
using System.IO.Compression;

namespace EnsembleRunner.Tables.Formats;

/// <summary>Refuses a workbook on which ExcelDataReader would use up time or memory.</summary>
internal static class WorkbookGuard
{
    public static void Check(Stream stream, string path, bool isZip)
    {
        if ((isZip ? UnpackedBytes(stream) : stream.Length) > TableLimits.WorkbookBytes)
        {
            throw new Location(path).Error(
                $"the workbook unpacks to more than the limit of {TableLimits.WorkbookBytes >> 20} MB. "
                + "Save the sheet as CSV.");
        }
        if (!isZip)
            CheckSectors(stream);
        stream.Position = 0;
    }

    // The library follows a chain of index sectors for as long as the header says, even round a circle.
    private static void CheckSectors(Stream stream)
    {
        const int SectorShiftAt = 30, IndexSectorCountAt = 72, BytesPerIndexSector = 127 * 128 * 512;
        Span<byte> head = stackalloc byte[IndexSectorCountAt + sizeof(uint)];
        stream.ReadExactly(head);
        uint indexSectors = BinaryPrimitives.ReadUInt32LittleEndian(head[IndexSectorCountAt..]);
        if (head[SectorShiftAt..] is not [9 or 12, 0, 6, 0, ..]
            || indexSectors > (stream.Length / BytesPerIndexSector) + 1)
        {
            throw new InvalidDataException("its header does not fit its size");
        }
    }

    // The sizes can be trusted, since ZipArchive never gives more of an entry than its header declares.
    private static double UnpackedBytes(Stream stream)
    {
        using var archive = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
        return archive.Entries.Sum(entry => (double)(ulong)entry.Length);
    }
}
