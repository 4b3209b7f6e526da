using EnsembleRunner.Results;

namespace EnsembleRunner.Tests.Forecasting;

/// <summary>
/// Hwang 1970, chapter 5, on his own data. The thesis gives only plots, so the values are from a separate program that
/// solves equations 4.10 and 4.11 with RK4 steps of 0.002.
/// </summary>
public class ImbeddingTests : Lab
{
    public ImbeddingTests() => Write("data.csv", "t,B,D\n" + string.Concat(
        HwangsData().Select(row => $"{Text(row.Time)},{Text(row.B)},{Text(row.D)}\n")));

    [Fact]
    public void The_data_are_those_of_Table_13()
    {
        var rows = HwangsData().Where((_, i) => i % 50 == 0).SelectMany(row => new[] { row.B, row.D });
        Near([7.0020, 5.8369, 4.8351, 2.6218, 3.7120, 1.4434], rows, 1e-4);
    }

    [Theory]
    [InlineData("K1: 0", "K1", "{K1: 1}", 1.2, new[] { 0.2993 })] // Figure 9
    [InlineData("K1: 0", "K1", "{K1: 50}", 1.2, new[] { 0.3117 })]
    [InlineData("K1: 1", "K1", "{K1: 5}", 0.8, new[] { 0.3086 })] // Figure 10
    [InlineData("K1: 0.1, B: 5, D: 4", "K1", "50", 1.6, new[] { 0.3100 })] // Figures 11 to 13
    [InlineData("K1: 1, K2: 5", "K1, K2", "50", 1.2, new[] { 0.3362, 1.0309 })] // Figures 15 to 18
    [InlineData("K1: 0.1, K2: 0.5, B: 6, D: 7", "K1, K2", "50", 2, new[] { 0.3022, 1.0225 })] // Figures 19 to 22
    public void His_runs_find_the_rates(string start, string unknowns, string diagonal, double time, double[] rates)
    {
        var filtered = Imbed(start, unknowns, diagonal).Read("filtered");
        Near(rates, unknowns.Split(", ").Select(name => At(filtered, time, name, "mean")), 1e-4);
        Assert.Empty(Warnings);
    }

    [Fact]
    public void His_run_with_small_weights_goes_astray_and_says_so()
    {
        Near(1.6978, At(Imbed("K1: 1, K2: 5", "K1, K2", "{K1: 5, K2: 5}").Read("filtered"), 1.2, "K2", "mean"), 1e-4);
        Assert.Matches("astray.*q0", Assert.Single(Warnings));
    }

    // K3 is a tenth of K1, and the two differ only in how they feed D.
    [Fact]
    public void With_three_rates_it_finds_the_sum_of_the_two_that_decay()
    {
        var filtered = Imbed("K1: 0.1, K2: 0.5, K3: 0.01", "K1, K2, K3", "50").Read("filtered");
        Near(0.34, At(filtered, 2, "K1", "mean") + At(filtered, 2, "K3", "mean"), 0.05 * 0.34);
    }

    // For a constant that is measured, q' = -q^2, so q = q0 / (1 + q0 t).
    [Fact]
    public void Each_name_has_its_own_weight_whose_history_is_stored_and_drawn()
    {
        var results = Filter("""
            model: {states: {B: 5, D: 3}, equations: {B: 0, D: 0}}
            data: [{file: data.csv, observe: [B, D]}]
            filter: {method: imbedding, q0: {diagonal: {D: 4}}}
            """);
        Near([1.0 / 3, 4.0 / 9], "B D".Split().Select(name => At(results.Read("filtered"), 2, name, "q")), 1e-6);
        Assert.Contains("weight of D", File.ReadAllText(Ensemble.Report(results)));
    }

    [Theory]
    [InlineData("{K2: 5}", "neither a state nor estimated")]
    [InlineData("{K1: 0.5}", "not positive semidefinite")]
    public void Faulty_weights_are_refused(string diagonal, string words) =>
        Assert.Contains(words, Assert.Throws<InputException>(() => Imbed("K1: 1", "K1", diagonal)).Message);

    // The reference is Euler's method on equations 4.10 and 4.11, written out for h = e^2 and z = 2.
    [Fact]
    public void It_has_the_second_derivative_of_a_nonlinear_observation()
    {
        Write("data.csv", "t,h\n0,2\n1,2\n");
        var found = Filter("""
            model: {states: {y: 1}, let: {h: y^2}, equations: {y: 0}}
            data: [{file: data.csv, observe: {h: {}}}]
            filter: {method: imbedding, q0: {diagonal: 0.5}}
            solver: {rtol: 1e-9}
            """).Read("estimates").Numbers("value")[0];
        double e = 1, q = 0.5;
        for (var i = 0; i < 1_000_000; i++)
            (e, q) = (e + 1e-6 * q * 2 * e * (2 - e * e), q + 1e-6 * q * q * (2 * (2 - e * e) - 4 * e * e));
        Near(e, found, 1e-6);
    }

    private static double At(ResultTable filtered, double time, string name, string column) =>
        filtered.Numbers(column).Where(
            (_, row) => Math.Abs(filtered.Numbers("t")[row] - time) < 1e-9 && filtered.Texts("name")[row] == name)
        .Single();

    // The closed form, with noise from the generator and the seeds of his program.
    private static IEnumerable<(double Time, double B, double D)> HwangsData()
    {
        long[] seeds = [53471, 31353];
        double Normal(int stream)
        {
            double sum = -6;
            for (var i = 0; i < 12; i++)
            {
                seeds[stream] = seeds[stream] * 65539 % (1L << 31);
                sum += seeds[stream] * 0.4656613e-9;
            }
            return sum;
        }

        double rest = 0.15 / 0.34, level = (0.31 * rest - 0.85) / 1.02, lag = 0.31 * (7 - rest) / (1.02 - 0.34);
        for (var i = 0; i <= 100; i++)
        {
            double t = i / 50.0, demand = rest + (7 - rest) * Math.Exp(-0.34 * t);
            double deficit = level + lag * Math.Exp(-0.34 * t) + (5.7 - level - lag) * Math.Exp(-1.02 * t);
            yield return (t, demand + 0.35 * Normal(0), deficit + 0.25 * Normal(1));
        }
    }

    private ResultFolder Imbed(string start, string unknowns, string diagonal) => Filter($$"""
        model: camp-dobbins
        set: { {{start}} }
        data: [{file: data.csv, observe: [B, D]}]
        filter: {method: imbedding, estimate: [{{unknowns}}], q0: {diagonal: {{diagonal}}, off_diagonal: 1} }
        solver: {self_check: false}
        """);

    private ResultFolder Filter(string yaml) => Ensemble.Filter(Load(yaml), Options()).Results;
}
