using CsCheck;
using EnsembleRunner.Compilation;

namespace EnsembleRunner.Tests.Compilation;

/// <summary>RK4 is written twice. One more state with a costly rate sends the same model through the loop.</summary>
public class UnrolledStepTests : Lab
{
    private const string Ballast = "sin(sin(sin(sin(sin(ballast)))))";

    // X and Y stand for states, and C for a number. k varies by member, and u is a series.
    private static readonly string[] Cheap = ["C * X", "k * X", "-X", "C", "k", "0", "X", "t", "C * t", "u"];

    private static readonly string[] Costly =
    [
        "C * (X - Y)", "k * C * X * Y", "X / (2 + Y * Y)", "u * X - C * Y", "(X + t) / (k + 2)", "C * t * X - k",
        "if(t < k, X, C * Y)", "min(X, Y) * exp(-k)", "mod(t, 0.3) * X", "C * sin(k * t)", "tanh(X) * floor(3 * t)",
    ];

    public static TheoryData<int, int> Cases
    {
        get
        {
            TheoryData<int, int> cases = [];
            foreach (var states in new[] { 1, 2, 3, 5, 12, 30, 80 })
                Array.ForEach([1, 2, 4, 8], lanes => cases.Add(states, lanes));
            return cases;
        }
    }

    [Theory]
    [MemberData(nameof(Cases))]
    public void The_unrolled_step_agrees_with_the_loop_on_random_models(int states, int lanes)
    {
        Write("u.csv", "t,u\n0,1\n0.37,-1\n1,0.5\n");
        var random = new PCG((uint)states, (ulong)lanes);
        string[] rates;
        do
            rates = [.. Enumerable.Range(0, states).Select(_ => Rate(random, states))];
        while (!IsUnrolled(Study(rates, looped: false)));
        Assert.False(IsUnrolled(Study(rates, looped: true)));

        var unrolled = Run(Study(rates, looped: false), change: options => options with { Lanes = lanes });
        var looped = Run(Study(rates, looped: true), change: options => options with { Lanes = lanes });
        Assert.All(looped.Results.Read("members").Texts("status"), status => Assert.Equal("ok", status));
        Assert.Equal(OfMembers(looped, "solver_steps"), OfMembers(unrolled, "solver_steps"));
        var expected = looped.Results.Read("trajectories");
        var actual = unrolled.Results.Read("trajectories");
        for (var i = 0; i < states; i++)
            Assert.Equal(expected.Numbers($"y{i}"), actual.Numbers($"y{i}"), (a, b) => Math.Abs(a - b) < 1e-13);
    }

    private static string Rate(PCG random, int states)
    {
        var forms = random.Next((uint)states) < 5 ? Costly : Cheap;
        return Gen.OneOfConst(forms).Generate(random, null, out _)
            .Replace("X", $"y{random.Next((uint)states)}")
            .Replace("Y", $"y{random.Next((uint)states)}")
            .Replace("C", $"({Text(random.Next(2000) / 1000.0 - 1)})");
    }

    private static string Study(string[] rates, bool looped)
    {
        var initial = string.Join(", ", rates.Select((_, i) => $"y{i}: 0.5 * cos({i})"));
        var equations = string.Join(", ", rates.Select((rate, i) => $"y{i}: '{rate}'"));
        return $$"""
            model:
              parameters: {k: 1}
              inputs: {u: 0}
              states: { {{initial}}{{(looped ? ", ballast: 1" : "")}} }
              equations: { {{equations}}{{(looped ? $", ballast: {Ballast}" : "")}} }
            series: [u.csv]
            members: {grid: {k: {from: 0.1, to: 1.2, count: 41} } }
            time: {at: [0.45, 1]}
            solver: {method: rk4, step: 0.07}
            """;
    }

    private bool IsUnrolled(string study) => Problem.Of(Load(study), ["k"])[0].Model.UnrolledStep is not null;
}
