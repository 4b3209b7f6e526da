using System.Text.Json.Nodes;
using EnsembleRunner.Results;
using EnsembleRunner.Tests.Kernels;

namespace EnsembleRunner.Tests.Devices;

/// <summary>The command on emulated cards, whose driver can be told to fail.</summary>
[Trait("Category", "Emulator")]
public class EmulatorTests : Lab
{
    private const string Decay = """
        model: {states: {y: 1}, parameters: {k: 1}, equations: {y: -k * y}}
        uncertain: {k: 'normal(1, 0.2)'}
        time: {end: 1, every: 0.5}
        solver: {method: rk45}
        trajectories: 100
        members: 3000

        """;

    private int _runs;

    [EmulatorTheory]
    [InlineData("FAIL_ALLOC", "1")]
    [InlineData("FAIL_ALLOC", "3")]
    [InlineData("FAIL_ALLOC", "9")]
    [InlineData("FAIL_LAUNCH", "2:memory")]
    public void Running_out_of_memory_halves_the_batch_and_changes_no_bit(string setting, string value)
    {
        var run = OnCards(Decay, "--device cuda", (setting, value));
        Assert.Contains("ran out of memory", run.Errors);
        Assert.Equal(Everything(OnCards(Decay, "--device cuda").Results), Everything(run.Results));
    }

    [EmulatorFact]
    public void Two_cards_or_a_small_one_give_the_same_bits_as_one()
    {
        var one = Everything(OnCards(Decay, "--device cuda:0").Results);
        var two = OnCards(Decay, "--device cuda", ("DEVICES", "2"));
        Assert.Equal(one, Everything(two.Results));
        Assert.Matches("cuda:0 .* and cuda:1", two.Output);
        Assert.Equal(2, Directory.GetFiles(Path.Combine(two.Results.Path, "members")).Length);
        Assert.Equal(one, Everything(OnCards(Decay, "--device cuda", ("MEMORY_MIB", "1")).Results));
    }

    [EmulatorTheory]
    [InlineData("failure", "LAUNCH_FAILED")]
    [InlineData("timeout", "LAUNCH_TIMEOUT")]
    [InlineData("resources", "OUT_OF_RESOURCES")]
    public void A_failed_launch_on_a_named_card_exits_1_and_keeps_the_finished_parts(string fault, string reason)
    {
        var run = OnCards(Decay, "--device cuda --batch 64", ("FAIL_LAUNCH", $"30:{fault}"));
        Assert.Equal(1, run.Status);
        Assert.Contains(reason, run.Errors);
        Assert.DoesNotContain("   at ", run.Errors);
        Assert.InRange(run.Results.Read("members").RowCount, 64, 2999);
        Assert.Equal(
            0, Command("run", PathOf("study.yaml"), "--out", run.Results.Path, "--resume", "--device", "cpu").Status);
        GpuCodeTests.AssertAgree(Run(Decay).Results, ResultFolder.Open(run.Results.Path));
    }

    [EmulatorFact]
    public void Auto_takes_a_card_only_for_enough_work_and_finishes_on_the_processor_if_it_fails()
    {
        Assert.Matches("cpu .* too short", OnCards(Decay, "").Output);
        var heavy = Decay.Replace("method: rk45", "method: rk4, step: 1e-4");
        var run = OnCards(heavy, "--threads 1 --lanes 1", ("FAIL_LAUNCH", "3:timeout"));
        Assert.Equal(0, run.Status);
        Assert.Contains("on the CPU instead", run.Errors);
        Assert.Matches("cuda:0 .* then cpu .* large enough", run.Output);
        GpuCodeTests.AssertAgree(Run(heavy).Results, run.Results);
    }

    [EmulatorFact]
    public void Only_what_is_stored_comes_back_and_its_summary_is_the_processors()
    {
        var study = Decay.Replace("end: 1, every: 0.5", "at: [1]").Replace("3000", "131072")
            .Replace("-k * y", "-k").Replace("method: rk45", "method: rk4, step: 1");
        var run = OnCards(study, "--device cuda", ("STATS", PathOf("launches")));
        // A block of 128 outputs leaves a digest of 82 numbers. The members share their status, counters and end time.
        Near(8 * 82 / 128.0, Launches().Sum(launch => (double)launch["bytes_to_host"]!) / 131_072, 1.5);
        GpuCodeTests.AssertAgree(Run(study).Results, run.Results);
    }

