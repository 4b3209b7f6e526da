using EnsembleRunner.Numerics;

namespace EnsembleRunner.Tracing;

/// <summary>
/// Least squares over balances. Each zone's rows are reduced apart, in its volume and its row of Q, which is far
/// cheaper.
/// </summary>
internal sealed class Regression(Building building)
{
    private const double Ridge = 1e-9, Resolution = 1e-7;

    private readonly IncrementalQr[] _zones = [.. building.Each.Select(_ => new IncrementalQr(building.Count + 1))];
    private readonly double[] _row = new double[building.Count + 2];

    public int Rows { get; private set; }

    /// <summary>A zone's balance as the factors of its volume and of its row of Q.</summary>
    public static double[] Regressors(TracerBalance balance, int zone) =>
        [balance.Change[zone], .. balance.Area.Select(area => -area)];

    /// <summary>Adds a multiple of a zone's regressors to a row in the building's unknowns.</summary>
    public static void Spread(Building building, int zone, double factor, ReadOnlySpan<double> regressors, double[] row)
    {
        row[zone] += factor * regressors[0];
        for (int other = 0; other < building.Count; other++)
        {
            if (other != zone)
                row[building.Flow(other, zone)] += factor * regressors[1 + other];
            row[building.Flow(zone, other)] -= factor * regressors[1 + zone];
        }
    }

    public void Add(TracerBalance balance, int zone, double weight)
    {
        double root = Math.Sqrt(weight);
        (_row[0], _row[^1]) = (root * balance.Change[zone], root * balance.Injected[zone]);
        for (int j = 0; j < building.Count; j++)
            _row[1 + j] = -root * balance.Area[j];
        _zones[zone].Add(_row);
        Rows++;
    }

    public void Forget(double factor)
    {
        for (int zone = 0; zone < _zones.Length; zone++)
        {
            IncrementalQr old = _zones[zone], faded = new(old.Size);
            for (int i = 0; i < old.Size; i++)
                Vectors.AddScaled(faded.Rows[i], Math.Sqrt(factor), old.Rows[i]);
            faded.Add(Vectors.Unit(old.Size + 1, old.Size, Math.Sqrt(factor * old.Rest)));
            _zones[zone] = faded;
        }
    }

    /// <summary>The weighted sum of squared residuals at a point.</summary>
    public double SumOfSquares(double[] x)
    {
        IncrementalQr squares = Squares();
        return squares.Rest + squares.Rows.Sum(row => Math.Pow(Vectors.Dot(x, row) - row[^1], 2));
    }

    /// <summary>The problem in the building's unknowns.</summary>
    public IncrementalQr Squares()
    {
        IncrementalQr all = new(building.Size);
        foreach ((int zone, IncrementalQr own) in _zones.Index())
        {
            foreach (double[] reduced in own.Rows)
            {
                double[] row = new double[building.Size + 1];
                Spread(building, zone, 1, reduced, row);
                row[^1] = reduced[^1];
                all.Add(row);
            }
            all.Add(Vectors.Unit(building.Size + 1, building.Size, Math.Sqrt(own.Rest)));
        }
        return all;
    }

    /// <summary>The constrained optimum, or null if rounding defeats the QP.</summary>
    public double[]? Solve(IReadOnlyList<Constraint> constraints)
    {
        IncrementalQr squares = Squares();
        double[] lengths = [.. Enumerable.Range(0, building.Size).Select(squares.ColumnLength)];
        double longest = Math.Max(lengths.Max(), 1e-100);
        lengths = Array.ConvertAll(lengths, length => length > 0 ? length : longest);

        // As rows, equalities leave the optimum where it is, and settle what the data alone do not.
        foreach (Constraint equality in constraints.Where(constraint => constraint.IsEquality))
        {
            double size = Vectors.Length([.. equality.A.Zip(lengths, (a, length) => a / length)]);
            squares.Add([.. equality.A.Append(equality.Limit).Select(entry => size > 0 ? entry / size : 0)]);
        }
        IncrementalQr ridged = squares.Ridged(Array.ConvertAll(lengths, length => Ridge * length));
        double[]? x = QuadraticProgram.Solve(ridged, constraints)?.X;
        return x is null ? null : Array.ConvertAll(x, value => Math.Max(0, value));
    }

    /// <summary>
    /// The covariance for residuals of unit variance, and the unknowns that the data and the equalities leave open.
    /// </summary>
    public static (double[,] Covariance, int[] Open) Precision(
        IncrementalQr squares, IEnumerable<Constraint> constraints)
    {
        double[] Padded(Constraint one) => [.. one.A, .. new double[squares.Size - one.A.Length]];
        IEnumerable<double[]> equalities = constraints.Where(one => one.IsEquality).Select(Padded);
        Identifiability precision = Identifiability.Of(squares, equalities, [], Resolution);
        foreach (int pinned in precision.Pinned)
        {
            for (int k = 0; k < squares.Size; k++)
                precision.Covariance[pinned, k] = precision.Covariance[k, pinned] = 0;
        }
        return (precision.Covariance, [.. precision.Inseparable.SelectMany(group => group).Order()]);
    }
}
