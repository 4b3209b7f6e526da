using System.Globalization;

namespace EnsembleRunner.Tables;

internal enum CellKind
{
    Text,
    Number,
    Date,
    UtcDate,

    /// <summary>A time of day, or a duration.</summary>
    Clock,
}

/// <summary>A cell of the current row: trimmed text, or a value that the file's format has typed.</summary>
internal readonly ref struct Cell
{
    public Cell(ReadOnlySpan<char> text) => Text = Trim(text);

    public Cell(double number) => (Kind, Number) = (CellKind.Number, number);

    public Cell(CellKind kind, long ticks) => (Kind, Ticks) = (kind, ticks);

    public CellKind Kind { get; }

    public ReadOnlySpan<char> Text { get; }

    public double Number { get; }

    public long Ticks { get; }

    public bool IsEmpty => Kind == CellKind.Text && Text.IsEmpty;

    public bool IsNumber => Kind == CellKind.Number ? !double.IsNaN(Number) : NumberText.TryParse(Text, out _);

    /// <summary>The cell as a message shows it.</summary>
    public string Quoted => $"'{Spelling.Shorten(ToString())}'";

    /// <summary>Whether the text begins as a limit does, such as <c>&lt;0.05</c> or <c>&gt;= 100</c>.</summary>
    public Censoring Censoring => Text switch
    {
        ['<' or '\u2264', ..] => Censoring.Below,
        ['>' or '\u2265', ..] => Censoring.Above,
        _ => Censoring.None,
    };

    /// <summary>What follows the sign of a limit.</summary>
    public Cell Limit => new(Text is [_, '=', ..] ? Text[2..] : Text[1..]);

    public override string ToString() => Kind switch
    {
        CellKind.Text => Text.ToString(),
        CellKind.Number => Number.ToString("R", CultureInfo.InvariantCulture),
        CellKind.Clock => new TimeSpan(Ticks).ToString("c", CultureInfo.InvariantCulture),
        _ => DateText.Format(new DateTime(Ticks)),
    };

    private static ReadOnlySpan<char> Trim(ReadOnlySpan<char> text)
    {
        while (!text.IsEmpty && IsPadding(text[0]))
            text = text[1..];
        while (!text.IsEmpty && IsPadding(text[^1]))
            text = text[..^1];
        return text;
    }

    // Loggers pad with NUL or end with Ctrl-Z, and joined files carry byte-order marks in the middle.
    private static bool IsPadding(char c) =>
        c <= ' ' || (c >= '\u0080' && (char.IsWhiteSpace(c) || c is '\uFEFF' or '\u200B'));
}
