using EnsembleRunner.Studies;

namespace EnsembleRunner.Tests.Studies.Plants;

public class BundledModelTests : Lab
{
    // The open-loop steady state of the BSM1 report (Alex et al. 2008, Appendix 4), reached from far away.
    [Fact]
    public void BSM1_settles_to_its_published_steady_state()
    {
        Dictionary<string, double> published = new()
        {
            ["tank1.S_S"] = 2.8082,
            ["tank1.X_I"] = 1149.1183,
            ["tank1.X_BH"] = 2551.7631,
            ["tank1.X_BA"] = 148.3886,
            ["tank1.S_O"] = 0.0042984,
            ["tank1.S_NO"] = 5.3699,
            ["tank1.S_ALK"] = 4.9277,
            ["tank1.TSS"] = 3285.188,
            ["tank2.S_NH"] = 8.3445,
            ["tank2.X_ND"] = 5.0291,
            ["settler.TSS9"] = 356.0738,
            ["settler.TSS10"] = 6393.9599,
        };
        var outcome = Run($$"""
            model:
              extends: bsm1
              plant: {initial: {X_BH: 500, X_BA: 10, X_I: 100, X_P: 0, S_NH: 30, S_NO: 0, settler: 50} }
            warmup: steady
            time: {at: [0]}
            record: [{{string.Join(", ", published.Keys)}}]
            """);
        Assert.All(published, value => Near(value.Value, Trajectory(outcome, value.Key)[0], 1e-4 * value.Value));
    }

    [Theory]
    [InlineData("bsm1", 0.5)]
    [InlineData("three-tank", 20)]
    public void A_bundled_plant_is_its_equations_written_out(string name, double end)
    {
        var written = Repository.PathOf($"bench/workloads/{name}.model.yaml");
        var model = Load($"model: {written}").Model;
        string Study(string source) => $$"""
            model: {{source}}
            series: [{{Repository.PathOf($"examples/data/{name}-influent.csv")}}]
            uncertain:
              Y_H: uniform(0.6, 0.7)
              Y_A: uniform(0.2, 0.3)
              i_XB: uniform(0.07, 0.09)
              f_P: uniform(0.05, 0.1)
            members: 3
            record: [{{string.Join(", ", model.Definitions.Select(definition => definition.Name))}}]
            time: {at: [{{Text(end)}}]}
            solver: {method: rk4, step: 1e-4}
            """;
        var (expected, actual) = (Run(Study(written)).Results.Read("trajectories"),
            Run(Study(name)).Results.Read("trajectories"));
        foreach (var column in expected.Columns)
            Assert.Equal(expected.Numbers(column), actual.Numbers(column),
                (a, b) => Math.Abs(a - b) <= 1e-7 * (1 + Math.Abs(a)));
    }

    // What enters, less what leaves, is consumed or escapes as gas, is what accumulates.
    [Fact]
    public void The_plants_nitrogen_and_COD_balances_close_over_time()
    {
        string[] tanks = ["tank1", "tank2", "tank3"];
        string Over(Func<string, string> term) => string.Join(" + ", tanks.Select(term));
        var outcome = Run($$"""
            model:
              extends: three-tank
              kinetics:
                let:
                  N: S_NO + S_NH + S_ND + X_ND + i_XB * (X_BH + X_BA + X_BM) + i_XP * (X_P + X_I)
                  COD: S_I + S_S + S_M + X_I + X_S + X_BH + X_BA + X_BM + X_P - S_O - 4.57 * S_NO
              plant:
                flows:
                  step: {from: influent, to: tank2, Q: 0.2 * influent.Q}
                  bypass: {from: influent, to: effluent, Q: 'max(0, influent.Q - 66000) / 2'}
                  recycle: {from: tank3, to: tank1, Q: 20000}
              states: {N_in: 0, COD_in: 0}
              let:
                gas: ({{Over(t => $"{t}.volume * ((1 / Y_H - 1) * {t}.rho2 + (1 / Y_M - 1) * {t}.rho10)")}}) / 2.86
                N_left: {{Over(tank => $"{tank}.volume * {tank}.N")}} - N_in
                COD_left: {{Over(tank => $"{tank}.volume * {tank}.COD")}} - COD_in
              equations:
                N_in: influent.Q * influent.N - effluent.Q * effluent.N - waste.Q * waste.N - gas
                COD_in: influent.Q * influent.COD - effluent.Q * effluent.COD - waste.Q * waste.COD
                  + methanol + 1.71 * gas - V1 * kLa1 * (9 - tank1.S_O)
            series: [{{Repository.PathOf("examples/data/three-tank-influent.csv")}}]
            record: [N_left, COD_left, COD_in, bypass.Q]
            time: {end: 10, every: 1}
            """);
        Assert.True(Trajectory(outcome, "bypass.Q").Max() > 0 && Math.Abs(Trajectory(outcome, "COD_in")[^1]) > 1e4);
        foreach (var name in new[] { "N_left", "COD_left" })
            Assert.All(Trajectory(outcome, name), left => Near(1, left / Trajectory(outcome, name)[0], 1e-6));
    }

