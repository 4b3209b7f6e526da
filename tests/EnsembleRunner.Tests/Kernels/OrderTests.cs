using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Steppers;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Tests.Kernels;

/// <summary>
/// Each method's order, on a nonlinear system that depends on time and has the solution x = exp 4t, y = 1 / (1 + t).
/// </summary>
public class OrderTests : Lab
{
    private const string Model = """
        model:
          states: {x: 1, y: 1}
          equations:
            x: 4 * x * y * (1 + t)
            y: -y^2 + 0.01 * (4 * t - log(x))
        time: {at: [2]}

        """;

    [Theory]
    [InlineData("rk4", 4)]
    [InlineData("rk23", 3)]
    [InlineData("rk3s", 3)]
    [InlineData("rk45", 5)]
    [InlineData("rosenbrock", 4)]
    public void Halving_the_step_divides_the_error_by_two_to_the_order(string method, int order)
    {
        // The tolerance is so loose that the largest step rules.
        double Error(double step) =>
            Solve($"solver: {{step: {Text(step)}, max_step: {Text(step)}, atol: 1e9}}", method).Error;
        Near(order, Math.Log2(Error(1.0 / 128) / Error(1.0 / 256)), 0.3);
    }

    [Fact]
    public void Bdf_rises_to_the_fifth_order()
    {
        var loose = Solve("solver: {rtol: 1e-9, atol: 1e-9}", "bdf");
        var tight = Solve("solver: {rtol: 1e-13, atol: 1e-13}", "bdf");
        Assert.InRange(Math.Log(loose.Error / tight.Error) / Math.Log(tight.Steps / loose.Steps), 4.5, 6.2);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    [InlineData(5)]
    public void Each_backward_formula_has_its_order_on_uneven_steps(int order) =>
        Near(order + 1, Math.Log2(LocalError(order, 0.04) / LocalError(order, 0.02)), 0.2);

    // One step on y' = y from an exact history, where the corrector can be solved by hand.
    private static unsafe double LocalError(int order, double size)
    {
        var memory = stackalloc double[200];
        Rows<OneLane<Packed>> w = new(memory), value = w.From(190), slope = w.From(191);
        var history = new DividedDifferences<OneLane<Packed>, OneState>(w, Row.State + 1);
        OneLane<Packed> all = 1;
        w[Row.State] = 1;
        value[0] = 1;
        history.Restart(all, value);
        double time = 0;
        foreach (var fraction in new[] { 1, 0.6, 1.3, 0.8, 1.1, 0.7 })
        {
            time += fraction * size;
            value[0] = Math.Exp(time);
            history.Append(all, fraction * size, 5, value);
        }
        w[Row.Shift] = history.Predict(size, order, value, slope);
        double leading = w.At(Row.Shift, 0), predicted = value.At(0, 0);
        return Math.Abs((leading * predicted - slope.At(0, 0)) / (leading - 1) / Math.Exp(time + size) - 1);
    }

    private (double Error, double Steps) Solve(string solver, string method)
    {
        var outcome = Run(Model + solver, method);
        double x = Trajectory(outcome, "x")[0], y = Trajectory(outcome, "y")[0];
        return (Math.Abs(x / Math.Exp(8) - 1) + Math.Abs(y - 1.0 / 3), OfMembers(outcome, "solver_steps")[0]);
    }

    private static NotSupportedException Unused() => new();

    private readonly unsafe struct OneState : IModel
    {
        public static int States => 1;

        public static int End => Row.State + 1;

        public static int Features => 0;

        public static void Prepare(double* work, double* unused, double* none) => throw Unused();

        public static void Enter(double* work, double* unused, double* none) => throw Unused();

        public static void Start(double* work, double* unused, double* result) => throw Unused();

        public static void Rates(double* work, double* state, double* result) => throw Unused();

        public static void Record(double* work, double* state, double* result) => throw Unused();

        public static void FailedGuard(double* work, double* state, double* result) => throw Unused();

        public static void Inspect(double* work, double* state, double* result) => throw Unused();

        public static void Disturb(double* work, double* unused, double* none) => throw Unused();

        public static void Freeze(double* work, double* unused, double* none) => throw Unused();

        public static void Slide(double* work, double* state, double* rates) => throw Unused();

        public static void Roots(double* work, double* state, double* result) => throw Unused();

        public static void Watch(double* work, double* state, double* result) => throw Unused();

        public static void Exits(double* work, double* state, double* result) => throw Unused();

        public static void Modes(double* work, double* state, double* result) => throw Unused();

        public static void Triggers(double* work, double* state, double* result) => throw Unused();

        public static void Assign(double* work, double* state, double* result) => throw Unused();

        public static void AssignColumn(double* work, double* column, double* result) => throw Unused();

        public static void Delays(double* work, double* column, double* result) => throw Unused();

        public static void Flow(double* work, double* state, double* result) => throw Unused();

        public static void Switches(double* work, double* unused, double* result) => throw Unused();

        public static void LookAhead(double* work, double* unused, double* result) => throw Unused();
    }
}
