using EnsembleRunner.Execution;
using EnsembleRunner.Fitting;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Tests.Fitting;

public class SearchTests : CalibrationLab
{
    private const string Decay = """
        model: {states: {y: 3}, parameters: {k: 0.01}, equations: {y: -k * y}}
        data: [{file: data.csv, observe: {y: {sd: 0.1}}}]

        """;

    public SearchTests()
    {
        double[] times = [0.5, 1, 2, 3, 5, 8];
        WriteData(times, times.Select(t => 10 * Math.Exp(-0.5 * t)));
    }

    [Theory]
    [InlineData(1e-9, 1e-6)]
    [InlineData(3, 1e7)]
    [InlineData(1e-7, 1e9)]
    public void A_log_scale_comes_back_from_afar(double rate, double first)
    {
        var fit = Fit(Decay + $"set: {{k: {Text(rate)}, y: {Text(first)}}}\nfit: {{estimate: [k, y], log: [k, y]}}");
        Near([0.5, 10], [fit.Values["k"], fit.Values["y"]], 1e-4);
    }

    [Fact]
    public void A_correlation_time_that_starts_far_too_short_is_found()
    {
        var times = Enumerable.Range(0, 60).Select(t => (double)t).ToArray();
        WriteData(times, times.Select(t => 1 + t + Math.Sin(0.4 * t)));
        var study = Observing("sd: sigma, correlation_time: tau") + "fit: {estimate: [b, sigma, tau]}\n";
        Near(Fit(study).Values["tau"], Fit(study + "set: {tau: 0.003}").Values["tau"], 1e-3);
    }

    [Fact]
    public void An_interrupted_fit_keeps_its_best_point_and_its_advice_works()
    {
        using CancellationTokenSource stop = new();
        var study = Write("decay.yaml", Decay + "fit: {estimate: [k, y]}");
        var options = new RunOptions { Output = PathOf("out"), Progress = new StopAt("iteration 2", stop) };

        var advice = Assert.ThrowsAny<OperationCanceledException>(
            () => Ensemble.Fit(Study.Load(study), options, stop.Token));

        var stored = ResultFolder.Open(PathOf("out"));
        var objectives = stored.Read("iterations").Numbers("objective");
        Assert.Equal(3, objectives.Count);
        Assert.Equal(0, Figure(stored, "converged"));
        var flags = advice.Message[advice.Message.IndexOf("--from", StringComparison.Ordinal)..].TrimEnd('.').Split();
        Assert.Equal(0, Command(["fit", study, "--out", PathOf("out"), .. flags]).Status);
        var finished = ResultFolder.Open(PathOf("out"));
        Near(objectives[^1], finished.Read("iterations").Numbers("objective")[0], 1e-3 * objectives[^1]);
        Near(0.5, Figure(finished, "k", "estimates"), 1e-5);
    }

    [Fact]
    public void The_method_is_chosen_again_where_the_members_slow_down()
    {
        var study = Load(Decay.Replace("-k * y", "k * (cos(t) - y)") + "fit: {estimate: [k]}");
        SolveSession session = new(study, Options(), CancellationToken.None);
        ExperimentSolver solver = new(session, study.Experiments[0], new FitSettings(study), [0.01]);
        bool IsImplicitAfter(double rate)
        {
            solver.Solve([[rate]]);
            return solver.Workload.Passes[0].Method.IsImplicit();
        }

        // One wild trial changes nothing.
        double[] rates = [0.01, 1e6, 0.02, 1e6, 1e6, 1e6];
        Assert.Equal([false, false, false, false, false, true], rates.Select(IsImplicitAfter));
    }

    // For q above 0 the model crawls towards a floor that is far above the optimum at q = -1.
    [Fact]
    public void Starts_that_cannot_catch_up_are_stopped()
    {
        WriteData([1, 2, 3], [0, 0, 0]);
        var fit = Fit("""
            model: {states: {y: 0}, parameters: {q: -0.9}, equations: {y: 'if(q < 0, q + 1, 1 + 1 / log(3 + q))'}}
            data: [{file: data.csv, observe: {y: {sd: 0.1}}}]
            uncertain: {q: 'uniform(1, 9)'}
            fit: {estimate: [q], starts: 4, max_iterations: 20}
            """);
        Near(-1, fit.Values["q"], 1e-6);
        Assert.Equal(3, Figure(fit.Results, "starts_abandoned"));
    }

    private sealed class StopAt(string stage, CancellationTokenSource stop) : IProgress<RunProgress>
    {
        public void Report(RunProgress value)
        {
            if (value.Stage?.StartsWith(stage, StringComparison.Ordinal) == true)
                stop.Cancel();
        }
    }
}
