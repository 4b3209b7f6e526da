using EnsembleRunner.Devices;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Posterior;

/// <summary>
/// The study's <c>sample</c>. No size depends on the number of threads or on the budget, since the draws must not.
/// </summary>
/// <param name="Budget">The number of evaluations, or 0 until <see cref="WithDefaultBudget"/> has given it.</param>
/// <param name="UsesWholeBudget">Whether to go on after convergence.</param>
/// <param name="Particles">The population of the tempering.</param>
/// <param name="Batch">How many fresh proposals are solved together.</param>
/// <param name="AskedChains">The number of chains, if the study gives it.</param>
internal sealed record SampleSettings(long Budget, bool UsesWholeBudget, int Particles, int Batch, int? AskedChains)
{
    private const int MaxUnknowns = 200, BatchOnCpu = 128, BatchOnGpu = 4096, MinParticles = 1024;
    private const int ChainsIfFresh = 8, BatchesInChains = 8;

    // The default budget is so many batches, or else so many operations, which are a few minutes on two cores.
    private const long DefaultBatches = 16_000;
    private const double DefaultOperations = 4e12;

    /// <summary>
    /// R-hat needs over a hundred effective draws from each chain, so few chains converge soonest. Fresh proposals fill
    /// a batch however few they are, and the other moves need a chain for each lane.
    /// </summary>
    public int ChainsFor(bool isFresh) => AskedChains ?? (isFresh ? ChainsIfFresh : Batch / BatchesInChains);

    public SampleSettings WithDefaultBudget(double operationsOfEvaluation)
    {
        long affordable = UsesWholeBudget ? 0 : (long)(DefaultOperations / operationsOfEvaluation);
        return Budget > 0 ? this : this with { Budget = Math.Max(DefaultBatches * Batch, affordable) };
    }

    public static SampleSettings Read(Study study, string device)
    {
        Mapping sample = study.Section(SampleAnalysis.Definition.Verb);
        IReadOnlyList<string> names = study.Uncertainty.Names;
        study.RequireData();
        foreach (Entry item in study.Section("fit").ItemsOf("estimate").Where(item => !names.Contains(item.AsName())))
            throw item.Error($"The unknown '{Spelling.Shorten(item.AsName())}' has no prior. "
                + "Give it a distribution under 'uncertain'.");
        if (names.Count is 0 or > MaxUnknowns)
            throw study.Resolved.Error($"A posterior needs from 1 to {MaxUnknowns} unknowns, each with a prior under "
                + "'uncertain', such as 'K1: lognormal(0, 1)'.");
        foreach (Experiment experiment in study.Data)
            experiment.RequireSd(
                "A posterior needs the size of the errors. If that is unknown, name a parameter and give it a prior.");
        study.CheckColumns(names, ["chain", "draw", "log_posterior"]);

        int? chains = (int?)sample["chains"]?.AsCount(4, 1 << 16);
        int filling = DeviceChoice.Parse(device).Kind is "cuda" or "opencl" ? BatchOnGpu : BatchOnCpu;
        int batch = Math.Max(chains ?? 0, filling);
        long budget = sample["evaluations"]?.AsCount(Math.Max(100, chains ?? 0), 1L << 50) ?? 0;
        bool usesWholeBudget = sample["stop"]?.AsChoice("converged", "budget") == "budget";
        int particles = Math.Max(Math.Max(MinParticles, 64 * names.Count), chains ?? 0);
        return new SampleSettings(budget, usesWholeBudget, particles, batch, chains);
    }
}
