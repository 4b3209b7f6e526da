using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Models;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Forecasting;

/// <summary>
/// Compares the first scenario of the frozen scheme with the integrated covariance. A Jacobian that is frozen for too
/// long can be unstable where the model is not, and nothing in the scheme itself shows that.
/// </summary>
internal static class FrozenCheck
{
    // An sd may be off by this share of itself, plus this share of the largest sd of its name.
    private const double MaxError = 0.1, MaxErrorOfPeak = 0.01;

    public static string? Warning(SolveSession session, Prior prior, List<Problem> integrated, LongTable frozen)
    {
        Study study = session.Study;
        double[] values = prior.Values(0);
        Batch batch = session.SolverFor(session.Plan(integrated, values, isBrief: true)).Solve([values]);
        CovarianceFactor factor = integrated[^1].Model.System.CovarianceFactor!;

        foreach ((int name, string recorded) in study.Recorded.Index())
        {
            double[] exact = [.. study.Times.At.Select((_, time) => Sd(batch, factor, prior, time, name))];
            double slack = MaxErrorOfPeak * exact.Max() + 10 * study.Solver.Atol;
            foreach ((int time, double sd) in exact.Index())
            {
                double found = frozen["sd"][time * study.Recorded.Count + name];
                if (double.IsNaN(sd) || Math.Abs(found - sd) <= MaxError * sd + slack)
                    continue;
                double t = study.Times.At[time];
                return Invariant($"The frozen scheme gives {recorded} an sd of {found:G3} at t = {t:G6}, ")
                    + Invariant($"where the exact one gives {sd:G3}. Shorten 'forecast.step', or remove 'transition'.");
            }
        }
        return null;
    }

    private static double Sd(Batch batch, CovarianceFactor factor, Prior prior, int time, int name)
    {
        double Output(int i) =>
            ScenarioSolver.Output(batch, 0, time, factor.OutputCount, name * factor.OutputsEach + i);

        double variance = Output(1 + factor.Kept) + Output(2 + factor.Kept);
        for (int i = 0; i < factor.Kept; i++)
        {
            for (int j = 0; j < factor.Kept; j++)
                variance += Output(1 + i) * Output(1 + j) * prior.Moments.Correlation[i, j];
        }
        return Math.Sqrt(Math.Max(0, variance));
    }
}
