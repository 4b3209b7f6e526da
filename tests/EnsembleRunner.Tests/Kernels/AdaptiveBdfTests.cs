using EnsembleRunner.Studies;

namespace EnsembleRunner.Tests.Kernels;

public class AdaptiveBdfTests : Lab
{
    private const string Decay = "model: {time_unit: hour, states: {y: 1}, equations: {y: -y}}\ntime: {at: [1]}\n"
        + "steps: [0]\n";

    [Fact]
    public void The_step_starts_at_a_hundred_thousandth_of_a_day_and_grows_by_rho_on_recycled_factors()
    {
        var outcome = Run(Decay + "solver: {method: abdf, rho: 0.02}");
        var steps = outcome.Results.Read("steps").Numbers("step");
        Assert.All(steps.SkipLast(2).Index(), step => Near(24e-5 * Math.Pow(1.02, step.Index), step.Item, 1e-12));
        Assert.InRange(OfMembers(outcome, "solver_factorizations")[0], 1, steps.Count / 5);
    }

    // With a constant step, the error is that of BDF2.
    [Fact]
    public void It_is_of_second_order()
    {
        double Error(double step)
        {
            var solver = $"solver: {{method: abdf, rho: 1, max_step: {Text(step)}, rtol: 1e-12, atol: 1e-12}}";
            return Math.Abs(Trajectory(Run(Decay + solver), "y")[0] - 1 / Math.E);
        }
        Near(2, Math.Log2(Error(0.004) / Error(0.002)), 0.1);
    }

    // The errors that Alikhani et al. 2016 report for the first tank's oxygen, here against fine steps of RK4.
    [Fact]
    public void It_has_the_papers_accuracy_on_the_three_tank_plant()
    {
        var study = $"model: three-tank\nseries: [{Repository.PathOf("examples/data/three-tank-influent.csv")}]\n"
            + "time: {end: 120, every: 1}\nrecord: [tank1.S_O]\nsolver: {step: 4e-4, rho: 0.01, gamma: 0.01, kmax: 10}";
        double[] errors =
        [
            .. Trajectory(Run(study, "abdf"), "tank1.S_O")
                .Zip(Trajectory(Run(study, "rk4"), "tank1.S_O"), (a, b) => Math.Abs(a / b - 1)),
        ];
        Assert.InRange(errors.Max(), 1e-7, 0.02);
        Assert.InRange(errors.Average(), 0, 0.003);
    }

    [Theory]
    [MemberData(nameof(Methods))]
    public void The_steps_of_a_member_add_up_to_its_run(string method)
    {
        var outcome = Run("""
            model: {states: {y: 1}, parameters: {k: 1}, equations: {y: 'if(t > 0.7, 5, 0) - k * y^2'}}
            members: {grid: {k: [1, 2, 30]}}
            time: {end: 2, every: 1}
            solver: {step: 0.01}
            steps: [2]
            """, method, options => options with { Device = "cpu" });
        var steps = outcome.Results.Read("steps");
        Assert.Equal(OfMembers(outcome, "solver_steps")[2], steps.RowCount);
        Assert.Equal(OfMembers(outcome, "solver_rejected")[2], steps.Numbers("rejected").Sum());
        Near(2, steps.Numbers("step").Sum(), 1e-12);
        Assert.Contains(steps.Numbers("t"), t => Math.Abs(t - 0.7) < 1e-12);
    }

    [Fact]
    public void Tune_measures_the_true_error_and_offers_a_block_that_meets_it()
    {
        const string Model = "model: {states: {y: 1}, equations: {y: -y}}\ntime: {at: [0, 1]}\n";
        var outcome = Ensemble.Tune(
            Load(Model + "tune: {accuracy: 1e-5, step: [0.5, 0.1], rho: [0.01], gamma: [0.1], kmax: [4]}"), Options());
        var trials = outcome.Results.Read("trials");
        Assert.Equal(["abdf", "bdf", "rk23", "rk3s", "rk4", "rk45", "rosenbrock"],
            trials.Texts("method").Distinct().Order(StringComparer.Ordinal));
        // Two steps of RK4 multiply by the square of the exponential's Taylor polynomial.
        int coarse = trials.Numbers("step").ToList().IndexOf(0.5);
        Near(Math.Pow(1 - 0.5 + 0.125 - 0.125 / 6 + 0.0625 / 24, 2) - 1 / Math.E,
            trials.Numbers("max_error")[coarse], 1e-9);
        Assert.Equal("inaccurate", trials.Texts("status")[coarse]);
        Near(1 / Math.E, Trajectory(Ensemble.Run(Study.Parse(Model + outcome.Solver), Options()), "y")[1], 1e-5);

        var hopeless = Command("tune", Write("study.yaml", Model + "tune: {methods: [rk4], step: [1]}"), "--out",
            PathOf("none"), "--accuracy", "1e-8");
        Assert.Equal(3, hopeless.Status);
    }
}
