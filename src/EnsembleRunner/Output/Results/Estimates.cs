namespace EnsembleRunner.Results;

/// <summary>
/// Estimated quantities with their joint uncertainty: the tables <c>estimates</c> and <c>covariance</c> of any verb.
/// </summary>
/// <param name="Names">The quantities.</param>
/// <param name="Values">Their best values.</param>
/// <param name="Covariance">An entry of their covariance, NaN where it is undefined.</param>
/// <param name="Quantiles">For each, its quantiles at 2.5%, 50% and 97.5%.</param>
internal sealed record Estimates(
    IReadOnlyList<string> Names, double[] Values, Func<int, int, double> Covariance, double[][] Quantiles)
{
    public static readonly string[] TableNames = ["estimates", "covariance"];

    /// <summary>
    /// Estimates whose intervals reach so many standard deviations each way, but not past their bounds.
    /// </summary>
    public static Estimates Normal(
        IReadOnlyList<string> names, double[] values, Func<int, int, double> covariance, double reach,
        double[]? low = null, double[]? high = null)
    {
        double[][] quantiles = new double[values.Length][];
        for (int k = 0; k < values.Length; k++)
        {
            double halfWidth = reach * Math.Sqrt(covariance(k, k));
            double lower = Math.Max(low?[k] ?? double.MinValue, values[k] - halfWidth);
            double upper = Math.Min(high?[k] ?? double.MaxValue, values[k] + halfWidth);
            quantiles[k] = double.IsNaN(halfWidth) ? [halfWidth, halfWidth, halfWidth] : [lower, values[k], upper];
        }
        return new(names, values, covariance, quantiles);
    }

    /// <summary>The same estimates, with some of them moved to the front.</summary>
    public Estimates WithFirst(IReadOnlyCollection<string> first)
    {
        int[] order = [.. Enumerable.Range(0, Names.Count).OrderBy(k => !first.Contains(Names[k]))];
        return new Estimates(
            [.. order.Select(k => Names[k])], [.. order.Select(k => Values[k])],
            (i, j) => Covariance(order[i], order[j]), [.. order.Select(k => Quantiles[k])]);
    }

    public double Sd(int place) => Math.Sqrt(Covariance(place, place));

    public double Correlation(int row, int column) => Covariance(row, column) / (Sd(row) * Sd(column));

    public Table[] Tables(params Column[] more)
    {
        int n = Names.Count;
        Column Each(string name, int rows, Func<int, double> value) =>
            new DoubleColumn(name, [.. Enumerable.Range(0, rows).Select(value)]);
        return
        [
            new("estimates", n,
            [
                new TextColumn("name", i => Names[i]),
                new DoubleColumn("value", Values),
                Each("sd", n, Sd),
                Each("q025", n, i => Quantiles[i][0]),
                Each("q500", n, i => Quantiles[i][1]),
                Each("q975", n, i => Quantiles[i][2]),
                .. more,
            ]),
            new("covariance", n * n,
            [
                new TextColumn("row", i => Names[i / n]),
                new TextColumn("column", i => Names[i % n]),
                Each("value", n * n, i => Covariance(i / n, i % n)),
                Each("correlation", n * n, i => Correlation(i / n, i % n)),
            ]),
        ];
    }
}
