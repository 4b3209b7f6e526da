using CsCheck;
using EnsembleRunner.Models;

namespace EnsembleRunner.Tests.Models;

public class ExpressionTests : Lab
{
    /// <summary>An expression as text, and as the function of x and y that it is meant to be.</summary>
    private sealed record Formula(string Text, Func<double, double, double> Value);

    private static readonly Gen<Formula> Leaf = Gen.OneOf(
        Gen.Const(new Formula("x", (x, _) => x)),
        Gen.Const(new Formula("y", (_, y) => y)),
        Gen.Int[-8, 8].Select(k => new Formula($"({k} / 4)", (_, _) => k / 4.0)));

    // Arguments are kept within each function's domain.
    private static readonly (string Pattern, Func<double, double, double> Value)[] Forms =
    [
        ("({0} + {1})", (a, b) => a + b), ("({0} - {1})", (a, b) => a - b), ("{0} * {1}", (a, b) => a * b),
        ("({0} / (2 + ({1})^2))", (a, b) => a / (2 + b * b)), ("(-{0})", (a, _) => -a),
        ("({0})^3", (a, _) => a * a * a),
        ("(1 + ({0})^2)^sin({1})", (a, b) => Math.Pow(1 + a * a, Math.Sin(b))),
        ("exp(cos({0}))", (a, _) => Math.Exp(Math.Cos(a))),
        ("log(1 + ({0})^2)", (a, _) => Math.Log(1 + a * a)),
        ("log10(2 + tanh({0}))", (a, _) => Math.Log10(2 + Math.Tanh(a))),
        ("sqrt(1 + ({0})**2)", (a, _) => Math.Sqrt(1 + a * a)), ("abs({0} + 0.137)", (a, _) => Math.Abs(a + 0.137)),
        ("min({0}, {1} + 0.071)", (a, b) => Math.Min(a, b + 0.071)),
        ("max({0}, {1} - 0.053)", (a, b) => Math.Max(a, b - 0.053)),
        ("if({0} > 0.0123, sqrt({0}), {1})", (a, b) => a > 0.0123 ? Math.Sqrt(a) : b),
        ("tan(sin({0}))", (a, _) => Math.Tan(Math.Sin(a))),
        ("asin(0.9 * sin({0}))", (a, _) => Math.Asin(0.9 * Math.Sin(a))),
        ("acos(0.9 * sin({0}))", (a, _) => Math.Acos(0.9 * Math.Sin(a))),
        ("atan({0})", (a, _) => Math.Atan(a)),
        ("atan2({0} + 0.0173, {1})", (a, b) => Math.Atan2(a + 0.0173, b)),
        ("sinh(2 * sin({0}))", (a, _) => Math.Sinh(2 * Math.Sin(a))),
        ("cosh(2 * sin({0}))", (a, _) => Math.Cosh(2 * Math.Sin(a))),
        ("erf({0})", (a, _) => MathNet.Numerics.SpecialFunctions.Erf(a)),
        ("(ceil({0} + 0.0173) * {1})", (a, b) => Math.Ceiling(a + 0.0173) * b),
        ("(round({0} + 0.0173) + sign({1} + 0.0173))", (a, b) => Math.Round(a + 0.0173) + Math.Sign(b + 0.0173)),
        ("mod({0} + 0.0371, 0.7)", (a, _) => a + 0.0371 - 0.7 * Math.Floor((a + 0.0371) / 0.7)),
    ];

    private static readonly Gen<Formula> Formulas = Gen.Recursive<Formula>(
        (depth, inner) => depth >= 4 ? Leaf : Gen.Frequency(
        (1, Leaf),
        (4, Gen.Select(Gen.OneOfConst(Forms), inner, inner, (form, a, b) => new Formula(
            form.Pattern.Replace("{0}", $"({a.Text})").Replace("{1}", $"({b.Text})"),
            (x, y) => form.Value(a.Value(x, y), b.Value(x, y)))))));

    [Theory]
    [InlineData("2^3^2", 512)]
    [InlineData("-2^2", -4)]
    [InlineData("2^-1 * 4", 2)]
    [InlineData("2 ** 3", 8)]
    [InlineData("1 - 2 - 3", -4)]
    [InlineData("8 / 4 / 2", 1)]
    [InlineData("1 + 2 < 4 and not 2 > 3", 1)]
    [InlineData("1 or 0 and 0", 1)]
    [InlineData("(1 != 1) + (2 == 2) + (3 >= 3) + (3 <= 2)", 2)]
    [InlineData("mod(-1, 3) + floor(-0.5)", 1)]
    [InlineData("round(2.5) + 10 * round(-0.5) + 100 * round(0.49999999999999994)", -7)]
    [InlineData("ceil(-1.5) + 10 * ceil(2) + 100 * sign(0)", 19)]
    [InlineData("mod(2, inf) + mod(1, -4)", -1)]
    [InlineData("min(3, 1, 2) + max(.5, 1e-3, 5.)", 6)]
    [InlineData("if(0, log(-1), cos(pi))", -1)]
    [InlineData("−1e−1 × 20 – 1", -3)]
    public void Operators_bind_as_in_mathematics(string text, double value) =>
        Assert.Equal(value, Expression.Parse(text, default).Constant(), 1e-14);

