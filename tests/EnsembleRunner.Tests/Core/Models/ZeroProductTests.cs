using EnsembleRunner.Compilation;
using EnsembleRunner.Models;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Tests.Models;

public class ZeroProductTests : Lab
{
    [Theory]
    [InlineData("k * sqrt(-1 - y)", "nan")]
    [InlineData("log(y) * k", "nan")]
    [InlineData("2 * k * y * (1 / y)", "nan")]
    [InlineData("k * (y + inf)", "nan")]
    [InlineData("k * log(1 + y)", "ok")]
    [InlineData("if(k > 0, k * log(y), 0)", "ok")]
    public void A_constant_zero_acts_as_a_varied_one(string term, string status)
    {
        var study = $$"""
            model: {states: {y: 0, z: 0}, parameters: {k: 0, c: 1}, equations: {y: 0, z: 'c + {{term}}'} }
            time: {at: [1]}

            """;
        foreach (var members in new[] { "members: {grid: {c: [1]}}", "members: {grid: {k: [0]}}" })
        {
            var (_, _, errors) = Command("run", Write("s.yaml", study + members), "--out", PathOf("o"), "--overwrite");
            Assert.True(Directory.Exists(PathOf("o")), errors);
            Assert.Equal([status], ResultFolder.Open(PathOf("o")).Read("members").Texts("status"));
        }
    }

    [Fact]
    public void A_zero_times_something_finite_costs_nothing()
    {
        int Operations(string rate)
        {
            var study = Load($"model: {{states: {{y: 1}}, equations: {{y: '{rate}'}}}}\ntime: {{at: [1]}}");
            return Problem.Of(study, [])[0].Model.RateOperations;
        }
        Assert.Equal(Operations("-y"), Operations("0 * (y * y + sin(t) / 2) - y"));
    }

    [Theory]
    [InlineData("bench/workloads/bsm1.yaml")]
    [InlineData("bench/workloads/three-tank.yaml")]
    [InlineData("bench/workloads/pollu.yaml")]
    [InlineData("examples/bsm1/study.yaml")]
    [InlineData("examples/three-tank/study.yaml")]
    public void The_benchmarks_and_the_bundled_plants_keep_no_product_with_zero(string path)
    {
        var study = Study.Load(Repository.PathOf(path));
        foreach (var problem in Problem.Of(study, study.Members.Names))
            Assert.DoesNotContain(Graph.Reachable(problem.Model.Rates), node => node.Op == Op.ZeroTimes);
    }

    [Fact]
    public void Tiny_factors_do_not_join_into_a_zero()
    {
        var outcome = Run("""
            model: {states: {x: 1e300, y: 0}, equations: {x: 0, y: x * 1e-200 * 1e-200}}
            time: {at: [1]}
            """);
        Near(1e-100, Trajectory(outcome, "y")[0], 1e-112);
    }
}
