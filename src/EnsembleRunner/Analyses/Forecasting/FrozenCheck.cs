using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;

namespace EnsembleRunner.Forecasting;

/// <summary>
/// Compares the first scenario of the frozen scheme with the integrated covariance. A Jacobian that is frozen for too
/// long can be unstable where the model is not, and nothing in the scheme itself shows that.
/// </summary>
internal sealed class FrozenCheck(string verb, double[] times, IReadOnlyList<string> names, double atol)
{
    // An sd may be off by this share of itself, plus this share of the largest sd of its name.
    private const double MaxError = 0.1, MaxErrorOfPeak = 0.01;

    public static Batch SolveFirst(SolveSession session, Prior prior, List<Problem> integrated)
    {
        double[] values = prior.Values(0);
        return session.SolverFor(session.Plan(integrated, values, isBrief: true)).Solve([values]);
    }

    /// <summary>At most one warning. Both lists hold the sds by time and then by name.</summary>
    public List<string> Warnings(IReadOnlyList<double> frozen, IReadOnlyList<double> exact)
    {
        foreach ((int name, string recorded) in names.Index())
        {
            double peak = times.Select((_, time) => exact[time * names.Count + name]).Max();
            foreach ((int time, double t) in times.Index())
            {
                double found = frozen[time * names.Count + name], sd = exact[time * names.Count + name];
                if (double.IsNaN(sd) || Math.Abs(found - sd) <= MaxError * sd + MaxErrorOfPeak * peak + 10 * atol)
                    continue;
                return
                [
                    Invariant($"The frozen scheme gives {recorded} an sd of {found:G3} at t = {t:G6}, where the ")
                    + Invariant($"exact one gives {sd:G3}. Shorten '{verb}.step', or remove 'transition'."),
                ];
            }
        }
        return [];
    }
}
