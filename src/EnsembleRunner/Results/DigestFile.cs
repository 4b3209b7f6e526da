using System.Runtime.InteropServices;
using System.Text;
using EnsembleRunner.Devices;

namespace EnsembleRunner.Results;

/// <summary>
/// A finished part's digests and failures. It is written after the part's tables, so it marks the part as done. Parts
/// are whole blocks and know nothing of each other, so any process may write any of them.
/// </summary>
internal sealed record DigestFile(string Path, long First, int Members, long Offset, IReadOnlyList<Failure> Failures)
{
    public static DigestFile Write(OutputFolder folder, Batch batch, DigestShape shape, List<Failure> failures)
    {
        string path = folder.Part(OutputFolder.Digests, batch.First);
        long offset = 0;
        AtomicFile.Write(path, stream =>
        {
            using BinaryWriter writer = new(stream, Encoding.UTF8, leaveOpen: true);
            writer.Write(batch.Count);
            writer.Write(failures.Count);
            foreach (Failure failure in failures)
            {
                writer.Write(failure.Cause);
                writer.Write(failure.Count);
                writer.Write(failure.FirstMember);
                writer.Write(failure.FirstTime);
            }
            offset = stream.Position;
            stream.Write(MemoryMarshal.AsBytes(batch.Digests.AsSpan(0, batch.Layout.Summarised * shape.BlocksIn(batch.Count) * shape.Length)));
        });
        return new DigestFile(path, batch.First, batch.Count, offset, failures);
    }

    /// <summary>The file's header, or null if the file is not whole.</summary>
    public static DigestFile? Read(string path, long first, DigestShape shape, int columns)
    {
        using BinaryReader reader = new(File.OpenRead(path));
        try
        {
            int members = reader.ReadInt32();
            List<Failure> failures = [];
            for (int left = reader.ReadInt32(); left > 0; left--)
                failures.Add(new(reader.ReadString(), reader.ReadInt64(), reader.ReadInt64(), reader.ReadDouble()));
            long offset = reader.BaseStream.Position, bytes = (long)columns * shape.BlocksIn(members) * shape.Length * sizeof(double);
            return members > 0 && reader.BaseStream.Length == offset + bytes ? new DigestFile(path, first, members, offset, failures) : null;
        }
        catch (Exception fault) when (fault is IOException or FormatException)
        {
            return null;
        }
    }

    /// <summary>Reads the digests of some columns from <paramref name="firstColumn"/> on.</summary>
    public void ReadColumns(int firstColumn, DigestShape shape, Span<double> digests)
    {
        using FileStream stream = new(Path, FileMode.Open, FileAccess.Read, FileShare.Read, bufferSize: 0);
        stream.Position = Offset + (long)firstColumn * shape.BlocksIn(Members) * shape.Length * sizeof(double);
        stream.ReadExactly(MemoryMarshal.AsBytes(digests));
    }
}
