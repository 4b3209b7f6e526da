using EnsembleRunner.Results;
using EnsembleRunner.Tracing;
using MathNet.Numerics.Statistics;
using Xunit.Abstractions;

namespace EnsembleRunner.Tests.Tracing;

public class TrackingTests(ITestOutputHelper output) : Lab
{
    private const int Names = 15;

    // The later rows differ in their flows, noise, spacing and gaps, and are many enough to sway any overall figure.
    [Theory]
    [InlineData("exact-integral", false)]
    [InlineData("exact-difference, interval: 1", false)]
    [InlineData("exact-integral, interval: 1", true)]
    public void Later_rows_change_nothing_before_them(string formulation, bool inTurn)
    {
        const int Shared = 30;
        double[] early = [.. ThreeCells.Every(0.25).Take(Shared)];
        string[] first = Rows(ThreeCells.Table(early, 0.01), inTurn);
        double[] times = [.. early, .. Enumerable.Range(1, 100).Select(i => early[^1] + 0.6 * i)];
        string[] later = Rows(ThreeCells.Table(times, 0.03, seed: 2, opensAt: 5), !inTurn)[(Shared + 1)..];

        var alone = Track(first, $"forgetting: 0.95, formulation: {formulation}");
        var continued = Track([.. first, .. later], $"forgetting: 0.95, formulation: {formulation}");
        Assert.True(alone["sd"].Count(double.IsFinite) > 5 * Names);
        Assert.Equal(early[^1], alone["t"][^1]);
        foreach (string column in alone.Keys)
            Assert.Equal(alone[column], continued[column].Take(alone[column].Length));
    }

    [Theory]
    [InlineData("exact-integral")]
    [InlineData("exact-difference")]
    public void Exact_data_give_the_building_from_the_start(string formulation)
    {
        var rows = Rows(ThreeCells.Table(ThreeCells.Every(1)), inTurn: false);
        var tracked = Track(rows, $"forgetting: 1, formulation: {formulation}");
        Assert.All(tracked["value"][..(4 * Names)], value => Assert.Equal(double.NaN, value));
        Assert.All(tracked["sd"][..(4 * Names)], sd => Assert.Equal(double.NaN, sd));
        foreach (double[] values in tracked["value"].Chunk(Names).Skip(7))
            Near(ThreeCells.Truth, values, 1e-3);
    }

    // A hundred experiments measure a spread to about 7%. The constraints keep the flows of 0 off their bounds.
    [Theory]
    [InlineData(0.5, 0.01, "forgetting: 0.9", false)]
    [InlineData(1, 0.01, "forgetting: 1, formulation: exact-difference", false)]
    [InlineData(0.25, 0.01, "forgetting: 0.97, interval: 1", false)]
    [InlineData(0.1, 0.05, "forgetting: 1, interval: 2, formulation: trapezoid", true)]
    public void The_sd_is_the_spread_of_repeated_experiments(double period, double noise, string settings, bool inTurn)
    {
        List<double[]> values = [], sds = [];
        for (int seed = 0; seed < 100; seed++)
        {
            var rows = Rows(ThreeCells.Table(ThreeCells.Every(period, 10), noise, seed), inTurn);
            var tracer = Read(rows, $"{settings}, constraints: [Q.a.c = 0, Q.c.a = 0]");
            RecursiveEstimate estimate = new(tracer, tracer.Data.Bridged(), tracer.Forgetting!.Value, default);
            estimate.AdvanceTo(tracer.Data.Times.Length - 1);
            var (value, sd) = estimate.Current();
            values.Add(value);
            sds.Add(sd);
        }
        List<double> ratios = [];
        foreach (int k in Enumerable.Range(0, Names).Where(k => ThreeCells.Truth[k] > 0))
            ratios.Add(sds.Select(sd => sd[k]).RootMeanSquare() / values.Select(one => one[k]).StandardDeviation());
        output.WriteLine($"{settings}: {string.Join(" ", ratios.Select(ratio => $"{ratio:0.00}"))}");
        Assert.All(ratios, ratio => Near(1, ratio, 0.35));
        Near(1, ratios.Average(), 0.15);
    }

    // In the first hours of the example, the regression alone puts the second volume near 0, with a small sd.
    [Fact]
    public void A_volume_that_noise_still_hides_is_null_and_not_wrong()
    {
        var lines = File.ReadAllLines(Repository.PathOf("examples/tracer/measurements.csv"));
        string[] rows = ["t,c1,c2,c3,p1,p2,p3", .. lines[2..100]];
        var tracked = Track(rows, "forgetting: 0.99, interval: 1, constraints: [Q.a.c = 0, Q.c.a = 0]");
        Assert.True(double.IsFinite(tracked["value"][^1]));
        for (int row = 1; row < tracked["t"].Length; row += Names)
            Assert.False(Math.Abs(tracked["value"][row] - 20) > 5 * tracked["sd"][row], $"t = {tracked["t"][row]}");
    }

    [Fact]
    public void A_table_without_estimates_draws_a_warning()
    {
        Track(Rows(ThreeCells.Table(ThreeCells.Every(0.1, 0.3), 0.01), inTurn: false), "forgetting: 0.9");
        Assert.Contains("has no estimates", Assert.Single(Warnings));
    }

    // With one analyser that visits the zones in turn, each row has one concentration.
    private static string[] Rows(string table, bool inTurn)
    {
        string[] rows = table.TrimEnd().Split('\n');
        for (int row = 1; inTurn && row < rows.Length; row++)
        {
            string[] cells = rows[row].Split(',');
            cells[1 + row % 3] = cells[1 + (row + 1) % 3] = "";
            rows[row] = string.Join(',', cells);
        }
        return rows;
    }

    private TracerSettings Read(string[] rows, string settings)
    {
        Write("data.csv", string.Join('\n', rows));
        return new(Load($"tracer: {{file: data.csv, {ThreeCells.Zones}, {settings}}}"));
    }

    private Dictionary<string, double[]> Track(string[] rows, string settings)
    {
        var tracer = Read(rows, settings);
        Table table = Tracking.Of(tracer, tracer.Forgetting!.Value, Warnings.Add, CancellationToken.None);
        Dictionary<string, double[]> columns = [];
        foreach (var column in table.Columns.OfType<DoubleColumn>())
        {
            columns[column.Name] = new double[table.Rows];
            column.Values(0, columns[column.Name]);
        }
        return columns;
    }
}
