using EnsembleRunner.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace EnsembleRunner.Tracing;

/// <summary>
/// The slopes of <c>exact-difference</c> are made from the estimate itself, which amplifies its errors. The true
/// derivatives of that formulation's residuals are, to the first order in the step, the trapezoid rule's regressors.
/// </summary>
internal sealed class SlopeFeedback(Building building, Recording data, double forgetting)
{
    // The weighted sum of the regressors times what they lack of the true derivatives.
    private readonly double[][] _sum = [.. Enumerable.Range(0, building.Size).Select(_ => new double[building.Size])];

    /// <summary>Forgets a little, and adds the window between two rows.</summary>
    public void Add(TracerBalance window, int firstRow, int lastRow)
    {
        foreach (double[] row in _sum)
            Vectors.AddScaled(row, forgetting - 1, row);
        List<TracerBalance> steps = [];
        for (int row = firstRow; row < lastRow; row++)
            steps.Add(TracerBalance.OfStep(data, row, Formulation.Trapezoid, null));
        TracerBalance trapezoid = TracerBalance.OfWindow(steps, Formulation.ExactDifference);
        foreach (int zone in building.Each)
        {
            double[] regressors = InUnknowns(window, zone), lacking = InUnknowns(trapezoid, zone);
            Vectors.AddScaled(lacking, -1, regressors);
            for (int k = 0; k < regressors.Length; k++)
                Vectors.AddScaled(_sum[k], window.Weight * data.ZoneWeights[zone] * regressors[k], lacking);
        }
    }

    /// <summary>A covariance with the feedback, given the inverse of the normal matrix.</summary>
    public Matrix<double> Amplify(Matrix<double> covariance, Matrix<double> precision)
    {
        Matrix<double> identity = Matrix<double>.Build.DenseIdentity(building.Size);
        Matrix<double> gain = (identity + precision * Matrix<double>.Build.DenseOfRowArrays(_sum)).Inverse();
        return gain * covariance * gain.Transpose();
    }

    private double[] InUnknowns(TracerBalance window, int zone)
    {
        double[] row = new double[building.Size];
        Regression.Spread(building, zone, 1, Regression.Regressors(window, zone), row);
        return row;
    }
}
