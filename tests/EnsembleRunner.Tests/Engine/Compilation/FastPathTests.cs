namespace EnsembleRunner.Tests.Compilation;

/// <summary>The paths that only some sizes and shapes of model take.</summary>
public class FastPathTests : Lab
{
    // One state is unrolled and paired, 12 are unrolled, and 150 are not.
    public static TheoryData<int> Sizes => [1, 12, 150];

    [Theory]
    [MemberData(nameof(Sizes))]
    public void Rk4_gives_its_polynomial_on_linear_decay_and_is_exact_on_a_cubic(int size)
    {
        var outcome = Run(Model(size, i => i == 0 ? "-k * y0" : $"{i} * 4 * t^3") + """
            time: {at: [0.5, 1]}
            members: {grid: {k: {from: 0.1, to: 3, count: 70}}}
            solver: {method: rk4, step: 0.125}
            """);
        foreach (var (member, k) in OfMembers(outcome, "k").Index())
        {
            var z = -k / 8;
            Near(Math.Pow(1 + z + z * z / 2 + z * z * z / 6 + z * z * z * z / 24, 8),
                Trajectory(outcome, "y0")[2 * member + 1], 1e-14);
            if (size > 1)
                Near(size, Trajectory(outcome, $"y{size - 1}")[2 * member + 1], 1e-12);
        }
    }

    [Theory]
    [MemberData(nameof(Sizes))]
    public void A_fixed_step_fails_at_the_first_step_past_the_fault_whatever_its_neighbours_do(int size)
    {
        var study = Model(size, i => i == 0 ? "sqrt(k - t)" : $"-y{i} * y0") + """
            time: {at: [1]}
            members: {grid: {k: {from: 0.0005, to: 1.4005, count: 101}}}
            solver: {method: rk4, step: 0.001}
            """;
        var outcome = Run(study);
        foreach (var (k, failedAt) in OfMembers(outcome, "k").Zip(OfMembers(outcome, "failed_at")))
            Assert.Equal(k > 1 ? double.NaN : k + 0.0005, failedAt, 1e-9);
        Assert.Equal(Everything(outcome.Results),
            Everything(Run(study, change: options => options with { Lanes = 2, Threads = 1 }).Results));
    }

    // So many factors of the step's size that computing them spills, which must not overwrite any.
    [Fact]
    public void Each_of_a_hundred_unrolled_rates_keeps_its_own_factor()
    {
        var study = Model(100, i => $"{Text(2 + i / 100.0)} * y{i}") + "time: {at: [1]}\nsolver: {step: 0.01}";
        var outcome = Run(study, "rk4");
        for (var i = 0; i < 100; i++)
            Near(Math.Exp(2 + i / 100.0), Trajectory(outcome, $"y{i}")[0], 1e-6);
    }

    // Every state is drawn fast to a weighted mean m of all, for which m' = inflow - m.
    [Theory]
    [InlineData(14)]
    [InlineData(31)]
    [InlineData(80)]
    public void A_dense_system_is_factored_well_enough_for_long_stiff_steps(int size)
    {
        var weights = Enumerable.Range(1, size).Select(i => 2.0 * i / (size * (size + 1))).ToArray();
        var mean = string.Join(" + ", weights.Select((weight, j) => $"{Text(weight)} * y{j}"));
        var outcome = Run(
            Model(size, i => $"1e6 * ({mean} - y{i}) - k * y{i} + {i}") + "time: {at: [1]}", "rosenbrock");
        var inflow = weights.Select((weight, j) => weight * j).Sum();
        Near(inflow + (1 - inflow) / Math.E + (3 - inflow) / (1e6 + 1), Trajectory(outcome, "y3")[0], 1e-4);
        Assert.InRange(OfMembers(outcome, "solver_steps")[0], 1, 100);
    }

    // Stability alone sets the step: 2000 * 5 / 10.3 evaluations against 2000 * 3 / 2.51.
    [Fact]
    public void The_stabilised_method_needs_half_the_evaluations_where_stability_sets_the_step()
    {
        var study = Model(1, _ => "-2000 * (y0 - cos(t)) - sin(t)") + "time: {at: [1]}\nsolver: {rtol: 1e-3}";
        var outcome = Run(study, "rk3s");
        Near(Math.Cos(1), Trajectory(outcome, "y0")[0], 2e-3);
        Assert.InRange(
            OfMembers(outcome, "solver_rates")[0] / OfMembers(Run(study, "rk23"), "solver_rates")[0], 0.35, 0.55);
    }

    private static string Model(int size, Func<int, string> rate)
    {
        var places = Enumerable.Range(0, size);
        return $"model:\n  parameters: {{k: 1}}\n  states: {{{string.Join(", ", places.Select(i => $"y{i}: 1"))}}}\n"
            + "  equations:\n"
            + string.Concat(places.Select(i => $"    y{i}: {rate(i)}\n"));
    }
}
