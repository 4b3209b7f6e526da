using EnsembleRunner.Results;

namespace EnsembleRunner.Tests.Forecasting;

public class FilterTests : Lab
{
    private const string Level = """
        model: {states: {y: 0}, parameters: {k: 0, s: 1}, equations: {y: -k * y}}
        data: [{file: data.csv, observe: {y: {sd: s}}}]

        """;

    // y' = -k y + u with a drifting u is linear in both, so the textbook filter is exact.
    [Theory]
    [InlineData(1, 0.7, "rk45")]
    [InlineData(2, 0.7, "bdf")]
    [InlineData(3, 1e6, "auto")]
    public void A_linear_system_with_gaps_and_noise_gives_the_textbook_filter(int seed, double k, string method)
    {
        var random = new Random(seed);
        var rows = Enumerable.Range(1, 40).Where(_ => random.Next(3) > 0)
            .Select(i => (T: i * 0.5, Z: 2 + random.NextDouble())).ToArray();
        Write("data.csv",
            "t,y\n" + string.Concat(rows.Select(row => $"{Text(row.T)},{Text(row.Z)}\n{Text(row.T + 0.25)},\n")));
        var results = Filter($$"""
            model: {states: {y: 0}, parameters: {u: 0}, equations: {y: {{Text(k)}} * (u - y)} }
            uncertain: {y: 'normal(1, 2)', u: 'normal(3, 0.5)'}
            disturbances: {step: 0.5, sd: {y: 0.2, u: 0.1} }
            data: [{file: data.csv, observe: {y: {sd: 0.3} } }]
            solver: {method: {{method}}, rtol: 1e-10, atol: 1e-12}
            """);

        double y = 1, u = 3, yy = 4, yu = 0, uu = 0.25, likelihood = 0, a = Math.Exp(-k * 0.5), b = 1 - a;
        for (var t = 0.5; t <= rows[^1].T; t += 0.5)
        {
            (y, yy, yu, uu) = (a * y + b * u, a * a * yy + 2 * a * b * yu + b * b * uu + 0.02, a * yu + b * uu,
                uu + 0.005);
            foreach (var row in rows.Where(row => row.T == t))
            {
                double s = yy + 0.09, e = row.Z - y;
                likelihood -= 0.5 * (e * e / s + Math.Log(Math.Tau * s));
                (y, u, yy, yu, uu) = (y + yy / s * e, u + yu / s * e, yy - yy * yy / s, yu - yy * yu / s,
                    uu - yu * yu / s);
            }
        }
        var estimates = results.Read("estimates");
        Assert.Equal([y, u, Math.Sqrt(yy), Math.Sqrt(uu)], [.. estimates.Numbers("value"), .. estimates.Numbers("sd")],
            (x, z) => Math.Abs(x - z) < 1e-7);
        Near(likelihood, results.Read("members").Numbers("log_likelihood")[0], 1e-6);
    }

    [Fact]
    public void A_prior_and_a_sensor_18_orders_apart_leave_the_mean_of_the_replicates()
    {
        Write("data.csv", "t,y\n1,5.00001\n1,5.00003\n2,5.00002\n3,5.00006\n");
        var estimates = Filter(Level + "set: {s: 1e-5}\nuncertain: {y: 'normal(0, 1e4)'}").Read("estimates");
        Near(5.00003, estimates.Numbers("value")[0], 1e-12);
        Near(0.5e-5, estimates.Numbers("sd")[0], 1e-11);
    }

    [Fact]
    public void A_grid_of_sensor_noises_is_one_batch_of_filters()
    {
        Write("data.csv", "t,y\n1,2\n");
        double[] noises = [0.1, 0.5, 1, 2, 3, 4, 5];
        var members = Filter(Level + "uncertain: {y: 'normal(0, 1)'}\nmembers: {grid: {s: [0.1, 0.5, 1, 2, 3, 4, 5]}}")
            .Read("members");
        Assert.Equal(
            noises.Select(s => 2 / (1 + s * s)), members.Numbers("final.y"), (a, b) => Math.Abs(a - b) < 1e-12);
    }

