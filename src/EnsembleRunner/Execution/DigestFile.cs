using System.Runtime.InteropServices;
using EnsembleRunner.Devices;
using EnsembleRunner.Results;

namespace EnsembleRunner.Execution;

/// <summary>
/// A finished part's digests and failures. It is written after the part's tables, so it marks the part as done. Parts
/// are whole blocks and know nothing of each other, so any process may write any of them.
/// </summary>
internal sealed record DigestFile(string Path, long First, int Members, long Offset, IReadOnlyList<Failure> Failures)
{
    /// <summary>The files of the part's tables.</summary>
    public IReadOnlyList<StoredFile> Files { get; private init; } = [];

    public NegativeConcentrations Negatives { get; private init; }

    /// <summary>What the self-check needs to find the part's extreme members.</summary>
    public double[] Extremes { get; private init; } = [];

    /// <param name="folder">The result's folder.</param>
    /// <param name="fingerprint">What tells this study from others.</param>
    /// <param name="batch">The part's members.</param>
    /// <param name="digests">What they leave for the summary.</param>
    /// <param name="failures">Those that failed.</param>
    /// <param name="negatives">Those with a negative concentration.</param>
    /// <param name="extremes">The records of the extreme ones.</param>
    public static DigestFile Write(
        OutputFolder folder, string fingerprint, Batch batch, ReadOnlyMemory<double> digests, List<Failure> failures,
        NegativeConcentrations negatives, double[] extremes)
    {
        using MemoryStream header = new();
        using BinaryWriter writer = new(header);
        List<StoredFile> files = FilesOf(folder, batch.First);
        writer.Write(Seal(fingerprint, batch.First, files));
        writer.Write(batch.Count);
        negatives.Write(writer);
        writer.Write(extremes.Length);
        writer.Write(MemoryMarshal.AsBytes(extremes.AsSpan()));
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
        return new DigestFile(path, batch.First, batch.Count, sizeof(uint) + header.Length, failures)
        {
            Files = files,
            Negatives = negatives,
            Extremes = extremes,
        };
    }

    /// <summary>The file's header, or null if it or one of its tables is damaged, or it is another study's.</summary>
    public static DigestFile? Read(OutputFolder folder, string fingerprint, long first)
    {
        string path = folder.Part(OutputFolder.Digests, first);
        List<StoredFile> files = FilesOf(folder, first);
        using BinaryReader reader = new(File.OpenRead(path));
        if (reader.BaseStream.Length <= sizeof(uint) || reader.ReadUInt32() != Checksum.Of(path, sizeof(uint))
            || reader.ReadString() != Seal(fingerprint, first, files))
            return null;
        int members = reader.ReadInt32();
        NegativeConcentrations negatives = NegativeConcentrations.Read(reader);
        double[] extremes = new double[reader.ReadInt32()];
        reader.ReadExactly(MemoryMarshal.AsBytes(extremes.AsSpan()));
        List<Failure> failures = [];
        for (int left = reader.ReadInt32(); left > 0; left--)
            failures.Add(new(reader.ReadString(), reader.ReadInt64(), reader.ReadInt64(), reader.ReadDouble()));
        return new DigestFile(path, first, members, reader.BaseStream.Position, failures)
        {
            Files = files,
            Negatives = negatives,
            Extremes = extremes,
        };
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

    private static List<StoredFile> FilesOf(OutputFolder folder, long first) =>
    [
        .. Manifest.RunParts
            .Select(table => StoredFile.Measure(folder.Path, OutputFolder.PartName(table, first))).OfType<StoredFile>(),
    ];

    private static string Seal(string fingerprint, long first, List<StoredFile> files)
    {
        IEnumerable<string> checksums = files.Select(file => Invariant($"{file.Name} {file.Crc}"));
        return string.Join(' ', [fingerprint, Invariant($"{first}"), .. checksums]);
    }
}
