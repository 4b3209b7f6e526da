using CsCheck;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace EnsembleRunner.Tests.Fitting;

public class ErrorModelTests : CalibrationLab
{
    private static readonly double[] Times = [.. Enumerable.Range(0, 40).Select(i => 0.25 * i + 0.1 * Math.Sin(i * i))];

    public static TheoryData<string, string, bool> Models => new()
    {
        { "sd: sigma", "sigma", false },
        { "sd: sigma * y, weight: 3", "sigma", false },
        { "sd: sigma, error: lognormal, correlation_time: tau", "sigma, tau", false },
        { "sd: sigma * y, correlation_time: tau", "sigma, tau", false },
        { "sd: sigma, error: student, df: nu", "sigma, nu", false },
        { "sd: sigma, error: student, df: 3, correlation_time: tau", "sigma, tau", false },
        { "sd: sigma", "sigma", true },
        { "sd: sigma, error: lognormal", "sigma", true },
        { "sd: sigma, error: student, df: nu", "sigma, nu", true },
    };

    [Theory]
    [MemberData(nameof(Models))]
    public void A_fit_ends_at_the_top_of_the_likelihood_that_it_reports(string keys, string more, bool isCensored)
    {
        var values = Noisy(new Random(3), memory: keys.Contains("tau", StringComparison.Ordinal) ? 0.6 : 0);
        var cells = values.Select(y => !isCensored ? Text(y) : y < 4.5 ? "<4.5" : y > 11 ? ">= 11" : Text(y));
        Write("data.csv", "t,y\n" + string.Concat(Times.Zip(cells, (t, y) => $"{Text(t)},{y}\n").Reverse()));

        var fit = Fit(Observing(keys) + $"fit: {{estimate: [a, b, {more}], log: [{more}]}}");

        Assert.True(fit.Converged);
        var best = LogLikelihood(keys, fit.Values, values, isCensored);
        Near(best, Figure(fit.Results, "log_likelihood"), 1e-6);
        Near(2 * fit.Values.Count - 2 * best, Figure(fit.Results, "aic"), 1e-5);
        foreach (var (name, value) in fit.Values)
        {
            foreach (var factor in new[] { 0.999, 1.001 })
            {
                var moved = new Dictionary<string, double>(fit.Values) { [name] = value * factor };
                Assert.True(LogLikelihood(keys, moved, values, isCensored) < best, $"{name} = {value}");
            }
        }
    }

    [Fact]
    public void Correlated_errors_give_generalised_least_squares() => Gen.Double[0.02, 3].Sample(tau =>
    {
        var values = Noisy(new Random(1), tau);
        WriteData(Times, values);
        var covariance = Matrix<double>.Build.Dense(
            40, 40, (i, j) => 0.25 * Math.Exp(-Math.Abs(Times[i] - Times[j]) / tau));
        var design = Matrix<double>.Build.Dense(40, 2, (i, j) => j == 0 ? 1 : Times[i]);
        var inverse = (design.Transpose() * covariance.Solve(design)).Inverse();
        var expected = inverse * design.Transpose() * covariance.Solve(Vector<double>.Build.Dense(values));

        var fit = Fit(Observing($"sd: 0.5, correlation_time: {Text(24 * tau)} h") + "fit: {estimate: [a, b]}");

        Near(expected, [fit.Values["a"], fit.Values["b"]], 1e-6);
        Near(inverse.Diagonal().PointwiseSqrt(), fit.Results.Read("estimates").Numbers("sd"), 1e-7);
    }, seed: "0000000000001", iter: 4, threads: 1);