    [Fact]
    public void Derivatives_match_finite_differences_on_random_expressions()
    {
        var random = new PCG(1, 1);
        int compared = 0;
        for (int trial = 0; trial < 2000; trial++)
        {
            var formula = Formulas.Generate(random, null, out _);
            double x = random.Next(1000) / 293.0 - 1.71, y = random.Next(1000) / 311.0 - 1.63;
            var graph = new Graph();
            var variables = graph.Variables(Symbol.State, 2);
            var node = Expression.Parse(formula.Text, default).Build(graph, name => variables[name == "x" ? 0 : 1]);
            var gradient = Derivatives.Gradients([node], variables)[0];
            for (int i = 0; i < 2; i++)
            {
                double Shifted(double h) => formula.Value(x + (1 - i) * h, y + i * h);
                double Difference(double h) => (Shifted(h) - Shifted(-h)) / (2 * h);
                var scale = 1 + Math.Abs(Difference(1e-6)) + Math.Abs(Shifted(0));
                // Two step sizes disagree only where a kink lies between the points.
                if (Math.Abs(Difference(1e-6) - Difference(1e-5)) > 1e-6 * scale)
                    continue;
                var exact = graph.Substitute(
                    [gradient.GetValueOrDefault(i, graph.Zero)],
                    term => term.Op == Op.Variable ? graph.Constant(term.Index == 0 ? x : y) : null);
                Assert.True(Math.Abs(exact[0].Value - Difference(1e-6)) <= 1e-6 * scale, $"{formula.Text} at {x}, {y}");
                compared++;
            }
        }
        Assert.InRange(compared, 3900, 4000);
    }

    // As rates, so that the optimizer has its turn, and enough of them to need many methods and spilled registers.
    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(4)]
    [InlineData(8)]
    public void Emitted_code_computes_random_expressions(int lanes)
    {
        var random = new PCG(2, (ulong)lanes);
        Formula[] formulas = [.. Enumerable.Range(0, 150).Select(_ => Formulas.Generate(random, null, out Size _))];
        string Each(Func<Formula, int, string> line) =>
            string.Concat(formulas.Select((formula, i) => $"    z{i}: {line(formula, i)}\n"));
        var outcome = Run($$"""
            model:
              parameters: {y: 0}
              states:
                x: 0
            {{Each((_, _) => "0")}}
              equations:
                x: 0
            {{Each((formula, _) => formula.Text)}}
            uncertain: {x: 'normal(0, 1)', y: 'normal(0, 1)'}
            members: 13
            time: {at: [1]}
            solver: {method: rk4, step: 1}
            """, change: options => options with { Lanes = lanes });
        var (results, xs, ys) = (outcome.Results.Read("trajectories"), OfMembers(outcome, "x"),
            OfMembers(outcome, "y"));
        foreach (var (i, formula) in formulas.Index())
        {
            foreach (var (x, y, actual) in xs.Zip(ys, results.Numbers($"z{i}")))
                Near(formula.Value(x, y), actual, 1e-10 * (1 + Math.Abs(actual)));
        }
    }

    [Fact]
    public void A_NaN_comes_through_min_and_max_and_fails_every_comparison()
    {
        var outcome = Run("""
            model:
              states: {y: -1}
              let:
                bad: sqrt(y)
                a: max(0, bad)
                b: min(bad, y)
                c: min(y, bad)
                none: (bad > 0) + (0 < bad) + (bad <= 1) + (1 <= bad) + (bad == bad) + (bad < y)
              equations: {y: 0}
            record: [a, b, c, none]
            time: {at: [1]}
            """);
        Assert.All(["a", "b", "c"], name => Assert.Equal(double.NaN, Trajectory(outcome, name)[0]));
        Assert.Equal(0, Trajectory(outcome, "none")[0]);
        Assert.Contains("a, b, c are not finite", Assert.Single(Warnings));
    }

    [Fact]
    public void What_is_exactly_zero_as_written_stays_so_under_a_root()
    {
        var outcome = Run("""
            model:
              states: {y: K, z: 0}
              parameters: {K: 1}
              equations: {y: 0, z: sqrt(1 - y / K) + sqrt(y * K - K * K)}
            uncertain: {K: 'uniform(1, 100)'}
            members: 200
            time: {at: [1]}
            """);
        Assert.Equal(Enumerable.Repeat(0.0, 200), Trajectory(outcome, "z"));
    }

    [Fact]
    public void Long_chains_and_long_sums_do_not_overflow_the_stack()
    {
        const int N = 20_000;
        var chain = string.Concat(Enumerable.Range(1, N).Reverse().Select(i => $"    a{i}: a{i - 1} + 1\n"));
        var study = Load($"model:\n  states: {{a0: 0}}\n  let:\n{chain}  equations:\n    a0: "
            + $"a{N}{string.Concat(Enumerable.Repeat(" - a0", N))}\n");
        var bound = new BoundModel(study.Model, new Graph(), 0, _ => null, (_, value) => value);
        Assert.Equal(1 - N, Derivatives.By(bound.Rates, bound.States[0])[0].Value);
    }
}
