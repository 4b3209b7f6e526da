using System.Text;

namespace EnsembleRunner.Tables.Formats;

/// <summary>How a text file's bytes turn into characters.</summary>
internal sealed class TextEncoding
{
    private const int BytesInspected = 4096;
    private const int BufferBytes = 1 << 16;

    private readonly Encoding encoding;
    private readonly string name;
    private readonly int markLength;

    private TextEncoding(Encoding encoding, string name, int markLength = 0)
    {
        this.encoding = encoding;
        this.name = name;
        this.markLength = markLength;
    }

    /// <summary>The name, which is final once the whole file has been read.</summary>
    public string Name => encoding.DecoderFallback is Windows1252Fallback { WasUsed: true } ? "Windows-1252" : name;

    /// <summary>Goes by the byte-order mark, then by the setting, then by the bytes.</summary>
    public static TextEncoding Detect(Stream stream, string path, string? setting, Location declaredAt)
    {
        byte[] buffer = new byte[BytesInspected];
        ReadOnlySpan<byte> head = buffer.AsSpan(0, stream.ReadAtLeast(buffer, buffer.Length, false));
        Encoding? named = setting is null ? null : Named(setting, declaredAt);
        switch (head)
        {
            case [0xEF, 0xBB, 0xBF, ..]:
                return new(LenientUtf8(), "UTF-8", 3);
            case [0xFF, 0xFE, 0, 0, ..]:
                return new(new UTF32Encoding(bigEndian: false, byteOrderMark: false), "UTF-32", 4);
            case [0xFF, 0xFE, ..] or [0xFE, 0xFF, ..]:
                return new(new UnicodeEncoding(bigEndian: head[0] == 0xFE, byteOrderMark: false), "UTF-16", 2);
            case [0x1F, 0x8B, ..]:
                throw new Location(path).Error("the file is compressed with gzip. Unpack it first.");
        }

        // "utf-16" leaves the byte order open, so the bytes are asked even when it is set.
        if (named is null or UnicodeEncoding && Utf16Order(head) is { } bigEndian)
            return new(new UnicodeEncoding(bigEndian, byteOrderMark: false), "UTF-16");
        if (named is not null)
            return new(named, named.WebName);
        return IsBinary(head) ? throw NotText(path) : new(LenientUtf8(), "UTF-8");
    }

    public static InputException NotText(string path) =>
        new Location(path).Error("the file holds binary data, not text. Save it as text in UTF-8.");

    public StreamReader ReadFromStart(Stream stream)
    {
        stream.Position = markLength;
        int bufferBytes = (int)Math.Clamp(stream.Length, 128, BufferBytes);
        return new StreamReader(stream, encoding, detectEncodingFromByteOrderMarks: false, bufferBytes, true);
    }

    // Loggers pad the end with zeros, and a stray control character in a note does no harm.
    private static bool IsBinary(ReadOnlySpan<byte> head)
    {
        int controls = 0;
        foreach (byte b in head.TrimEnd((byte)0))
            controls += b is < 9 or (> 13 and < 26) ? 1 : 0;
        return controls > 2 + (head.Length / 50) || head is [0, ..];
    }

    // Digits, separators and line ends are ASCII in any script, so UTF-16 has many zeros, nearly all on one side.
    private static bool? Utf16Order(ReadOnlySpan<byte> head)
    {
        int zerosFirst = 0, zerosSecond = 0;
        for (int i = 0; i + 1 < head.Length; i += 2)
        {
            if (head[i] == 0 && IsPlain(head[i + 1]))
                zerosFirst++;
            else if (head[i + 1] == 0 && IsPlain(head[i]))
                zerosSecond++;
        }
        int max = Math.Max(zerosFirst, zerosSecond);
        bool isUtf16 = max > head.Length / 8 && Math.Min(zerosFirst, zerosSecond) * 8 <= max;
        return isUtf16 ? max == zerosFirst : null;

        static bool IsPlain(byte b) => b is 9 or 10 or 13 or (>= 32 and < 127);
    }

    private static Encoding LenientUtf8()
    {
        var utf8 = (Encoding)new UTF8Encoding(encoderShouldEmitUTF8Identifier: false).Clone();
        utf8.DecoderFallback = new Windows1252Fallback();
        return utf8;
    }

    private static Encoding Named(string setting, Location declaredAt)
    {
        string name = setting.Trim().ToLowerInvariant().Replace('_', '-') switch
        {
            "utf8" or "utf-8-sig" => "utf-8",
            "utf16" => "utf-16",
            "latin-1" => "latin1",
            "ansi" => "windows-1252",
            ['c', 'p', '1', '2', '5', var last] => $"windows-125{last}",
            var other => other,
        };
        try
        {
            return CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        }
        catch (Exception e) when (e is ArgumentException or NotSupportedException)
        {
            throw declaredAt.Error(
                $"the `encoding` '{Spelling.Shorten(setting)}' is not known. "
                + "Use a name such as utf-8, utf-16, windows-1252 or shift-jis.");
        }
    }
}
