using System.Text.Json.Serialization;
using EnsembleRunner.Numerics;

namespace EnsembleRunner.Posterior;

/// <summary>A factor times two coordinates, of which -1 stands for the number 1.</summary>
internal readonly record struct Monomial(int First, int Second, double Factor = 0)
{
    public double Bare(double[] point) => (First < 0 ? 1 : point[First]) * (Second < 0 ? 1 : point[Second]);

    public static double Sum(Monomial[] terms, double[] point)
    {
        double sum = 0;
        foreach (Monomial term in terms)
            sum += term.Factor * term.Bare(point);
        return sum;
    }
}

/// <summary>
/// One coordinate given some others, as a normal distribution. Its mean is quadratic in them, which follows a curved
/// ridge, and the logarithm of its sd is linear, which follows a funnel.
/// </summary>
internal sealed record Conditional(int Coordinate, Monomial[] Mean, Monomial[] LogSd)
{
    // A term must raise the log density of the average point by this much.
    private const double MinGain = 0.015;

    private const int MaxTerms = 8, ScoringSteps = 8;
    private const double MaxLogSd = 25, Ridge = 1e-6;

    /// <summary>The coordinates that bend its mean or change its sd.</summary>
    [JsonIgnore]
    public IEnumerable<int> Shaping => Mean.Where(term => term.Second >= 0).Concat(LogSd)
        .SelectMany(term => new[] { term.First, term.Second }).Where(k => k >= 0).Distinct();

    public double LogSdAt(double[] point) => Math.Clamp(Monomial.Sum(LogSd, point), -MaxLogSd, MaxLogSd);

    /// <summary>The coordinate in its sds from its mean.</summary>
    public double Standardised(double[] point) =>
        (point[Coordinate] - Monomial.Sum(Mean, point)) * Math.Exp(-LogSdAt(point));

    /// <summary>Plain linear regression.</summary>
    public static Conditional Linear(int coordinate, int[] given, double[][] points)
    {
        Monomial[] terms = [new(-1, -1), .. given.Select(k => new Monomial(k, -1))];
        return new Conditional(coordinate, terms, [new(-1, -1)]).WithMeanFitted(points).WithSdFitted(points);
    }

    /// <summary>The mean log density of some points, but for a constant.</summary>
    public double Score(double[][] points) =>
        points.Average(point => -Math.Pow(Standardised(point), 2) / 2 - LogSdAt(point));

    /// <summary>Adds the terms that earn their place, one at a time, to the mean and to the sd in turn.</summary>
    public Conditional Enriched(int[] given, double[][] points)
    {
        Monomial[] products = [.. given.SelectMany(i => given.Where(j => j <= i).Select(j => new Monomial(i, j)))];
        Monomial[] singles = [.. given.Select(k => new Monomial(k, -1))];
        Conditional MoreInMean(Conditional old)
        {
            Monomial term = MostLike(products, points, old.Standardised, point => Math.Exp(-old.LogSdAt(point)));
            return (old with { Mean = [.. old.Mean, term] }).WithMeanFitted(points).WithSdFitted(points);
        }

        Conditional MoreInSd(Conditional old)
        {
            Monomial term = MostLike(singles, points, point => Math.Abs(old.Standardised(point)), _ => 1);
            return (old with { LogSd = [.. old.LogSd, term] }).WithSdFitted(points).WithMeanFitted(points);
        }

        if (given.Length == 0)
            return this;
        Conditional spread = Grown(MoreInSd, points), curved = spread.Grown(MoreInMean, points);
        return curved == spread ? curved : curved.Grown(MoreInSd, points);
    }

    // The term that correlates best with what is left to explain.
    private static Monomial MostLike(
        Monomial[] terms, double[][] points, Func<double[], double> left, Func<double[], double> weightOf)
    {
        double[] target = Array.ConvertAll(points, point => left(point));
        double[] weights = Array.ConvertAll(points, point => weightOf(point));
        double mean = target.Average();
        double Likeness(Monomial term)
        {
            double sum = 0, squares = 0, products = 0;
            for (int i = 0; i < points.Length; i++)
            {
                double value = weights[i] * term.Bare(points[i]);
                sum += value;
                squares += value * value;
                products += value * target[i];
            }
            double shared = products - sum * mean;
            return shared * shared / Math.Max(1e-300, squares - sum * sum / points.Length);
        }
        return terms.MaxBy(Likeness);
    }

    private static double[] Regress(
        Monomial[] terms, double[][] points, Func<double[], double> target, Func<double[], double> weightOf)
    {
        IncrementalQr squares = new(terms.Length);
        double[] row = new double[terms.Length + 1];
        foreach (double[] point in points)
        {
            double weight = weightOf(point);
            for (int k = 0; k < terms.Length; k++)
                row[k] = weight * terms[k].Bare(point);
            row[^1] = weight * target(point);
            squares.Add(row);
        }
        squares = squares.Ridged([.. terms.Select((_, k) => Ridge * squares.ColumnLength(k) + 1e-100)]);
        return squares.Solve([.. squares.Rows.Select(own => own[^1])]);
    }

    private Conditional Grown(Func<Conditional, Conditional> grow, double[][] points)
    {
        Conditional best = this;
        for (int added = 0; added < MaxTerms; added++)
        {
            Conditional next = grow(best);
            if (!(next.Score(points) > best.Score(points) + MinGain))
                break;
            best = next;
        }
        return best;
    }

    private Conditional WithMeanFitted(double[][] points)
    {
        double[] factors = Regress(Mean, points, point => point[Coordinate], point => Math.Exp(-LogSdAt(point)));
        return this with { Mean = [.. Mean.Zip(factors, (term, factor) => term with { Factor = factor })] };
    }

    // Fisher scoring, from the level at which the mean square is 1. One far point must not throw a step off.
    private Conditional WithSdFitted(double[][] points)
    {
        const double MaxSquare = 12, SettledChange = 0.03;
        Conditional fitted = Levelled(points);
        for (int step = 0; step < ScoringSteps && LogSd.Length > 1; step++)
        {
            double Score(double[] point) => (Math.Min(MaxSquare, Math.Pow(fitted.Standardised(point), 2)) - 1) / 2;
            double[] changes = Regress(LogSd, points, Score, _ => 1);
            fitted = fitted with
            {
                LogSd = [.. fitted.LogSd.Zip(changes, (term, change) => term with { Factor = term.Factor + change })],
            };
            if (Vectors.Length(changes) < SettledChange)
                break;
        }
        return fitted.Levelled(points);
    }

    private Conditional Levelled(double[][] points)
    {
        double excess = Math.Log(Math.Max(1e-300, points.Average(point => Math.Pow(Standardised(point), 2)))) / 2;
        return this with { LogSd = [LogSd[0] with { Factor = LogSd[0].Factor + excess }, .. LogSd[1..]] };
    }
}
