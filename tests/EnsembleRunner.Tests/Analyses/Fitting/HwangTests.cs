namespace EnsembleRunner.Tests.Fitting;

/// <summary>
/// The tables of Hwang 1970, chapter 3: from each of his starts, his four digits in no more of his iterations.
/// </summary>
public class HwangTests : Lab
{
    // B and D in turn, at 21 equally spaced times: his Tables 5 and 10.
    private static readonly double[] Table5 =
    [
        6.6533, 5.8645, 6.8742, 5.8692, 6.5075, 5.0755, 6.7591, 4.8416, 6.6911, 5.0409, 6.7217, 4.5628, 6.5256,
        4.5621, 6.4335, 4.2095, 6.0326, 4.191, 5.9162, 3.9586, 5.2339, 3.9796, 5.8915, 3.7372, 5.901, 3.2301, 6.0309,
        3.2228, 5.9557, 3.2451, 5.3062, 3.0929, 5.4196, 3.0774, 5.4891, 2.7755, 6.0634, 2.7798, 5.2012, 2.9485,
        4.7616, 2.4054,
    ];

    private static readonly double[] Table10 =
    [
        30.0086, 1.0055, 28.1118, 2.5871, 26.772, 3.5265, 21.8259, 4.249, 19.763, 4.6455, 21.9842, 4.8275, 17.6209,
        4.8916, 16.3512, 4.6931, 16.7522, 4.6554, 14.2938, 4.2695, 13.7861, 4.1462, 11.6554, 3.9292, 10.8524, 3.5828,
        9.6077, 3.3559, 8.6727, 3.051, 8.2575, 2.8061, 8.2696, 2.5929, 7.8113, 2.3636, 7.3904, 2.0625, 6.4533, 1.8874,
        5.7843, 1.7026,
    ];

    // The data behind his Table 8, made again by the random numbers of his Appendix 1. His text names Table 5 instead.
    private static readonly double[] BehindTable8 =
    [
        7.001997, 5.731204, 7.019393, 5.554221, 7.152949, 5.164809, 6.239135, 5.050737, 6.043667, 4.874051, 7.19117,
        4.696346, 6.164499, 4.556868, 6.116947, 4.282484, 6.700348, 4.231293, 6.111353, 3.915269, 6.299519, 3.875562,
        5.690845, 3.775011, 5.660527, 3.562954, 5.352047, 3.475283, 5.158301, 3.307782, 5.242286, 3.200649, 5.601869,
        3.125693, 5.64408, 3.024553, 5.693713, 2.813998, 5.298943, 2.757985, 5.059904, 2.677071,
    ];

    private static readonly string[] Unknowns = ["K1", "K2", "K3", "A", "R"];

    [Theory]
    [InlineData(4, 0.1, 0, 3)]
    [InlineData(4, 0.5, 0, 3)]
    [InlineData(4, 1, 0, 3)]
    [InlineData(6, 0.1, 0, 4)]
    [InlineData(6, 0.5, 0, 4)]
    [InlineData(6, 1, 0, 3)]
    [InlineData(7, 0.5, 0, 4)]
    [InlineData(8, 0.1, 0, 4)]
    [InlineData(8, 0.5, 0, 5)]
    [InlineData(8, 1, 0, 5)]
    [InlineData(8, 0.1, 5, 4)]
    [InlineData(8, 0.5, 5, 4)]
    [InlineData(8, 1, 5, 5)]
    [InlineData(11, 0.1, 0, 7)]
    [InlineData(11, 0.5, 0, 6)]
    [InlineData(11, 1, 0, 6)]
    [InlineData(11, 0.1, 5, 6)]
    [InlineData(11, 0.5, 5, 8)]
    [InlineData(11, 1, 5, 9)]
    [InlineData(12, 1, 0, 5)]
    [InlineData(12, 0.1, 5, 5)]
    [InlineData(12, 0.1, 3, 6)]
    public void Quasilinearization_reaches_the_tables_values(int table, double start, double constants, int iterations)
    {
        var (published, reached) = Fit(table, start, constants);
        bool Agrees(double[] point) => point.Zip(published).All(pair => Math.Abs(pair.First - pair.Second) < 1e-4);
        Assert.True(Agrees(reached[^1]), string.Join(", ", reached[^1]));
        Assert.InRange(reached.FindIndex(Agrees), 1, iterations);
    }

    // The first iterates are his. In Table 4 his second K2 is 1.0136 and 1.0170; these are from a separate program with
    // RK4 steps of 0.0005.
    [Theory]
    [InlineData(4, 0.1, new[] { 0.2859, 0.7940, 0.3099, 1.0145 })]
    [InlineData(4, 0.5, new[] { 0.3306, 0.8861, 0.3100, 1.0175 })]
    [InlineData(6, 1, new[] { 0.3762, 1.0227, 0.2964, 1.0436 })]
    public void With_two_unknowns_the_iterates_themselves_agree(int table, double start, double[] firstTwo) =>
        Assert.Equal(
            firstTwo, Fit(table, start, 0).Reached[1..3].SelectMany(point => point), (a, b) => Math.Abs(a - b) < 2e-4);

    // His Table 2, from the closed form.
    private static IEnumerable<double> Exact(double t)
    {
        double rest = 0.15 / 0.34, lag = 0.31 * (7 - rest) / (1.02 - 0.34), level = (0.31 * rest - 0.85) / 1.02;
        return
        [
            rest + (7 - rest) * Math.Exp(-0.34 * t),
            level + lag * Math.Exp(-0.34 * t) + (5.7 - level - lag) * Math.Exp(-1.02 * t),
        ];
    }

    private (double[] Published, List<double[]> Reached) Fit(int table, double start, double constants)
    {
        double every = table == 11 ? 0.25 : 0.05;
        double[] exact = [.. Enumerable.Range(0, 21).SelectMany(i => Exact(i * every))];
        (double[] data, double[] published) = table switch
        {
            4 => (exact, [0.31, 1.02]),
            6 => (Table5, [0.2968, 1.0439]),
            7 => (exact, [0.31, 1.02, 0.03]),
            8 => (BehindTable8, [0.3499, 1.0787, -0.0148]),
            11 => (Table10, [0.3086, 1.0161, 0.0307]),
            _ => (exact, new[] { 0.31, 1.02, 0.03, 0.85, 0.15 }),
        };
        Write("data.csv", "t,B,D\n"
            + string.Concat(data.Chunk(2).Select((row, i) => $"{Text(i * every)},{Text(row[0])},{Text(row[1])}\n")));
        string[] names = Unknowns[..published.Length];
        string starts = string.Join(", ", names.Select((name, k) => $"{name}: {Text(k < 3 ? start : 0)}"));
        var iterations = Ensemble.Fit(Load($$"""
            model: camp-dobbins
            set: { {{starts}} {{(table == 11 ? ", B: 30, D: 1" : "")}} }
            data: [{file: data.csv, observe: [B, D]}]
            fit:
              estimate: [{{string.Join(", ", names)}}]
              method: quasilinear
              trajectory: {{(constants > 0 ? $"{{B: {constants}, D: {constants}}}" : "constant")}}
            solver: {rtol: 1e-10, atol: 1e-12}
            """), Options()).Results.Read("iterations");
        return (published,
            [
                .. Enumerable.Range(0, iterations.RowCount)
                    .Select(i => Array.ConvertAll(names, name => iterations.Numbers(name)[i])),
            ]);
    }
}
