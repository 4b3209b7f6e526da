using EnsembleRunner.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace EnsembleRunner.Tracing;

/// <summary>
/// How the errors of one zone's measurements reach a regression with forgetting, if a measurement of weight 1 has a
/// variance of 1. An error enters its own zone's balance through the change, times the volume, and every zone's
/// through the area, times a flow. Those factors are applied last, so that rough early estimates leave no trace.
/// </summary>
internal sealed class ZoneNoise(TracerSettings settings, int zone, double forgetting)
{
    private readonly Building _building = settings.Building;
    private readonly Recording _data = settings.Data;

    // A measurement's influence is a weighted sum of regressors: a block for the area in each zone's balance, and a
    // last block for the change. It is open, by its row, while later windows may still add to it.
    private readonly SortedDictionary<int, double[]> _open = [];

    // The sum of the outer products of the influences that are closed.
    private readonly double[][] _closed = Square((settings.Building.Count + 1) * (settings.Building.Count + 1));

    private double _changeSquared, _changeTimesArea, _areaSquared;

    /// <summary>What these errors add to the weighted sum of squares of the zone's changes.</summary>
    public double ChangeSquared => _data.ZoneWeights[zone] * _changeSquared;

    private int Block => _building.Count + 1;

    public void Add(TracerBalance window, int firstRow, int lastRow)
    {
        Forget();
        CloseBefore(_data.LastMeasured(firstRow, zone));
        double[][] regressors = [.. _building.Each.Select(other => Regression.Regressors(window, other))];
        foreach ((int row, (double change, double area)) in Effects(window, firstRow, lastRow))
        {
            if (!_open.TryGetValue(row, out double[]? influence))
                _open[row] = influence = new double[_closed.Length];
            foreach (int other in _building.Each)
            {
                double weight = window.Weight * _data.ZoneWeights[other];
                AddToBlock(influence, other, weight * area, regressors[other]);
                if (other == zone)
                    AddToBlock(influence, _building.Count, weight * change, regressors[other]);
            }
            _changeSquared += window.Weight * change * change;
            _changeTimesArea += window.Weight * change * area;
            _areaSquared += window.Weight * area * area;
        }
    }

    /// <summary>What these errors add to the weighted sum of squared residuals at the true point.</summary>
    public double ExpectedSumOfSquares(double[] point)
    {
        double volume = point[zone];
        double[] flows = Flows(point);
        double sum = _data.ZoneWeights[zone] * volume * (volume * _changeSquared - 2 * flows[zone] * _changeTimesArea);
        foreach (int other in _building.Each)
            sum += _data.ZoneWeights[other] * flows[other] * flows[other] * _areaSquared;
        return sum;
    }

    /// <summary>The covariance that they give the regression's gradient, in the building's unknowns.</summary>
    public Matrix<double> GradientCovariance(double[] point)
    {
        double[] flows = Flows(point);
        double[] Gradient(double[] influence)
        {
            double[] gradient = new double[_building.Size];
            Regression.Spread(_building, zone, point[zone], influence.AsSpan(_building.Count * Block), gradient);
            foreach (int other in _building.Each)
                Regression.Spread(_building, other, -flows[other], influence.AsSpan(other * Block), gradient);
            return gradient;
        }

        double[][] half = Array.ConvertAll(_closed, Gradient);
        double[][] covariance = new double[_building.Size][];
        for (int k = 0; k < covariance.Length; k++)
            covariance[k] = Gradient(Array.ConvertAll(half, row => row[k]));
        foreach (double[] influence in _open.Values)
            AddOuterProduct(covariance, Gradient(influence));
        return Matrix<double>.Build.DenseOfRowArrays(covariance);
    }

    private static double[][] Square(int size) => [.. Enumerable.Range(0, size).Select(_ => new double[size])];

    private static void AddOuterProduct(double[][] sum, double[] vector)
    {
        for (int i = 0; i < vector.Length; i++)
            Vectors.AddScaled(sum[i], vector[i], vector);
    }

    private void AddToBlock(double[] influence, int block, double factor, double[] regressors) =>
        Vectors.AddScaled(influence.AsSpan(block * Block, Block), factor, regressors);

    // This zone's column of Hedin's Q.
    private double[] Flows(double[] point)
    {
        double[] flows = [.. _building.Each.Select(other => point[_building.Flow(zone, other)])];
        flows[zone] = -_building.Outflow(point, zone);
        return flows;
    }

    private void Forget()
    {
        foreach (double[] influence in _open.Values)
            Vectors.AddScaled(influence, forgetting - 1, influence);
        foreach (double[] row in _closed)
            Vectors.AddScaled(row, forgetting * forgetting - 1, row);
        _changeSquared *= forgetting;
        _changeTimesArea *= forgetting;
        _areaSquared *= forgetting;
    }

    private void CloseBefore(int row)
    {
        foreach (int closing in _open.Keys.TakeWhile(open => open < row).ToArray())
        {
            AddOuterProduct(_closed, _open[closing]);
            _open.Remove(closing);
        }
    }

    // By how much an error of one sd in each measured row moves a window's change and area. The exact formulations
    // pass an error on as the trapezoid rule does, but for terms of the second order in the step.
    private Dictionary<int, (double Change, double Area)> Effects(TracerBalance window, int firstRow, int lastRow)
    {
        Dictionary<int, (double Change, double Area)> effects = [];
        double scale = TracerBalance.Scale(settings.Formulation, window.Span);
        void Add(int row, double change, double area)
        {
            foreach ((int source, double share) in _data.Sources(row, zone))
            {
                double factor = scale * share / Math.Sqrt(_data.RowWeights[source] * _data.ZoneWeights[zone]);
                (double Change, double Area) sum = effects.GetValueOrDefault(source);
                effects[source] = (sum.Change + factor * change, sum.Area + factor * area);
            }
        }

        double shareOfEnd = settings.Formulation == Formulation.Difference ? 0 : 0.5;
        for (int row = firstRow; row < lastRow; row++)
        {
            double step = _data.Times[row + 1] - _data.Times[row];
            Add(row, -1, (1 - shareOfEnd) * step);
            Add(row + 1, 1, shareOfEnd * step);
        }
        return effects;
    }
}
