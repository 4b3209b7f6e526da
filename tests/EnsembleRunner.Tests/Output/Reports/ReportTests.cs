using System.Xml.Linq;
using CsCheck;
using EnsembleRunner.Reports;
using EnsembleRunner.Results;

namespace EnsembleRunner.Tests.Reports;

public class ReportTests : Lab
{
    private const string Decay = """
        model: {time_unit: day, states: {y: 1}, parameters: {k: 1}, units: {y: mg/L}, equations: {y: -k * y}}
        time: {end: 1, every: 0.5}
        metrics: {start: {max: y}}
        uncertain: {y: 'uniform(0, 4)'}

        """;

    // y(t) = a t, and y(1) = 1 with sd 1 under the prior N(0, 1), so the posterior of a is N(1/2, 1/2).
    private const string Line = """
        model: {states: {y: 0}, parameters: {a: 0}, equations: {y: a}}
        data: [{file: one.csv, observe: {y: {column: y, sd: 1}}}]
        uncertain: {a: 'normal(0, 1)'}
        """;

    [Fact]
    public void The_report_opens_with_the_finding_and_can_be_written_again_from_the_results()
    {
        var study = Write("decay.yaml", Decay + "members: 4096\nsampling: sobol");
        Assert.Equal(0, Command("run", study, "--out", PathOf("out"), "--no-report").Status);
        Assert.False(File.Exists(PathOf("out/report.html")));
        File.Delete(study);

        Assert.Equal(0, Command("report", PathOf("out"), "--plots", PathOf("plots")).Status);
        Assert.Matches(@"start has a median of (2|2\.00\d|1\.99\d) mg/L", File.ReadAllText(PathOf("out/report.html")));
        var plots = Directory.GetFiles(PathOf("plots")).Order().Select(XDocument.Load).ToList();
        Assert.Equal(2, plots.Count);
        Assert.Contains("t (day)", plots[0].Root!.Value);
        Assert.Contains("y (mg/L)", plots[0].Root!.Value);
    }

    [Fact]
    public void A_million_members_make_a_small_report()
    {
        Assert.Equal(0, Command("run", Write("decay.yaml", Decay + "members: 1000000"), "--out", PathOf("out")).Status);
        Assert.InRange(new FileInfo(PathOf("out/report.html")).Length, 10_000, 300_000);
    }

    [Theory]
    [InlineData("sqrt(-1 - y^2)")]
    [InlineData("0")]
    [InlineData("1e300")]
    public void Results_with_nothing_to_plot_still_get_a_report(string rate)
    {
        var study = Write("flat.yaml", Decay.Replace("-k * y", rate).Replace("y: 'uni", "k: 'uni") + "members: 20");
        Assert.DoesNotContain("fault", Command("run", study, "--out", PathOf("out")).Errors);
        Assert.Contains("of 20 members finished", File.ReadAllText(PathOf("out/report.html")));
    }

    [Fact]
    public void Any_numbers_and_labels_make_well_formed_plots()
    {
        var numbers = Gen.OneOf(Gen.Double, Gen.Double[-1, 1], Gen.Double.Special, Gen.Const(1.0)).Array[4];
        Gen.Select(numbers, numbers, Gen.String).Sample(
            (xs, ys, label) =>
            {
                var chart = new Chart(label, Scale.For(label, xs), Scale.For(label, ys))
                    .Line(xs, ys, Palette.Blue, label).Band(xs, ys, xs, Palette.Red).Points(xs, ys, Palette.Ink);
                Assert.Equal("svg", XElement.Parse(chart.ToSvg("p")).Name.LocalName);
            },
            seed: "0000000000001", iter: 300, threads: 1);
    }

    [Fact]
    public void The_bands_and_densities_of_a_posterior_are_those_of_the_closed_form()
    {
        Write("one.csv", "t,y\n1,1\n");
        Assert.Equal(0, Command("sample", Write("line.yaml", Line), "--out", PathOf("out")).Status);
        var results = ResultFolder.Open(PathOf("out"));
        var end = results.Read("curves").Each().Last();
        Near(0.5 + 1.96 * Math.Sqrt(0.5), end["q975"], 0.2);
        Near(0.5 - 1.96 * Math.Sqrt(1.5), end["measured_q025"], 0.2);
        foreach (var bin in results.Read("marginals").Each())
        {
            var a = (bin["low"] + bin["high"]) / 2;
            Near(Math.Exp(-a * a / 2) / Math.Sqrt(Math.Tau), bin["prior"], 1e-3);
            Near(Math.Exp(-(a - 0.5) * (a - 0.5)) / Math.Sqrt(Math.PI), bin["posterior"], 0.05);
        }
    }

    [Fact]
    public void The_curve_of_a_fit_is_the_model_at_the_estimates()
    {
        Write("one.csv", "t,y\n1,3\n2,6\n");
        var study = Write("line.yaml", Line.Replace("uncertain: {a: 'normal(0, 1)'}", "fit: {estimate: [a]}"));
        Assert.Equal(0, Command("fit", study, "--out", PathOf("out")).Status);
        var curve = ResultFolder.Open(PathOf("out")).Read("curves");
        Assert.True(curve.RowCount > 100);
        Assert.All(curve.Each(), row => Near(3 * row["t"], row["value"], 1e-6));
    }
}