    // The mean of (a + b t) weighted by t, over periods that overlap. The rows have dates, and a steady warm-up.
    [Theory]
    [InlineData("rk45")]
    [InlineData("rosenbrock")]
    [InlineData("bdf")]
    public void An_average_is_that_of_the_period_before_its_row(string method)
    {
        static double Integral(double to, int power) => (Math.Pow(to, power) - Math.Pow(to - 21 / 24.0, power)) / power;
        static double Mean(double to) => 2 + 0.5 * Integral(to, 3) / Integral(to, 2);
        var rows = Enumerable.Range(3, 9).Select(i => FormattableString.Invariant(
            $"{new DateTime(2024, 3, 1).AddHours(7 * i):yyyy-MM-dd HH:mm},{Mean(7 * i / 24.0):R}\n"));
        Write("data.csv", "time,y\n" + string.Concat(rows));

        var fit = Ensemble.Fit(Load("""
            model:
              {time_unit: day, states: {x: 0}, parameters: {a: 1, b: 1}, let: {y: x + b * t}, equations: {x: a - x}}
            time: {origin: 2024-03-01}
            warmup: steady
            data: [{file: data.csv, observe: {y: {sd: 0.01 * y, average: 21 h, weighted_by: t}}}]
            fit: {estimate: [a, b]}
            solver: {rtol: 1e-9, atol: 1e-11}
            """, method), Options());

        // An sd that follows the model pulls the optimum down by its own square.
        Near([2 * (1 - 1e-4), 0.5 * (1 - 1e-4)], [fit.Values["a"], fit.Values["b"]], 1e-6);
        Assert.Empty(Warnings);
    }

    [Fact]
    public void Without_an_sd_the_errors_size_is_one_more_unknown()
    {
        WriteData([1, 2, 3], [2.1, 4.1, 5.9]);
        var fit = Fit(Observing("") + "set: {a: 0}\nfit: {estimate: [b]}");
        var expected = new[] { 0.1, 0.1, -0.1 }.Sum(residual => Normal.PDFLn(0, 0.1, residual));
        Near([expected, 4 - 2 * expected, 0.1],
            [.. "log_likelihood aic rmse".Split().Select(name => Figure(fit.Results, name))], 1e-6);
    }

    [Fact]
    public void An_estimated_sd_gives_the_interval_of_students_t()
    {
        WriteData(Times.Take(6), Noisy(new Random(2), 0));
        var plain = Fit(Observing("") + "fit: {estimate: [a, b]}");
        var named = Fit(Observing("sd: sigma") + "fit: {estimate: [a, b, sigma]}");
        Near(Estimate(plain, "b", "q975"), Estimate(named, "b", "q975"), 1e-5);
    }

    [Theory]
    [InlineData("sd_column: e", "1,2,0.1\n2,3,0", "data.csv, line 3", "sd above 0")]
    [InlineData("sd_column: e", "1,2,\n2,3,1", "data.csv, line 2", "missing")]
    [InlineData("sd: 1", "1,<LOD,1\n2,3,1", "data.csv, line 2", "'<0.05'")]
    [InlineData("sd: 1, correlation_time: 1", "1,2,1\n1,3,1", "data.csv, line 3", "line 2 too")]
    [InlineData("sd: 1, correlation_time: 1", "1,2,1\n2,<3,1", "data.csv, line 3", "censored")]
    [InlineData("sd: 1, average: 36 h", "1,2,1\n2,3,1", "data.csv, line 2", "earlier 'start'")]
    [InlineData("error: student", "1,2,1\n2,3,1", "study.yaml", "needs an 'sd'")]
    [InlineData("", "1,<2,1\n2,3,1", "study.yaml", "needs an 'sd'")]
    [InlineData("sd: 1, df: 3", "1,2,1", "study.yaml", "'error: student'")]
    [InlineData("sd: 1, weighted_by: t", "1,2,1", "study.yaml", "needs a period")]
    [InlineData("sd: 1, correlation_time: 0 h", "1,2,1", "study.yaml", "above 0")]
    public void What_has_no_likelihood_is_refused_where_it_stands(string keys, string rows, string where, string why)
    {
        Write("data.csv", $"t,y,e\n{rows}\n");
        var message = Assert.Throws<InputException>(() => Fit(Observing(keys) + "fit: {estimate: [b]}")).Message;
        Assert.Contains(where, message);
        Assert.Contains(why, message);
    }

