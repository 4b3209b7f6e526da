using System.Runtime.InteropServices;
using EnsembleRunner.Devices;

namespace EnsembleRunner.Results;

/// <summary>
/// A finished part's digests and failures. It is written after the part's tables, so it marks the part as done. Parts
/// are whole blocks and know nothing of each other, so any process may write any of them.
/// </summary>
internal sealed record DigestFile(string Path, long First, int Members, long Offset, IReadOnlyList<Failure> Failures)
{
    private static readonly string[] PartedTables = ["members", "trajectories"];

    /// <param name="folder">The result's folder.</param>
    /// <param name="stamp">What tells this study from others.</param>
    /// <param name="batch">The part's members.</param>
    /// <param name="digests">What they leave for the summary.</param>
    /// <param name="failures">Those that failed.</param>
    public static DigestFile Write(
        OutputFolder folder, string stamp, Batch batch, ReadOnlyMemory<double> digests, List<Failure> failures)
    {
        using MemoryStream header = new();
        using BinaryWriter writer = new(header);
        writer.Write(Seal(folder, stamp, batch.First));
        writer.Write(batch.Count);
        writer.Write(failures.Count);
        foreach (Failure failure in failures)
        {
            writer.Write(failure.Cause);
            writer.Write(failure.Count);
            writer.Write(failure.FirstMember);
            writer.Write(failure.FirstTime);
        }
        string path = folder.Part(OutputFolder.Digests, batch.First);
        AtomicFile.Write(path, stream =>
        {
            stream.Write(BitConverter.GetBytes(Checksum.Continue(
                Checksum.Continue(uint.MaxValue, header.ToArray()), MemoryMarshal.AsBytes(digests.Span))));
            header.WriteTo(stream);
            stream.Write(MemoryMarshal.AsBytes(digests.Span));
        });
        return new DigestFile(path, batch.First, batch.Count, sizeof(uint) + header.Length, failures);
    }

    /// <summary>The file's header, or null if it or one of its tables is damaged, or it is another study's.</summary>
    public static DigestFile? Read(OutputFolder folder, string stamp, long first)
    {
        string path = folder.Part(OutputFolder.Digests, first);
        using BinaryReader reader = new(File.OpenRead(path));
        if (reader.BaseStream.Length <= sizeof(uint) || reader.ReadUInt32() != Checksum.Of(path, sizeof(uint))
            || reader.ReadString() != Seal(folder, stamp, first))
            return null;
        int members = reader.ReadInt32();
        List<Failure> failures = [];
        for (int left = reader.ReadInt32(); left > 0; left--)
            failures.Add(new(reader.ReadString(), reader.ReadInt64(), reader.ReadInt64(), reader.ReadDouble()));
        return new DigestFile(path, first, members, reader.BaseStream.Position, failures);
    }

    public double[] ReadAll() =>
        MemoryMarshal.Cast<byte, double>(File.ReadAllBytes(Path).AsSpan((int)Offset)).ToArray();

    /// <summary>Reads the digests of some columns from <paramref name="firstColumn"/> on.</summary>
    public void ReadColumns(int firstColumn, DigestShape shape, Span<double> digests)
    {
        using FileStream stream = new(Path, FileMode.Open, FileAccess.Read, FileShare.Read, bufferSize: 0);
        stream.Position = Offset + (long)firstColumn * shape.BlocksIn(Members) * shape.Length * sizeof(double);
        stream.ReadExactly(MemoryMarshal.AsBytes(digests));
    }

    private static string Seal(OutputFolder folder, string stamp, long first) =>
        string.Join(
            ' ',
            [
                stamp, Say($"{first}"),
                .. PartedTables.Select(table => Say($"{Checksum.Of(folder.Part(table, first))}")),
            ]);
}
