using EnsembleRunner.Tests.Fitting;

namespace EnsembleRunner.Tests.Tracing;

/// <summary>A room of 50 m3 with 40 m3/h of outside air at 390 ppm, and a source for the first three hours.</summary>
public class BackgroundTests : CalibrationLab
{
    private const string Room = "tracer:\n  file: room.csv\n  zones: {room: {concentration: c, injection: p}}\n";

    public BackgroundTests()
    {
        static double Excess(double t) => 300 * Math.Exp(-0.8 * t)
            + 500 * (1 - Math.Exp(-0.8 * Math.Min(t, 3))) * Math.Exp(-0.8 * Math.Max(0, t - 3));
        var rows = Enumerable.Range(0, 51)
            .Select(i => $"{Text(i / 10.0)},{Text(390 + Excess(i / 10.0))},{(i < 30 ? 20000 : 0)}\n");
        Write("room.csv", "t,c,p\n" + string.Concat(rows));
    }

    [Theory]
    [InlineData("")]
    [InlineData("  bootstrap: 20\n  forgetting: 0.95\n")]
    public void An_unknown_background_is_estimated(string more)
    {
        var results = Ensemble.Tracer(Load(Room + "  background: estimate\n" + more), Options()).Results;

        Near([50, 40, 40, 390], results.Read("estimates").Numbers("value"), 1e-3);
        Near(390, Figure(results, "background", "estimates", "q025"), 1e-2);
        Near(690, results.Read("curves").Numbers("value")[0], 1e-3);
        Assert.DoesNotContain(Warnings, one => one.Contains("streaks", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("  background: 390\n", false)]
    [InlineData("  background: 200\n", true)]
    [InlineData("  refine: false\n", true)]
    public void A_wrong_background_is_suspected(string more, bool warns)
    {
        Ensemble.Tracer(Load(Room + more), Options());
        Assert.Equal(warns, Warnings.Exists(one => one.Contains("'background: estimate'", StringComparison.Ordinal)));
    }
}
