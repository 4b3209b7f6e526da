namespace EnsembleRunner.Tests.Kernels;

public class DenseOutputTests : Lab
{
    private const string Logistic = "model: {states: {y: 0.1}, equations: {y: y * (1 - y)}}\n";

    [Theory]
    [InlineData("rk4", 4)]
    [InlineData("rk23", 4)]
    [InlineData("rk3s", 4)]
    [InlineData("rk45", 5)]
    [InlineData("rosenbrock", 4)]
    public void Within_one_step_the_error_falls_with_the_interpolants_order(string method, int order)
    {
        // The tolerance is so loose that the largest step rules, and the first steps are the timid ones.
        double Error(double step)
        {
            var outcome = Run(Logistic + $$"""
                time: {end: {{Text(2 * step)}}, every: {{Text(step / 7)}}}
                solver: {step: {{Text(step)}}, max_step: {{Text(step)}}, atol: 1e9, self_check: false}
                """, method);
            return Trajectory(outcome, "t").Zip(Trajectory(outcome, "y"), (t, y) => Math.Abs(y - Exact(t))).Max();
        }
        Assert.InRange(Math.Log2(Error(0.1) / Error(0.05)), order - 0.4, order + 1.3);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void Outputs_cost_no_steps_and_are_as_accurate_as_the_steps(string method)
    {
        const string Solver = "\nsolver: {step: 0.0513, rtol: 1e-7}";
        var one = Run(Logistic + "time: {at: [8]}" + Solver, method);
        var many = Run(Logistic + "time: {end: 8, every: 0.001}" + Solver, method);
        Assert.InRange(OfMembers(many, "solver_steps")[0] / OfMembers(one, "solver_steps")[0], 1, 1.02);
        Near(Trajectory(many, "t").Select(Exact), Trajectory(many, "y"), 4e-6);
        Assert.Empty(Warnings);
    }

    // The second state stays at 1e6 / (1e6 - 1) times the first, and is right at the end of any step.
    [Theory]
    [InlineData("rosenbrock")]
    [InlineData("bdf")]
    public void A_stiff_state_that_follows_a_cycle_is_right_between_the_steps(string method)
    {
        var outcome = Run("""
            model: {states: {y: 0}, equations: {y: -1e6 * (y - sin(t)) + cos(t)}}
            time: {end: 20, every: 0.01}
            """, method);
        Near(Trajectory(outcome, "t").Select(Math.Sin), Trajectory(outcome, "y"), 5e-6);
    }

    [Fact]
    public void A_forecasts_deviation_is_interpolated_with_its_mean()
    {
        var forecast = Ensemble.Forecast(Load("""
            model: {states: {y: 1}, parameters: {k: 1}, equations: {y: -k * y}}
            uncertain: {k: 'normal(1, 0.1)'}
            time: {end: 3, every: 0.01}
            """), Options()).Results.Read("forecast");
        Near(forecast.Numbers("t").Select(t => 0.1 * t * Math.Exp(-t)), forecast.Numbers("sd"), 1e-6);
    }

    private static double Exact(double t) => 1 / (1 + 9 * Math.Exp(-t));
}