    [Theory]
    [InlineData(1, 0, "^$")]
    [InlineData(4, 0, "is overconfident: ")]
    [InlineData(1, 0.004, "is diverging")]
    public void The_innovations_tell_an_overconfident_filter_from_a_diverging_one(
        double noise, double curve, string warning)
    {
        Write("data.csv",
            "t,y\n" + string.Concat(
                Enumerable.Range(1, 60).Select(t => $"{t},{Text(noise * (t % 2 * 2 - 1) + curve * t * t)}\n")));
        Filter(Level + "uncertain: {y: 'normal(0, 1)'}");
        Assert.Matches(warning, string.Concat(Warnings));
    }

    [Theory]
    [InlineData("uncertain: {y: 'cauchy(0, 1)'}", "{sd: 1}", "'y'")]
    [InlineData("uncertain: {y: 'normal(0, 1)'}", "{}", "sd")]
    [InlineData("uncertain: {y: 'normal(0, 1)', k: 'normal(0, 1)', s: 'normal(1, 1)'}\ncorrelation: "
        + "[[y, k, 0.9], [y, s, 0.9], [k, s, -0.9]]", "{sd: 1}", "positive")]
    public void What_has_no_covariance_is_refused(string prior, string sensor, string named)
    {
        Write("data.csv", "t,y\n1,2\n");
        var (status, _, errors) = Command("filter", Write("study.yaml", Level.Replace("{sd: s}", sensor) + prior));
        Assert.Equal(2, status);
        Assert.Contains(named, errors);
    }

    // Hwang 1970, chapter 5: his starts, first q and noise. The data are made here, from the closed form.
    [Theory]
    [InlineData("K1", 0.1, 1.02)]
    [InlineData("K1", 1, 1.02)]
    [InlineData("K1, K2", 0.1, 0.5)]
    [InlineData("K1, K2", 0.2, 0.8)]
    [InlineData("K1, K2", 0.5, 2)]
    [InlineData("K1, K2", 1, 5)]
    public void Imbedding_finds_Hwangs_rates_from_his_starts(string unknowns, double k1, double k2) =>
        Assert.All(Imbed(unknowns, $"K1: {Text(k1)}, K2: {Text(k2)}").Zip([0.31, 1.02]),
            pair => Near(pair.Second, pair.First, 0.05 * pair.Second));

    // K3 is a tenth of K1, and the two differ only in how they feed D.
    [Fact]
    public void Imbedding_finds_the_sum_of_Hwangs_two_decay_rates()
    {
        var found = Imbed("K1, K2, K3", "K1: 0.1, K2: 0.5, K3: 0.01");
        Near(0.34, found[0] + found[2], 0.05 * 0.34);
    }

    // The reference is Euler's method on equations 4.10 and 4.11, written out for h = e^2 and z = 2.
    [Fact]
    public void Imbedding_has_the_second_derivative_of_a_nonlinear_observation()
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

    private double[] Imbed(string unknowns, string start)
    {
        var random = new Random(1);
        double Noise(double sd) => sd * Math.Sqrt(12) * (random.NextDouble() - 0.5);
        double rest = 0.15 / 0.34, low = (0.31 * rest - 0.85) / 1.02, slow = 0.31 * (7 - rest) / (1.02 - 0.34);
        Write("data.csv", "t,B,D\n" + string.Concat(Enumerable.Range(0, 101).Select(i => i * 0.02).Select(t =>
            $"{Text(t)},{Text(rest + (7 - rest) * Math.Exp(-0.34 * t) + Noise(0.1))},"
            + $"{Text(low + slow * Math.Exp(-0.34 * t) + (5.7 - low - slow) * Math.Exp(-1.02 * t) + Noise(0.1))}\n")));
        return [.. Filter($$"""
            model:
              states: {B: 7, D: 5.7}
              parameters: {K1: 0.31, K2: 1.02, K3: 0.03}
              equations: {B: -(K1 + K3) * B + 0.15, D: K1 * B - K2 * D - 0.85}
            set: { {{start}} }
            data: [{file: data.csv, observe: {B: {}, D: {} } }]
            filter: {method: imbedding, estimate: [{{unknowns}}], q0: {diagonal: 50, off_diagonal: 1} }
            """).Read("estimates").Numbers("value").Skip(2)];
    }

    private ResultFolder Filter(string yaml) => Ensemble.Filter(Load(yaml), Options()).Results;
}
