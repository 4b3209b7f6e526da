using EnsembleRunner.Results;
using EnsembleRunner.Tests.Fitting;
using MathNet.Numerics.LinearAlgebra;

namespace EnsembleRunner.Tests.Posterior;

/// <summary>With normal priors on a line, the data are normal too, and their density is the evidence.</summary>
public class EvidenceTests : CalibrationLab
{
    private const string Priors = "uncertain: {a: 'normal(0, 2)', b: 'normal(0, 1)'}\n";

    private static readonly double[] Times = [1, 1.5, 3, 4], Values = [2.1, 2.2, 3.9, 4.1];

    public EvidenceTests() => WriteData(Times, Values);

    // The first is summed on the device, and the others on the host.
    [Theory]
    [InlineData("sd: 0.3", 0, 0)]
    [InlineData("sd: 0.3, correlation_time: 2", 2, 0)]
    [InlineData("sd: 0.3, average: 1", 0, 0.5)]
    public void The_evidence_is_the_density_of_the_data(string keys, double memory, double lag)
    {
        var results = Ensemble.Sample(Load(Observing(keys) + Priors), Options()).Results;

        Near(LogDensity(memory, (s, t) => 4 + (s - lag) * (t - lag)), Figure(results, "log_evidence"), 0.03);
        Assert.InRange(Figure(results, "log_evidence_sd"), 1e-4, 0.03);
    }

    // The inequality cuts the prior in half, and leaves the posterior whole. Under the equality, a has a variance of
    // 0.8.
    [Fact]
    public void A_prior_that_constraints_cut_is_normalised_again()
    {
        double Under(string constraint) => Figure(
            Ensemble.Sample(Load(Observing("sd: 0.3") + Priors + $"fit: {{constraints: [{constraint}]}}"),
                Options()).Results,
            "log_evidence");

        Near(LogDensity(0, (s, t) => 4 + s * t) + Math.Log(2), Under("a + b >= 0"), 0.04);
        Near(LogDensity(0, (s, t) => 0.8 * (1 + s) * (1 + t)), Under("a = b"), 0.04);
    }

    [Fact]
    public void Shards_and_a_start_from_a_fit_give_the_same_evidence()
    {
        var study = Write("line.yaml", Observing("sd: 0.3") + Priors + "sample: {evaluations: 60000}");
        Assert.Equal(0, Command("fit", study, "--out", PathOf("fit")).Status);
        foreach (var shard in new[] { "0/2", "1/2" })
            Assert.Equal(
                0, Command("sample", study, "--from", PathOf("fit"), "--shard", shard, "--out", PathOf("all")).Status);
        Assert.Equal(0, Command("merge", PathOf("all")).Status);

        Near(LogDensity(0, (s, t) => 4 + s * t), Figure(ResultFolder.Open(PathOf("all")), "log_evidence"), 0.03);
    }

    private static double LogDensity(double memory, Func<double, double, double> ofModel)
    {
        double OfErrors(double s, double t) => 0.09 * (s == t ? 1 : Math.Exp(-Math.Abs(s - t) / memory));
        var covariance = Matrix<double>.Build.Dense(
            4, 4, (i, j) => ofModel(Times[i], Times[j]) + OfErrors(Times[i], Times[j]));
        var data = Vector<double>.Build.Dense(Values);
        return -0.5 * (data * covariance.Solve(data) + Math.Log(covariance.Determinant()) + 4 * Math.Log(Math.Tau));
    }
}
