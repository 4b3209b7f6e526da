namespace EnsembleRunner.Tables.Formats;

/// <summary>Lines of text with any line ends, where the current one can grow to take in those after it.</summary>
internal sealed class LineBuffer(TextReader reader, string path)
{
    private char[] buffer = new char[4096];
    private int filled;
    private bool exhausted;

    // Where the current text starts. The other positions count from there, so they survive a refill.
    private int start;
    private int length;
    private int nextStart;

    /// <summary>The current text's first line, from 1.</summary>
    public int FirstLine { get; private set; }

    public int LastLine { get; private set; }

    public bool HasLineEnd => nextStart > length;

    public ReadOnlySpan<char> Text => buffer.AsSpan(start, length);

    public bool MoveNext()
    {
        start += nextStart;
        length = 0;
        nextStart = 0;
        FirstLine = LastLine + 1;
        return Extend();
    }

    /// <summary>Adds the next line to the current text, unless the file has ended.</summary>
    public bool Extend()
    {
        int end = nextStart;
        while (true)
        {
            int found = buffer.AsSpan(start + end, filled - start - end).IndexOfAny('\r', '\n');
            end = found < 0 ? filled - start : end + found;
            if (end > TableLimits.LineLength)
            {
                throw new Location(path, FirstLine).Error(
                    $"the line is longer than the limit of {TableLimits.LineLength} characters.");
            }

            // One more character must be at hand, to tell CR from CRLF.
            if (start + end + 1 < filled || exhausted)
                break;
            Fill();
        }

        ReadOnlySpan<char> rest = buffer.AsSpan(start + end, filled - start - end);
        if (rest.IsEmpty && end == nextStart)
            return false;
        if (LastLine == int.MaxValue - 1)
            throw new Location(path).Error($"the file has more than the limit of {TableLimits.Rows} rows.");
        length = end;
        nextStart = end + (rest is ['\r', '\n', ..] ? 2 : Math.Min(rest.Length, 1));
        LastLine++;
        return true;
    }

    public Position Save() => new(length, nextStart, LastLine);

    /// <summary>Gives back the lines added since <see cref="Save"/>.</summary>
    public void Restore(Position position) => (length, nextStart, LastLine) = position;

    private void Fill()
    {
        Array.Copy(buffer, start, buffer, 0, filled - start);
        filled = filled - start;
        start = 0;
        if (filled > buffer.Length / 2)
            Array.Resize(ref buffer, buffer.Length * 2);
        int count = reader.Read(buffer, filled, buffer.Length - filled);
        filled += count;
        exhausted = count == 0;
    }

    public readonly record struct Position(int Length, int NextStart, int LastLine);
}
