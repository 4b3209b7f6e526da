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
    long count, IReadOnlyList<Axis> axes, Uncertainty uncertainty, SamplingMethod sampling, ulong seed,
    CarriedEstimates? carried = null)
{
    public const long MaxMembers = 1L << Sobol.Bits;

    private static readonly int RedrawStream = (int)Hash.Stream("redraw");

    private readonly uint[] _streams = [.. uncertainty.Names.Select(name => Hash.Stream("draw " + name))];
    private readonly Lazy<Sobol> _sobol = new(() => new Sobol(uncertainty.Names.Count));

    // Only verbs that draw need this, and only they may be refused for want of room.
    private readonly Lazy<CutNormal?> _cut =
        new(() => CutNormal.Of(carried, uncertainty, [.. axes.Select(axis => axis.Name)]));

    public CarriedEstimates? Carried { get; } = carried;

    /// <summary>The joint distribution of the carried estimates, if a bound or a constraint is near them.</summary>
    public CutNormal? Cut => _cut.Value;

    public long Count { get; } = count;

    public IReadOnlyList<Axis> Axes { get; } = axes;

    public Uncertainty Uncertainty { get; } = uncertainty;

    /// <summary>Joint draws of some of the uncertain names, which are taken in place of their distributions.</summary>
    public IReadOnlyList<(int Place, double[] Values)> Draws { get; init; } = [];

    public SamplingMethod Sampling { get; } = sampling;

    public IReadOnlyList<string> Names { get; } = [.. axes.Select(axis => axis.Name), .. uncertainty.Names];

    /// <summary>Each name's median, which does not depend on how many members are drawn.</summary>
    public double[] Nominal()
    {
        double[] values =
        [
            .. Axes.Select(axis => axis.Values.Order().ElementAt(axis.Values.Length / 2)),
            .. Uncertainty.Distributions.Select(distribution => distribution.Quantile(Probability.Of(0.5))),
        ];
        Cut?.Nominal(values.AsSpan(Axes.Count));
        return values;
    }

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
        double[] uniforms = Cut is null ? [] : drawn.ToArray();
        Uncertainty.Transform(drawn[.._streams.Length]);
        Cut?.Draw(uniforms, new RandomStream(seed, member, RedrawStream), drawn);
        if (Draws.Count == 0)
            return;
        int rows = Draws[0].Values.Length;
        long row = Hash.Shuffle(member % rows, rows, Hash.Mix(seed));
        foreach ((int place, double[] column) in Draws)
            drawn[place] = column[row];
    }

    private double UniformOf(long member, int name)
    {
        if (Sampling == SamplingMethod.Sobol)
            return Philox.ToUniform(_sobol.Value.Coordinate(member, name, KeyOf(name)));
        double uniform = Philox.ToUniform(Philox.Bits(seed, (ulong)member, _streams[name], 0, out _));
        if (Sampling == SamplingMethod.Random)
            return uniform;

        // In a Latin hypercube, each member has a stratum of its own.
        long stratum = Hash.Shuffle(member, Count, KeyOf(name));
        return Math.Min(Math.BitDecrement(1), (stratum + uniform) / Count);
    }

    private ulong KeyOf(int name) => Hash.Mix(Hash.Mix(seed) + _streams[name]);
}
