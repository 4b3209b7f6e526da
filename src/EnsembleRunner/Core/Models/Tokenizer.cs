using System.Globalization;
using System.Text;

namespace EnsembleRunner.Models;

internal enum TokenKind
{
    End, Number, Name, Symbol,
}

/// <summary>
/// Cuts an expression into numbers, names and symbols. Signs pasted from a paper read as the plain ones.
/// </summary>
internal sealed class Tokenizer(string text, Location where)
{
    private static readonly string[] Pairs = ["**", "<=", ">=", "==", "!="];

    private int _next;

    public TokenKind Kind { get; private set; }

    public string Token { get; private set; } = "";

    public int Start { get; private set; }

    public double Number => double.Parse(Token, NumberStyles.Float, CultureInfo.InvariantCulture);

    /// <summary>Letters of any script, digits, <c>_</c> and <c>.</c>, with neither a digit nor a point first.</summary>
    public static bool IsName(string text) => text.Length > 0 && NameLength(text) == text.Length;

    public InputException Error(string problem)
    {
        int from = Math.Max(0, Start - 50);
        string shown = (from > 0 ? "..." : "") + Spelling.Shorten(text[from..]);
        return where.Error($"{problem} (at character {Start + 1} of '{shown}').");
    }

    public void Advance()
    {
        while (_next < text.Length && (char.IsWhiteSpace(text[_next]) || text[_next] is '\u200B' or '\uFEFF'))
            _next++;
        Start = _next;
        if (_next == text.Length)
        {
            Kind = TokenKind.End;
            Token = "";
        }
        else if (IsDigit(_next) || (text[_next] == '.' && IsDigit(_next + 1)))
            ReadNumber();
        else if (NameLength(text.AsSpan(_next)) is > 0 and int length)
        {
            Token = Spelling.AsName(text.Substring(_next, length));
            Kind = Token is "and" or "or" or "not" ? TokenKind.Symbol : TokenKind.Name;
            _next += length;
        }
        else
            ReadSymbol();
    }

    private static int NameLength(ReadOnlySpan<char> text)
    {
        int length = 0;
        foreach (Rune rune in text.EnumerateRunes())
        {
            bool continues = Rune.IsDigit(rune) || rune.Value is '.' or (>= 0x2080 and <= 0x2089)
                || Rune.GetUnicodeCategory(rune) is UnicodeCategory.NonSpacingMark
                    or UnicodeCategory.SpacingCombiningMark;
            if (!(Rune.IsLetter(rune) || rune.Value == '_' || (length > 0 && continues)))
                break;
            length += rune.Utf16SequenceLength;
        }
        return length;
    }

    private static string Plain(char c) => c switch
    {
        '\u2212' or (>= '\u2010' and <= '\u2014') => "-",
        '×' or '·' or '⋅' or '∗' => "*",
        '÷' => "/",
        '≤' => "<=",
        '≥' => ">=",
        '≠' => "!=",
        _ => c.ToString(),
    };

    private bool IsDigit(int at) => at < text.Length && char.IsAsciiDigit(text[at]);

    private void SkipDigits()
    {
        while (IsDigit(_next))
            _next++;
    }

    private void ReadNumber()
    {
        SkipDigits();
        if (_next < text.Length && text[_next] == '.')
        {
            _next++;
            SkipDigits();
        }
        if (_next + 1 < text.Length && text[_next] is 'e' or 'E')
        {
            int digits = _next + (Plain(text[_next + 1]) is "-" or "+" ? 2 : 1);
            _next = IsDigit(digits) ? digits : _next;
            SkipDigits();
        }
        Kind = TokenKind.Number;
        Token = string.Concat(text[Start.._next].Select(Plain));
        if (double.IsInfinity(Number))
            throw Error($"The number {Spelling.Shorten(Token)} is too large");
    }

    private void ReadSymbol()
    {
        string? pair = Array.Find(Pairs, pair => text.AsSpan(_next).StartsWith(pair));
        Kind = TokenKind.Symbol;
        Token = pair == "**" ? "^" : pair ?? Plain(text[_next]);
        _next += pair is null ? 1 : 2;
    }
}
