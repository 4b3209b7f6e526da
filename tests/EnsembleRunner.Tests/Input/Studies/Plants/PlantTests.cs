namespace EnsembleRunner.Tests.Studies.Plants;

public class PlantTests : Lab
{
    private const string Decay = """
        model:
          inputs: {pump: 5}
          parameters: {share: 0.25}
          kinetics:
            components:
              {S: {COD: 1}, X: {COD: 1, N: n}, S_NH: {N: 1, charge: 1/14}, S_O: {COD: -1}, S_ALK: {charge: -1}}
            parameters: {k: 2, Y: 0.5, n: 0.1}
            processes:
              growth: {rate: k * S, stoichiometry: {S: -1, X: Y, S_O: '?', S_NH: '?', S_ALK: '?'}}
          plant:
            influent: {Q: 100, S: 10, S_NH: 5, S_ALK: 5}
            saturation: 8
            tanks:
              a: {volume: 50, kLa: 100}
              b: {volume: 100, kLa: 100}
            flows:
              step: {from: influent, to: b, Q: share * influent.Q}
              draw: {from: b, Q: pump}
        warmup: steady
        time: {at: [2]}
        record: [effluent.S, effluent.X, effluent.S_NH, effluent.S_ALK, effluent.Q]

        """;

    // First-order decay in two tanks, of which the second gets a quarter of the feed.
    private static double Remaining(double k) => (75 * (750 / (75 + 50 * k)) + 250) / (100 + 100 * k);

    private static string WithMatrix(string file) => Decay[..Decay.IndexOf("    processes:", StringComparison.Ordinal)]
        + $"    matrix: {file}\n" + Decay[Decay.IndexOf("  plant:", StringComparison.Ordinal)..];

    [Fact]
    public void Solved_coefficients_follow_the_parameters()
    {
        var outcome = Run(Decay + "members: {grid: {Y: [0.3, 0.6], n: [0, 0.2]}}");
        foreach (var (i, (y, n)) in OfMembers(outcome, "Y").Zip(OfMembers(outcome, "n")).Index())
        {
            double grown = y * (10 - Remaining(2));
            Near(Remaining(2), Trajectory(outcome, "effluent.S")[i], 1e-6);
            Near(grown, Trajectory(outcome, "effluent.X")[i], 1e-6);
            Near(5 - n * grown, Trajectory(outcome, "effluent.S_NH")[i], 1e-6);
            Near(5 - n * grown / 14, Trajectory(outcome, "effluent.S_ALK")[i], 1e-6);
            Assert.Equal(95, Trajectory(outcome, "effluent.Q")[i]);
        }
    }

    [Theory]
    [InlineData("\tS\tX\tS_NH\tS_O\tS_ALK\t\ngrowth\t(-1)\tY\t?\t?\t?\tk*S\n")]
    [InlineData(
        "My model\n\nNo;Process;Rate;S;X;S_NH;S_O;S_ALK;Note\n1;Aerobic growth;k × S;−1,0;0,5;?;?;?;from the book\n")]
    public void A_matrix_in_a_file_is_the_same_as_one_inline(string matrix)
    {
        Write("matrix.txt", matrix);
        var expected = Trajectory(Run(Decay), "effluent.S_ALK");
        var actual = Trajectory(Run(WithMatrix("matrix.txt")), "effluent.S_ALK");
        Assert.Equal(expected, actual, (a, b) => Math.Abs(a - b) < 1e-9);
    }

    [Theory]
    [InlineData("p,S,X,S_NH4,S_O,rate\ngrowth,-1,Y,?,?,k*S\n",
        "line 1: The matrix's column 4, 'S_NH4', is not one of the components. Did you mean 'S_NH'?")]
    [InlineData("p,S,X,S_NH,S_O,rate\ngrowth,-1,Y,?,?,k*S\ndecay,1,-1,?,,\n", "line 3: The row 'decay' has no rate")]
    [InlineData("p,S,X,S_NH,S_O,rate\ngrowth,-1,yield,?,?,k*S\n", "line 2: The model has no name 'yield'")]
    public void A_wrong_matrix_is_refused_with_its_row(string matrix, string words)
    {
        Write("matrix.csv", matrix);
        Assert.Contains(
            "matrix.csv, " + words, Assert.Throws<InputException>(() => Load(WithMatrix("matrix.csv"))).Message);
    }

    [Fact]
    public void Rates_are_corrected_for_temperature() => Near(
        Remaining(2 * Math.Pow(1.08, -8)),
        Trajectory(
            Run(Decay.Replace(
                "    processes:", "    temperature: {reference: 20, theta: {growth: 1.08}}\n    processes:")
                    + "set: {T: 12}"), "effluent.S")[0],
        1e-6);

    [Fact]
    public void Check_reports_each_balance() => Assert.Contains(
        "growth: COD -1e-1 (NOT CONSERVED), N 0, charge 0",
        Command("check", Write("study.yaml", Decay.Replace("S_O: '?'", "S_O: -0.4"))).Output);

    [Theory]
    [InlineData(
        "pump: 5", "pump: 150", "line 15: The flow from b to effluent, which is what the other flows leave, is -50")]
    [InlineData("pump: 5", "pump: -1", "line 18: The flow 'draw' is -1")]
    [InlineData("warmup: steady", "series: [pump.csv]", "is -100 at t = 1")]
    [InlineData("volume: 50", "volume: 0", "line 14: The volume of a is 0")]
    [InlineData("volume: 100", "volume: 100, to: a", "cannot balance")]
    [InlineData("Q: pump", "Q: effluent.Q", "cycle")]
    [InlineData("from: b", "from: c", "line 18: ")]
    [InlineData("X: Y", "X: '?'", "does not settle the '?'")]
    [InlineData("    flows:", "    settler: {capture: 0.99}\n    flows:", "nowhere to go")]
    public void A_plant_that_cannot_be_exits_2_and_says_why(string from, string to, string words)
    {
        Write("pump.csv", "t,pump\n0,0\n1,200\n2,0\n");
        var (status, _, errors) = Command("check", Write("study.yaml", Decay.Replace(from, to)));
        Assert.Equal(2, status);
        Assert.Contains(words, errors);
    }

    // The pump's flow passes 100 when t reaches 100 / pump, be that by the clock or by a state.
    [Theory]
    [InlineData("pump * t", "auto")]
    [InlineData("pump * clock", "auto")]
    [InlineData("pump * clock", "bdf")]
    public void A_member_whose_flow_goes_negative_ends_there_with_its_name(string flow, string method)
    {
        var study = Decay.Replace("Q: pump", $"Q: {flow}")
            .Replace("warmup: steady", "  states: {clock: 0}\n  equations: {clock: 1}");
        var outcome = Run(study + "members: {grid: {pump: [10, 80]}}", method);
        Assert.Equal(["ok", "negative:b.Q_onward"], outcome.Results.Read("members").Texts("status"));
        Near(1.25, OfMembers(outcome, "failed_at")[1], 1e-4);
    }

    [Fact]
    public void A_concentration_that_goes_negative_draws_a_warning()
    {
        Run(Decay + "members: {grid: {n: [0.1, 3]}}");
        Assert.Matches("in 1 member, at worst b.S_NH to -.* in member 1", Assert.Single(Warnings));
    }
}
