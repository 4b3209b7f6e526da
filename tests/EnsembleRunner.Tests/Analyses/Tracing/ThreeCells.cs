using MathNet.Numerics.Distributions;

namespace EnsembleRunner.Tests.Tracing;

/// <summary>
/// The three cells of Hedin 1989, section 4.1, simulated by Heun's method in short steps. The injections are ours.
/// </summary>
internal static class ThreeCells
{
    public const string Zones = "zones: {a: {concentration: c1, injection: p1}, b: {concentration: c2, injection: "
        + "p2}, c: {concentration: c3, injection: p3}}";

    /// <summary>
    /// The volumes, each cell's flows with the outside in its own place, and the flows from the outside.
    /// </summary>
    public static readonly double[] Truth = [10, 20, 15, 4, 1, 0, 2, 5, 4, 0, 3, 6, 3, 7, 5];

    private static readonly double[][] Flows = [[-5, 2, 0], [1, -11, 3], [0, 4, -9]];
    private static readonly double[] Rates = [8, 14, 12];

    public static IEnumerable<double> Every(double period, double end = 15) =>
        Enumerable.Range(0, (int)Math.Round(end / period) + 1).Select(i => Math.Round(i * period, 9));

    public static string Table(IEnumerable<double> times, double noise = 0, int seed = 1, double strength = 1,
        double background = 0, double opensAt = 1e9)
    {
        var (random, text, t) = (new Random(seed), new System.Text.StringBuilder("t,c1,c2,c3,p1,p2,p3\n"), 0.0);
        double[] c = [0.8, 1.1, 1.2], p = [0, 0, 0];
        double[] Slope(double[] at) => [.. Flows.Select((row, i) =>
            (row[0] * at[0] + row[1] * at[1] + row[2] * at[2] + p[i] - (i == 0 && t >= opensAt ? 3 * at[0] : 0))
                / Truth[i])];
        foreach (var next in times)
        {
            var steps = (int)Math.Ceiling((next - t) / (noise > 0 ? 0.01 : 0.0005));
            for (var k = 0; k < steps; k++)
            {
                var (h, first) = ((next - t) / steps, Slope(c));
                var second = Slope([.. c.Select((level, i) => level + h * first[i])]);
                c = [.. c.Select((level, i) => level + h * (first[i] + second[i]) / 2)];
            }
            t = next;
            p = [.. Rates.Select((rate, i) => "111100010011010"[((int)t + 5 * i) % 15] == '1' ? strength * rate : 0)];
            text.AppendJoin(
                ',', c.Select(level => background + level + noise * Normal.Sample(random, 0, 1)).Concat(p).Prepend(t)
                .Select(value => value.ToString("E15", System.Globalization.CultureInfo.InvariantCulture)))
                    .Append('\n');
        }
        return text.ToString();
    }
}
