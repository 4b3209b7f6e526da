using EnsembleRunner.Devices;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Posterior;

/// <summary>
/// The study's <c>sample</c>. The population never depends on the number of threads, since the draws must not.
/// </summary>
internal sealed record SampleSettings(long Budget, bool UsesWholeBudget, int Particles, int Chains)
{
    private const int MaxUnknowns = 200, ChainsOnCpu = 128, ChainsOnGpu = 4096, MinParticlesWanted = 1024;
    private const long DefaultSolvesPerChain = 16_000, MinSolvesPerChain = 1000, MinSolvesPerParticle = 150;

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

        int filling = DeviceChoice.Parse(device).Kind is "cuda" or "opencl" ? ChainsOnGpu : ChainsOnCpu;
        int? asked = (int?)sample["chains"]?.AsCount(4, 1 << 16);
        long budget = sample["evaluations"]?.AsCount(Math.Max(100, asked ?? 0), 1L << 50)
            ?? DefaultSolvesPerChain * (asked ?? filling);
        int chains = asked ?? (int)Math.Clamp(budget / MinSolvesPerChain, 16, filling);
        int particles = (int)Math.Clamp(
            budget / MinSolvesPerParticle, 64, Math.Max(MinParticlesWanted, 64 * names.Count));
        return new SampleSettings(
            budget, sample["stop"]?.AsChoice("converged", "budget") == "budget", Math.Max(particles, chains), chains);
    }
}
