using System.Runtime.CompilerServices;

namespace EnsembleRunner.Numerics;

/// <summary>
/// A least-squares problem |A x - b|^2, reduced row by row to |R x - c|^2 + rest by Givens rotations. Its size does
/// not depend on the rows, and unlike the normal equations it does not square the condition number.
/// </summary>
internal sealed class IncrementalQr(int unknowns)
{
    /// <summary>The rows of R, each followed by its entry of c.</summary>
    public double[][] Rows { get; } = [.. Enumerable.Range(0, unknowns).Select(_ => new double[unknowns + 1])];

    public int Size => Rows.Length;

    /// <summary>The sum of squares that no x can remove.</summary>
    public double Rest { get; private set; }

    /// <summary>Adds a row of A followed by its entry of b, and spoils it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(Span<double> row)
    {
        for (int i = 0; i < Rows.Length; i++)
        {
            if (row[i] == 0)
                continue;
            double[] own = Rows[i];
            double length = Math.Sqrt(own[i] * own[i] + row[i] * row[i]);
            length = length is > 1e-150 and < 1e150 ? length : double.Hypot(own[i], row[i]);
            double cos = own[i] / length, sin = row[i] / length;
            for (int j = i; j < own.Length; j++)
                (own[j], row[j]) = (cos * own[j] + sin * row[j], cos * row[j] - sin * own[j]);
        }
        Rest += row[Size] * row[Size];
    }

    public double ColumnLength(int column) => Math.Sqrt(Rows.Sum(row => row[column] * row[column]));

    /// <summary>By how much x lowers the sum of squares from what it is at zero.</summary>
    public double Gain(ReadOnlySpan<double> x)
    {
        double gain = 0;
        foreach (double[] row in Rows)
        {
            double explained = Vectors.Dot(x, row);
            gain += explained * (2 * row[Size] - explained);
        }
        return gain;
    }

    /// <summary>This problem with the term (weight x)^2 added for each unknown.</summary>
    public IncrementalQr Ridged(ReadOnlySpan<double> weights)
    {
        IncrementalQr ridged = new(Size) { Rest = Rest };
        double[] row = new double[Size + 1];
        for (int i = 0; i < Size; i++)
            Rows[i].CopyTo(ridged.Rows[i], 0);
        for (int i = 0; i < Size; i++)
        {
            Array.Clear(row);
            row[i] = weights[i];
            ridged.Add(row);
        }
        return ridged;
    }

    /// <summary>The x of R x = right.</summary>
    public double[] Solve(ReadOnlySpan<double> right)
    {
        double[] x = new double[Size];
        for (int i = Size - 1; i >= 0; i--)
            x[i] = (right[i] - Vectors.Dot(x, Rows[i])) / Rows[i][i];
        return x;
    }

    /// <summary>The x of R' x = right.</summary>
    public double[] SolveTransposed(ReadOnlySpan<double> right)
    {
        double[] x = right.ToArray();
        for (int i = 0; i < Size; i++)
        {
            x[i] /= Rows[i][i];
            for (int j = i + 1; j < Size; j++)
                x[j] -= Rows[i][j] * x[i];
        }
        return x;
    }
}
