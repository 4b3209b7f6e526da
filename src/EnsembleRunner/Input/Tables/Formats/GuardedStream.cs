using System.Runtime.CompilerServices;

namespace EnsembleRunner.Tables.Formats;

/// <summary>
/// A stream that stops a parser which has lost its way in a damaged file. It throws when the parser reads past the
/// end, recurses too deeply, or goes round in circles.
/// </summary>
internal sealed class GuardedStream(Stream inner) : Stream
{
    private const int MaxPasses = 8;

    private readonly long length = inner.Length;
    private long bytesRead;

    public override bool CanRead => true;

    public override bool CanSeek => true;

    public override bool CanWrite => false;

    public override long Length => length;

    public override long Position
    {
        get => inner.Position;
        set => inner.Position = value;
    }

    /// <summary>Starts a task that needs to read the file no more than a few times over.</summary>
    public void Renew() => bytesRead = 0;

    public override int ReadByte()
    {
        Span<byte> one = stackalloc byte[1];
        return Read(one) == 1 ? one[0] : -1;
    }

    public override int Read(Span<byte> buffer)
    {
        RuntimeHelpers.EnsureSufficientExecutionStack();
        int count = inner.Read(buffer);
        if (count == 0 && !buffer.IsEmpty)
            throw new EndOfStreamException("it ends too early");
        Spend(count);
        return count;
    }

    public override int Read(byte[] buffer, int offset, int count) => Read(buffer.AsSpan(offset, count));

    public override ValueTask<int> ReadAsync(Memory<byte> buffer, CancellationToken cancellationToken = default) =>
        new(Read(buffer.Span));

    public override Task<int> ReadAsync(byte[] buffer, int offset, int count, CancellationToken cancellationToken) =>
        Task.FromResult(Read(buffer, offset, count));

    public override long Seek(long offset, SeekOrigin origin)
    {
        Spend(1);
        return inner.Seek(offset, origin);
    }

    public override void Flush()
    {
    }

    public override void SetLength(long value) => throw new NotSupportedException();

    public override void Write(byte[] buffer, int offset, int count) => throw new NotSupportedException();

    protected override void Dispose(bool disposing)
    {
        if (disposing)
            inner.Dispose();
        base.Dispose(disposing);
    }

    private void Spend(int count)
    {
        bytesRead += Math.Max(count, 1);
        if (bytesRead > MaxPasses * length)
            throw new InvalidDataException("its parts refer to each other in a circle");
    }
}
