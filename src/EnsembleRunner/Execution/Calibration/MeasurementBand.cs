using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;
using MathNet.Numerics.Statistics;

namespace EnsembleRunner.Execution;

/// <summary>The 95% interval of a new measurement over a posterior's draws, from so many simulated ones.</summary>
internal sealed class MeasurementBand(int count, RandomStream random)
{
    private const double GoldenRatio = 0.6180339887498949, MaxShareFailed = 0.01;

    // The errors come from a lattice, which gives far steadier quantiles than random numbers would.
    private readonly int[] _order = [.. Enumerable.Range(0, count).OrderBy(_ => random.Uniform())];
    private readonly double[] _errors = new double[count], _dfOfError = new double[count];

    public static double[] OfModel(Prediction[] draws, params double[] levels) =>
        Quantiles(draws.Select(draw => draw.Value.Value), levels);

    public double[] Of(Prediction[] draws, ErrorModel error, double sdOfRow)
    {
        double Measured(int i)
        {
            Prediction draw = draws[i % draws.Length];
            return error.Add(draw.Value.Value, Error(i, error, draw.Df.Value) * error.Scale(draw.Sd.Value, sdOfRow));
        }
        return Quantiles(Enumerable.Range(0, count).Select(Measured), [0.025, 0.975]);
    }

    // The draws that fail are the extreme ones, so the others would give a band that is too narrow.
    private static double[] Quantiles(IEnumerable<double> values, double[] levels)
    {
        double[] all = [.. values], finite = Array.FindAll(all, double.IsFinite);
        if (finite.Length < (1 - MaxShareFailed) * all.Length)
            return Array.ConvertAll(levels, _ => double.NaN);
        return Array.ConvertAll(
            levels, level => ArrayStatistics.QuantileCustomInplace(finite, level, QuantileDefinition.R7));
    }

    // An error is drawn again only if its distribution has changed.
    private double Error(int i, ErrorModel error, double df)
    {
        df = error.IsStudent ? df : double.PositiveInfinity;
        if (_dfOfError[i] != df)
        {
            _errors[i] = error.Draw((_order[i] + 0.5) / count, _order[i] * GoldenRatio, df);
            _dfOfError[i] = df;
        }
        return _errors[i];
    }
}
