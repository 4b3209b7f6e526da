using EnsembleRunner.Numerics;
using EnsembleRunner.Sampling;

namespace EnsembleRunner.Posterior;

/// <summary>
/// The posterior as the model linearised at one point would make it. Its precision is the Gauss-Newton matrix with the
/// prior's, and its mean lies one Gauss-Newton step away.
/// </summary>
internal sealed class LocalNormal
{
    private readonly IncrementalQr _squares;
    private readonly int[] _held;

    /// <param name="point">The point, on the normal scale.</param>
    /// <param name="data">The data's least-squares problem there, in the unknowns' own values.</param>
    /// <param name="slopes">The values' derivatives by each coordinate.</param>
    /// <param name="held">Coordinates that stay as they are, so that this is the distribution of the others.</param>
    public LocalNormal(double[] point, IncrementalQr data, double[][] slopes, int[] held)
    {
        _held = held;
        Point = point;
        _squares = new IncrementalQr(point.Length);
        for (int k = 0; k < point.Length; k++)
        {
            _squares.Rows[k][k] = 1;
            _squares.Rows[k][^1] = held.Contains(k) ? 0 : -point[k];
        }
        double[] row = new double[point.Length + 1];
        foreach (double[] ofValues in data.Rows)
        {
            for (int k = 0; k < point.Length; k++)
                row[k] = Vectors.LongDot(slopes[k], ofValues);
            foreach (int k in held)
                row[k] = 0;
            row[^1] = ofValues[^1];
            _squares.Add(row);
        }
        Step = StepOf(_squares);
        LogHeight = _squares.Rows.Select((own, k) => Math.Log(Math.Abs(own[k]))).Sum();
    }

    public double[] Point { get; }

    public double[] Step { get; }

    public double[] Mean => Centre(1);

    /// <summary>Half the logarithm of the precision's determinant.</summary>
    public double LogHeight { get; }

    public bool IsFinite => double.IsFinite(LogHeight) && Array.TrueForAll(Step, double.IsFinite);

    /// <summary>By how much the step should raise the log density.</summary>
    public double Gain => _squares.Gain(Step) / 2;

    /// <summary>The square of Mahalanobis's distance between two points.</summary>
    public double Distance(double[] one, double[] other)
    {
        double[] gap = [.. one];
        Vectors.AddScaled(gap, -1, other);
        return _squares.Rows.Sum(row => Math.Pow(Vectors.LongDot(gap, row), 2));
    }

    /// <summary>The step of Levenberg and Marquardt that is no longer than a radius.</summary>
    public double[] StepWithin(double radius)
    {
        double[] step = Step;
        for (double ridge = 1; Vectors.Length(step) > radius && double.IsFinite(ridge); ridge *= 2)
            step = StepOf(_squares.Ridged([.. Point.Select(_ => ridge)]));
        return step;
    }

    /// <summary>
    /// A Crank-Nicolson step from the point, which would leave this normal distribution as it is. Its size is from 0
    /// to 1, and at 1 it is an independent draw.
    /// </summary>
    public double[] Propose(double size, RandomStream random)
    {
        double[] proposed = Centre(size);
        Vectors.AddScaled(proposed, size, _squares.Solve(random.Normals(Point.Length)));
        foreach (int k in _held)
            proposed[k] = Point[k];
        return proposed;
    }

    /// <summary>The log density of that proposal, but for a term that depends on the size alone.</summary>
    public double LogProposal(double[] proposed, double size) =>
        LogHeight - Distance(proposed, Centre(size)) / (2 * size * size);

    public double[,] Covariance()
    {
        int size = Point.Length;
        double[][] columns = [.. Point.Select((_, k) => _squares.SolveTransposed(Vectors.Unit(size, k)))];
        double[,] covariance = new double[size, size];
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j < size; j++)
                covariance[i, j] = Vectors.LongDot(columns[i], columns[j]);
        }
        return covariance;
    }

    private static double[] StepOf(IncrementalQr squares) => squares.Solve([.. squares.Rows.Select(row => row[^1])]);

    private double[] Centre(double size)
    {
        double[] centre = [.. Point];
        Vectors.AddScaled(centre, 1 - Math.Sqrt(1 - size * size), Step);
        return centre;
    }
}
