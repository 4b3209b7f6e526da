using CsCheck;
using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Tests.Compilation;

/// <summary>
/// A GPU thread's code is fused, and keeps values in registers. Run on the processor, it must give the very numbers
/// that the methods' plain source gives on one lane.
/// </summary>
public class FusionTests : Lab
{
    // X and Y stand for states, and C for a number. k varies by member, and u is a series.
    private static readonly string[] Terms =
    [
        "C * (X - Y)", "k * C * X * Y", "X / (2 + Y * Y)", "u * X - C * Y", "-k * Y", "C", "min(X, Y) * exp(-k)",
        "if(t < k, X, C * Y)", "C * sin(k * t)", "tanh(X)", "abs(Y)^1.5 * C", "root",
    ];

    [Theory]
    [InlineData("rosenbrock", 1, "attempt")]
    [InlineData("rosenbrock", 4, "attempt")]
    [InlineData("rosenbrock", 24, "attempt")]
    [InlineData("rosenbrock", 70, "stage")]
    [InlineData("rk45", 30, "attempt")]
    [InlineData("rk23", 3, "attempt")]
    [InlineData("rk3s", 5, "attempt")]
    [InlineData("bdf", 30, "nothing")]
    [InlineData("rk4", 1, "nothing")]
    [InlineData("rk4", 3, "nothing")]
    public void Random_models_give_the_numbers_of_one_lane(string method, int states, string fused)
    {
        var random = new PCG(7, (ulong)states);
        var rates = Enumerable.Range(0, states)
            .Select(i => $"{Term(random, states)} + {Term(random, states)} - 3 * y{i}");
        Assert.Equal(fused, FusedAfterAgreeing(Study([.. rates]), method));
    }

    [Theory]
    [InlineData("rosenbrock")]
    [InlineData("rk45")]
    public void So_does_a_model_that_slides(string method) =>
        Assert.Equal("attempt", FusedAfterAgreeing(Study(["if(y0 < 0.6, 2, 0) - k * y0", "y0 - y1"]), method));

    [Fact]
    public void A_run_of_fixed_steps_counts_its_own_time() =>
        FusedAfterAgreeing(Study(["cos(9 * t) - k * y0", "y0 * u + t"]), "rk4");

    private static string Term(PCG random, int states) => Gen.OneOfConst(Terms).Generate(random, null, out _)
        .Replace("X", $"y{random.Next((uint)states)}")
        .Replace("Y", $"y{random.Next((uint)states)}")
        .Replace("C", $"({Text(random.Next(2000) / 1000.0 - 1)})");

    private static string Study(string[] rates) => $$"""
        model:
          parameters: {k: 1}
          inputs: {u: 0}
          states: { {{string.Join(", ", rates.Select((_, i) => $"y{i}: 0.5 * cos({i})"))}} }
          solve: {root: {zero: root^3 + root - y0, between: [-9, 9]} }
          equations: { {{string.Join(", ", rates.Select((rate, i) => $"y{i}: '{rate}'"))}} }
        series: [u.csv]
        time: {end: 1, every: 0.15}
        solver: {step: 0.01}
        """;

    private string FusedAfterAgreeing(string yaml, string method)
    {
        Write("u.csv", "t,u\n0,1\n0.37,-1\n1,0.5\n");
        var study = Load(yaml, method);
        var problems = Problem.Of(study, ["k"]);
        var passes = new PassFactory(problems, study.Solver, 1);
        var workload = passes.Join([[passes.Of(problems[0], study.Solver.Method)]], 1);
        Batch Solve(LaneKind lanes) =>
            new BatchSolver(workload, new CpuDevice(1, lanes), default).Solve([[0.2], [0.7], [1.3]]);

        Batch plain = Solve(LaneKind.One), onGpu = Solve(LaneKind.GpuThread);
        Assert.All(plain.Reported(ReportField.Status).ToArray(), status => Assert.Equal(Status.Ok, status));
        Assert.Equal(plain.Reports, onGpu.Reports);
        Assert.Equal(plain.Columns, onGpu.Columns);
        return problems[0].Model.Fuser.For(study.Solver.Method) switch
        {
            { Attempt: not null } => "attempt",
            { Stage: not null } => "stage",
            _ => "nothing",
        };
    }
}
