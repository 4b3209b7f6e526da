using EnsembleRunner.Kernels.Random;

namespace EnsembleRunner.Sampling;

internal enum SamplingMethod
{
    Random, Latin, Sobol,
}

/// <summary>A name's listed values. Member m takes the one at (m / Repeats) mod their count.</summary>
internal sealed record Axis(string Name, double[] Values, long Repeats)
{
    public double ValueOf(long member) => Values[member / Repeats % Values.Length];
}

/// <summary>The values of any member, from its number alone: first the listed names, then the uncertain ones.</summary>
internal sealed class MemberSource(
    long count, IReadOnlyList<Axis> axes, Uncertainty uncertainty, SamplingMethod sampling, ulong seed)
{
    public const long MostMembers = 1L << Sobol.Bits;

    private readonly uint[] _streams = [.. uncertainty.Names.Select(name => Hash.Stream("draw " + name))];
    private readonly Lazy<Sobol> _sobol = new(() => new Sobol(uncertainty.Names.Count));

    public long Count { get; } = count;

    public IReadOnlyList<Axis> Axes { get; } = axes;

    public Uncertainty Uncertainty { get; } = uncertainty;

    /// <summary>Joint draws of some of the uncertain names, which are taken in place of their distributions.</summary>
    public IReadOnlyList<(int Place, double[] Values)> Draws { get; init; } = [];

    public SamplingMethod Sampling { get; } = sampling;

    public IReadOnlyList<string> Names { get; } = [.. axes.Select(axis => axis.Name), .. uncertainty.Names];

    /// <summary>Each name's median, which does not depend on how many members are drawn.</summary>
    public double[] Nominal() =>
    [
        .. Axes.Select(axis => axis.Values.Order().ElementAt(axis.Values.Length / 2)),
        .. Uncertainty.Laws.Select(law => law.Quantile(Share.Of(0.5))),
    ];

    public double[] Values(long member)
    {
        double[] values = new double[Names.Count];
        Draw(member, values);
        return values;
    }

    public void Draw(long member, Span<double> values)
    {
        for (int i = 0; i < Axes.Count; i++)
            values[i] = Axes[i].ValueOf(member);
        Span<double> drawn = values[Axes.Count..];
        for (int i = 0; i < _streams.Length; i++)
            drawn[i] = UniformOf(member, i);
        Uncertainty.Transform(drawn[.._streams.Length]);
        if (Draws is not [(_, { Length: int rows }), ..])
            return;
        long row = Hash.Shuffle(member % rows, rows, Hash.Mix(seed));
        foreach ((int place, double[] column) in Draws)
            drawn[place] = column[row];
    }

    private double UniformOf(long member, int name)
    {
        if (Sampling == SamplingMethod.Sobol)
            return Philox.ToUniform(_sobol.Value.Coordinate(member, name, KeyOf(name)));
        double uniform = Philox.ToUniform(Philox.Bits(seed, (ulong)member, _streams[name], 0, out _));
        return Sampling == SamplingMethod.Random
            ? uniform
            : Math.Min(Math.BitDecrement(1), (Hash.Shuffle(member, Count, KeyOf(name)) + uniform) / Count);
    }

    private ulong KeyOf(int name) => Hash.Mix(Hash.Mix(seed) + _streams[name]);
}
