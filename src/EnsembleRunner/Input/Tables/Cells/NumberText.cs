using System.Globalization;

namespace EnsembleRunner.Tables;

/// <summary>A number as written, with what its spelling shows of the file's decimal mark.</summary>
/// <param name="Value">The value, taking <paramref name="Mark"/> for the decimal mark.</param>
/// <param name="Mark">The decimal mark that the spelling implies, or NUL if it implies none.</param>
/// <param name="IsAmbiguous">Whether the mark could separate thousands instead, as in 1,234.</param>
/// <param name="IsGrouped">Whether a point or comma separates thousands beyond doubt, as in 1,234.5.</param>
internal readonly record struct NumberText(double Value, char Mark, bool IsAmbiguous = false, bool IsGrouped = false)
{
    // Room for the largest double printed without an exponent.
    private const int Longest = 400;
    private const int ExactDigits = 15;

    private static readonly double[] PowersOfTen =
        [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

    /// <summary>Parses a finite number in any dialect.</summary>
    public static bool TryParse(ReadOnlySpan<char> text, out NumberText number)
    {
        number = default;
        if (text.IsEmpty || text.Length > Longest)
            return false;
        bool negative = IsMinus(text[0]);
        if (negative || text[0] == '+')
            text = text[1..];
        if (!TryParseShort(text, out number) && !TryParseAny(text, out number))
            return false;
        if (negative)
            number = number with { Value = -number.Value };
        return true;
    }

    public static bool IsMinus(char c) => c is '-' or '\u2212' or '\u2010' or '\u2011' or '\u2012' or '\u2013';

    // Up to 15 digits and their power of ten are exact doubles, so one division rounds correctly.
    private static bool TryParseShort(ReadOnlySpan<char> text, out NumberText number)
    {
        number = default;
        long digits = 0;
        int markAt = -1;
        for (int i = 0; i < text.Length; i++)
        {
            if (char.IsAsciiDigit(text[i]))
                digits = (digits * 10) + (text[i] - '0');
            else if (text[i] is '.' or ',' && markAt < 0)
                markAt = i;
            else
                return false;
        }
        if (text.Length - (markAt < 0 ? 0 : 1) is 0 or > ExactDigits)
            return false;
        if (markAt < 0)
        {
            number = new NumberText(digits, '\0');
            return true;
        }
        int decimals = text.Length - markAt - 1;
        bool couldBeThousands = decimals == 3 && markAt is >= 1 and <= 3 && text[0] != '0';
        number = new NumberText(digits / PowersOfTen[decimals], text[markAt], couldBeThousands);
        return true;
    }

    private static bool TryParseAny(ReadOnlySpan<char> text, out NumberText number)
    {
        number = default;
        Span<char> plain = stackalloc char[text.Length + 1];
        int length = 0;
        char group = GroupSeparator(text), mark = '\0';
        CopyDigits(ref text, plain, ref length);
        while (group != '\0' && !text.IsEmpty && text[0] == group)
        {
            text = text[1..];
            if (CopyDigits(ref text, plain, ref length) != 3)
                return false;
        }

        int decimals = 0;
        if (text is ['.' or ',', ..])
        {
            mark = text[0];
            text = text[1..];
            plain[length++] = '.';
            decimals = CopyDigits(ref text, plain, ref length);
        }

        // Fortran writes D for E, and drops the letter when the exponent needs three digits.
        bool hasLetter = text is ['e' or 'E' or 'd' or 'D', ..];
        if (hasLetter || (decimals >= 3 && text is ['+' or '-', >= '1' and <= '3', _, _]))
        {
            text = text[(hasLetter ? 1 : 0)..];
            plain[length++] = 'e';
            if (!text.IsEmpty && (text[0] == '+' || IsMinus(text[0])))
            {
                plain[length++] = text[0] == '+' ? '+' : '-';
                text = text[1..];
            }
            CopyDigits(ref text, plain, ref length);
        }

        if (!text.IsEmpty
            || !double.TryParse(plain[..length], NumberStyles.Float, CultureInfo.InvariantCulture, out double value))
        {
            return false;
        }
        bool isGrouped = group is '.' or ',';
        number = new NumberText(value, isGrouped ? (group == '.' ? ',' : '.') : mark, IsGrouped: isGrouped);
        return double.IsFinite(value);
    }

    // What follows the first one to three digits, if it separates thousands. A lone point or comma does not.
    private static char GroupSeparator(ReadOnlySpan<char> text)
    {
        int at = text.IndexOfAnyExceptInRange('0', '9');
        if (at is < 1 or > 3 || text[0] == '0')
            return '\0';
        bool separates = text[at] is '.' or ','
            ? text[(at + 1)..].ContainsAny('.', ',')
            : text[at] is ' ' or '\u00A0' or '\u2009' or '\u202F' or '\'' or '\u2019';
        return separates ? text[at] : '\0';
    }

    private static int CopyDigits(ref ReadOnlySpan<char> text, scoped Span<char> plain, ref int length)
    {
        int count = 0;
        while (count < text.Length && char.IsAsciiDigit(text[count]))
            plain[length++] = text[count++];
        text = text[count..];
        return count;
    }
}