    [Fact]
    public void An_sd_of_zero_is_named_with_its_row_by_fit_and_by_sample()
    {
        WriteData([1, 0, 2], [1, 0, 2]);
        var study = Load(Observing("sd: 0.1 * y") + "set: {a: 0}\nuncertain: {b: 'uniform(1, 2)'}");
        Assert.Contains("data.csv, line 3: the sd",
            Assert.Throws<NoAnswerException>(() => Ensemble.Fit(study, Options())).Message);
        Assert.Contains("data.csv, line 3: the sd",
            Assert.Throws<NoAnswerException>(() => Ensemble.Sample(study, Options())).Message);
    }

    [Fact]
    public void A_filter_weighs_each_row_by_its_own_sd_and_names_what_it_cannot_use()
    {
        Write("data.csv", "t,y,e\n1,3,1\n2,6,0.5\n3,<9,1\n");
        var study = Load(Observing("sd_column: e, error: student") + "set: {b: 0}\nuncertain: {a: 'normal(0, 1)'}");

        var estimates = Ensemble.Filter(study, Options()).Results;

        Near((3 + 6 * 4) / 6.0, Figure(estimates, "a", "estimates"), 1e-8);
        Assert.Contains(Warnings, warning => warning.Contains("'error: student'", StringComparison.Ordinal));
        Assert.Contains(Warnings, warning => warning.Contains("censored", StringComparison.Ordinal));
        var averaged = Load(Observing("sd: 1, average: 1") + "uncertain: {a: 'normal(0, 1)'}");
        Assert.Contains("'average'", Assert.Throws<InputException>(() => Ensemble.Filter(averaged, Options())).Message);
    }

    private static double[] Noisy(Random random, double memory)
    {
        var values = new double[Times.Length];
        for (var (i, error) = (0, 0.0); i < values.Length; i++)
        {
            var kept = i == 0 || memory == 0 ? 0 : Math.Exp(-(Times[i] - Times[i - 1]) / memory);
            error = kept * error
                + Math.Sqrt(1 - kept * kept) * StudentT.Sample(random, 0, 0.4, 3) * (i % 13 == 12 ? 4 : 1);
            values[i] = 4 + 0.8 * Times[i] + error;
        }
        return values;
    }

    private static double LogLikelihood(
        string keys, IReadOnlyDictionary<string, double> at, double[] values, bool isCensored)
    {
        bool Has(string part) => keys.Contains(part, StringComparison.Ordinal);
        double Level(double value) => Has("lognormal") ? Math.Log(value) : value;
        IContinuousDistribution unit =
            Has("student") ? new StudentT(0, 1, at.GetValueOrDefault("nu", 3)) : new Normal();
        double sum = 0, last = 0;
        foreach (var (i, y) in values.Index())
        {
            var model = at["a"] + at["b"] * Times[i];
            var scale = at["sigma"] * (Has("* y") ? model : 1) / Math.Sqrt(Has("weight") ? 3 : 1);
            double Z(double value) => (Level(value) - Level(model)) / scale;
            var kept = i > 0 && Has("tau") ? Math.Exp(-(Times[i] - Times[i - 1]) / at["tau"]) : 0;
            var fresh = Math.Sqrt(1 - kept * kept);
            if (isCensored && y is < 4.5 or > 11)
                sum += Math.Log(y < 4.5 ? unit.CumulativeDistribution(Z(4.5)) : 1 - unit.CumulativeDistribution(Z(11)));
            else
                sum += unit.DensityLn((Z(y) - kept * last) / fresh)
                    - Math.Log(scale * fresh * (Has("lognormal") ? y : 1));
            last = Z(y);
        }
        return sum;
    }
}
