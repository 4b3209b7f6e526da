namespace EnsembleRunner.Tests.Studies;

public class SeriesScaleTests : Lab
{
    private const string Tank = """
        model: {states: {y: load}, inputs: {load: 1}, parameters: {g: 2 * f, f: 1}, equations: {y: load - y}}
        time: {at: [1]}
        solver: {rtol: 1e-9}

        """;

    public SeriesScaleTests()
    {
        Write("load.csv", "t,load\n0,2\n2,4\n");
        Write("y.csv", $"t,y\n1,{Text(3 * (2 + 1 / Math.E))}\n");
    }

    // Under the load g (2 + t), y = g (1 + t) + (y0 - g) exp(-t), where y0 is 2 g, or g after a warm-up.
    [Theory]
    [InlineData("", 2 + 1 / Math.E)]
    [InlineData("warmup: steady", 2)]
    [InlineData("warmup: 3", 2)]
    public void A_scale_acts_on_the_series_the_initial_values_and_the_warm_up(string warmup, double unscaled)
    {
        var outcome = Run(Tank + "series: {file: load.csv, scale: {load: g}}\nmembers: {grid: {f: [1, 4]}}\n" + warmup);
        Assert.Equal([2 * unscaled, 8 * unscaled], Trajectory(outcome, "y"), (a, b) => Math.Abs(a - b) < 1e-6);
        Assert.Empty(Warnings);
    }

    [Fact]
    public void The_scale_of_an_experiments_own_series_can_be_fitted()
    {
        var study = Write("fit.yaml", Tank + """
            data: {file: y.csv, observe: {y: {sd: 1}}, series: {file: load.csv, scale: {load: g}}}
            fit: {estimate: [f]}
            """);
        Assert.Equal(0, Command("fit", study, "--out", PathOf("fit")).Status);
        var estimates = EnsembleRunner.Results.ResultFolder.Open(PathOf("fit")).Read("estimates");
        Near(1.5, estimates.Numbers("value")[0], 1e-6);
        Near(1 / (2 * (2 + 1 / Math.E)), estimates.Numbers("sd")[0], 1e-6);
    }

    [Theory]
    [InlineData("series: load.csv\nwarmup: steady\nuncertain: {load: 'uniform(1, 2)'}")]
    [InlineData("series: load.csv\nmembers: {grid: {load: [1, 2]}}")]
    [InlineData("series: load.csv\ndata: {file: y.csv, observe: [y]}\nfit: {estimate: [load]}")]
    [InlineData("data: {file: y.csv, observe: [y], series: load.csv}\nfilter: {estimate: load}")]
    public void A_varied_input_under_a_series_draws_one_warning(string keys) =>
        Assert.Contains("scale: {load: f}", Assert.Single(Load(Tank + keys).Warnings));

    [Theory]
    [InlineData("lod: f", "no input 'lod'")]
    [InlineData("load: y", "only parameters")]
    [InlineData("load: t", "only parameters")]
    [InlineData("load: h", "no name 'h'")]
    [InlineData("load: 1 / 0", "not a finite number")]
    public void A_wrong_scale_is_refused(string scale, string message) => Assert.Contains(
        message, Assert.Throws<InputException>(() => Load(Tank + $"series: {{file: load.csv, scale: {{{scale}}}}}"))
            .Message);
}