    [EmulatorFact]
    public void Devices_lists_each_card_and_why_one_is_skipped()
    {
        string Listed(params (string, string)[] settings) =>
            Programs.Run([Programs.Emulator!, .. Programs.Ensemble, "devices"], settings).Output;
        Assert.Matches(@"cuda:1 .* 4 GiB, double precision\n", Listed(("CUDA_EMULATOR_DEVICES", "2")));
        Assert.Contains("skipped: the NVIDIA driver reports no device", Listed(("CUDA_EMULATOR_DEVICES", "0")));
        Assert.Matches("cuda:0 .* skipped: its driver.* too old", Listed(("CUDA_EMULATOR_DRIVER", "10.0")));
    }

    // ILGPU regroups constants and turns comparisons round, so the functions' bounds are checked on its PTX too.
    [EmulatorFact]
    public void The_functions_keep_their_bounds_in_PTX()
    {
        double[] x = [.. FunctionTests.Arguments(5000).Where(value => double.IsFinite(value) && value != 0)];
        Write("x.csv",
            "x\n" + string.Join(
                "\n", x.Select(value => value.ToString("E17", System.Globalization.CultureInfo.InvariantCulture))));
        var names = FunctionTests.Names;
        var results = OnCards($$"""
            model:
              states: {y: 0}
              parameters: {x: 0}
              let:
                {{string.Join("\n    ", names.Select(name => $"{name}_: {name}(x)"))}}
                power: x^0.37
                nan: max(0, sqrt(x)) + (0 < log(x))
                less: 0 < log(x)
                angle: atan2(x, 1 - x)
                zero: 0 * sqrt(x)
                whole: round(x)
              equations: {y: 0}
            record: [{{string.Join("_, ", names)}}_, power, nan, less, angle, zero, whole]
            members: {file: x.csv}
            trajectories: all
            time: {at: [0]}
            """, "--device cuda").Results.Read("trajectories");
        foreach (var name in names)
        {
            var (reference, bound) = FunctionTests.Function(name);
            Assert.InRange(
                x.Zip(results.Numbers(name + "_"), (a, b) => FunctionTests.Ulps(reference(a), b)).Max(), 0, bound);
        }
        Assert.InRange(x.Zip(results.Numbers("power"), (a, b) => FunctionTests.Ulps(Math.Pow(a, 0.37), b)).Max(), 0, 2);
        Assert.InRange(
            x.Zip(results.Numbers("angle"), (a, b) => FunctionTests.Ulps(Math.Atan2(a, 1 - a), b)).Max(), 0, 4);
        Assert.Equal(x.Select(a => a < 0), results.Numbers("zero").Select(double.IsNaN));
        Assert.Equal(x.Select(a => Math.Round(a, MidpointRounding.AwayFromZero)), results.Numbers("whole"));
        Assert.Equal(x.Select(a => a < 0), results.Numbers("nan").Select(double.IsNaN));
        Assert.Equal(x.Select(a => a > 1 ? 1.0 : 0), results.Numbers("less"));
    }

    private IEnumerable<JsonNode> Launches() =>
        File.ReadLines(PathOf("launches")).Select(line => JsonNode.Parse(line)!);

    private (int Status, string Output, string Errors, ResultFolder Results) OnCards(
        string study, string flags, params (string Name, string Value)[] settings)
    {
        var folder = PathOf($"gpu{_runs++}");
        var (status, output, errors) = Programs.Run(
            [
                Programs.Emulator!, .. Programs.Ensemble, "run", Write("study.yaml", study), "--out", folder,
                .. flags.Split(' ', StringSplitOptions.RemoveEmptyEntries),
            ],
            [.. settings.Select(setting => ($"CUDA_EMULATOR_{setting.Name}", setting.Value))]);
        Assert.True(Directory.Exists(folder), errors);
        return (status, output, errors, ResultFolder.Open(folder));
    }
}
