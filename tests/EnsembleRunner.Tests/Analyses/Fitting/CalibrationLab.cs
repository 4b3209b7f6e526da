using EnsembleRunner.Fitting;
using EnsembleRunner.Results;

namespace EnsembleRunner.Tests.Fitting;

/// <summary>Fits of a line, y = a + b t, whose likelihood a test can write down for itself.</summary>
public abstract class CalibrationLab : Lab
{
    protected const string Line = """
        model:
          time_unit: day
          states: {y: a}
          parameters: {a: 1, b: 1, sigma: 1, tau: 1, nu: 5}
          equations: {y: b}
        solver: {rtol: 1e-10, atol: 1e-12}

        """;

    protected static string Observing(string keys, string more = "") =>
        $"{Line}data: [{{file: data.csv, observe: {{y: {{{keys}}}}}}}{more}]\n";

    protected static double Figure(
        ResultFolder results, string name, string table = "statistics", string column = "value")
    {
        var rows = results.Read(table);
        return rows.Numbers(column)[rows.Texts("name").ToList().IndexOf(name)];
    }

    protected static double Estimate(FitOutcome fit, string name, string column) =>
        Figure(fit.Results, name, "estimates", column);

    protected void WriteData(IEnumerable<double> times, IEnumerable<double> values, string name = "data.csv") =>
        Write(name, "t,y\n" + string.Concat(times.Zip(values, (t, y) => $"{Text(t)},{Text(y)}\n")));

    protected FitOutcome Fit(string yaml) => Ensemble.Fit(Load(yaml), Options() with { Report = false });
}
