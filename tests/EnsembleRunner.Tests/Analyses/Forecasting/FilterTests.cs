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

    [Fact]
    public void The_summary_and_the_report_list_the_parameters_before_the_states()
    {
        Write("y.csv", "t,y\n1,0.4\n");
        var study = Write("study.yaml", """
            model: {states: {level: 1}, parameters: {decay: 1}, let: {y: level}, equations: {level: -decay * level}}
            uncertain: {level: 'normal(1, 0.1)', decay: 'normal(1, 0.1)'}
            data: [{file: y.csv, observe: {y: {sd: 0.1}}}]
            """);
        Assert.Matches(@"\ndecay .*\nlevel ", Command("filter", study, "--out", PathOf("out")).Output);
        Assert.Matches("(?s)decay is .*level is ", File.ReadAllText(PathOf("out/report.html")));
    }

    private ResultFolder Filter(string yaml) => Ensemble.Filter(Load(yaml), Options()).Results;
}
