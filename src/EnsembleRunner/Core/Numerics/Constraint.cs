namespace EnsembleRunner.Numerics;

/// <summary>The condition a . x &lt;= limit, or a . x = limit.</summary>
internal sealed record Constraint(double[] A, double Limit, bool IsEquality = false, string Name = "")
{
    /// <summary>How many entries it binds.</summary>
    public int Terms => A.Length - A.AsSpan().Count(0.0);

    /// <summary>Whether it is a plain limit of one entry, which a number can meet without rounding.</summary>
    public bool IsBound => Terms == 1 && A.AsSpan().ContainsAny(1.0, -1.0);

    /// <summary>By how much a point passes the limit.</summary>
    public double Excess(ReadOnlySpan<double> point) => Vectors.Dot(A, point) - Limit;

    /// <summary>The sum of its terms' sizes at a point, to which rounding is proportional.</summary>
    public double Size(ReadOnlySpan<double> point)
    {
        double size = Math.Abs(Limit);
        for (int k = 0; k < A.Length; k++)
            size += Math.Abs(A[k] * point[k]);
        return size;
    }

    /// <summary>Whether it binds any of some names, given the name of each entry.</summary>
    public bool Binds(IReadOnlyList<string> entries, IReadOnlyCollection<string> some) =>
        entries.Where((_, k) => A[k] != 0).Any(some.Contains);

    /// <summary>The same condition on a step from a point.</summary>
    public Constraint From(ReadOnlySpan<double> point) => this with { Limit = Limit - Vectors.Dot(A, point) };
}
