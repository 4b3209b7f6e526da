using System.Globalization;
using EnsembleRunner.Devices;

namespace EnsembleRunner.Execution;

/// <summary>One of several shares of a study's work, counted from 0.</summary>
internal sealed record Shard(int Index, int Count)
{
    public const int MaxCount = 100_000;

    public static Shard Parse(string text) =>
        text.Split('/') is [string first, string second]
            && int.TryParse(first, NumberStyles.None, CultureInfo.InvariantCulture, out int index)
        && int.TryParse(second, NumberStyles.None, CultureInfo.InvariantCulture, out int count) && index < count
        && count <= MaxCount
            ? new Shard(index, count)
            : throw new Location("--shard").Error($"'{Spelling.Shorten(text)}' is not I/N, with I from 0 to N - 1 and "
                + $"N at most {MaxCount}. The first of four is 0/4.");

    /// <summary>Its members, which are whole blocks.</summary>
    public MemberRange Of(long members, int block)
    {
        long blocks = (members + block - 1) / block;
        return new MemberRange(blocks * Index / Count * block, Math.Min(members, blocks * (Index + 1) / Count * block));
    }
}