    [Fact]
    public void The_layered_settler_keeps_its_solids()
    {
        var outcome = Run($$"""
            model:
              extends: bsm1
              states: {fed: 0}
              let: {left: 600 * ({{string.Join(" + ", Enumerable.Range(1, 10).Select(j => $"settler.TSS{j}"))}}) - fed}
              equations: {fed: settler.Q * settler.TSS - effluent.Q * effluent.TSS - underflow.Q * underflow.TSS}
            set: {influent.Q: 50000}
            record: [left, fed]
            time: {at: [0, 1]}
            """);
        Assert.True(Trajectory(outcome, "fed")[1] > 1e5);
        Near(1, Trajectory(outcome, "left")[1] / Trajectory(outcome, "left")[0], 1e-8);
    }

    // At rest, the inert solids that enter also leave, and the settler passes on what it is fed.
    [Fact]
    public void The_layered_three_tank_plant_settles_from_far_away_to_where_it_starts()
    {
        string[] names = ["tank1.X_BA", "tank3.X_BM", "effluent.S_NO", "settler.TSS1", "settler.TSS10"];
        string rest = $"time: {{at: [0]}}\nrecord: [{string.Join(", ", names)}, inert, passed]";
        const string Model = """
            model:
              extends: three-tank-layered
              let:
                inert: (effluent.Q * effluent.X_I + waste.Q * waste.X_I) / (influent.Q * influent.X_I)
                passed: capture + effluent.Q * effluent.TSS / (settler.Q * settler.TSS)

            """;
        var start = Run(Model + rest);
        var steady = Run(Model + "  plant: {initial: {X_I: 50, X_BA: 30, X_BM: 99, settler: 50}}\nwarmup: steady\n"
            + rest);
        Near(1, Trajectory(steady, "inert")[0], 1e-4);
        Near(1, Trajectory(steady, "passed")[0], 1e-6);
        Assert.All(names, name => Near(1, Trajectory(steady, name)[0] / Trajectory(start, name)[0], 1e-4));
    }

    [Fact]
    public void The_controllers_reach_their_set_points()
    {
        var study = Study.Load(
            Repository.PathOf("examples/bsm1-control/study.yaml"), new StudyOverrides { Members = "1" });
        var outcome = Ensemble.Run(study, Options());
        Near(1, Trajectory(outcome, "tank5.S_O")[0], 1e-5);
        Near(1, Trajectory(outcome, "tank2.S_NO")[0], 1e-5);
        Near(1, Trajectory(outcome, "tank5.S_O").Average(), 0.01);
    }

    [Theory]
    [InlineData("streeter-phelps", 0.31, 0)]
    [InlineData("camp-dobbins", 0.34, 0.15)]
    public void The_river_models_have_their_closed_forms(string name, double decay, double source) => Near(
        source / decay + (7 - source / decay) * Math.Exp(-2 * decay),
        Trajectory(Run($"model: {name}\ntime: {{at: [2]}}"), "B")[0], 1e-5);

    [Fact]
    public void Every_example_can_be_read() => Assert.All(
        Directory.GetFiles(Repository.PathOf("examples"), "*.yaml", SearchOption.AllDirectories),
        study =>
            Assert.Equal((0, ""), Command("check", study) is var (status, _, errors) ? (status, errors) : default));
}
