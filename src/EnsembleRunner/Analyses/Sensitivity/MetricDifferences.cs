using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Sensitivity;

/// <summary>
/// The derivatives of metrics that are read at a time which itself moves: at a peak, or where an event stops the
/// member. The tangents hold the time fixed, so these come from central differences of tight solves.
/// </summary>
internal static class MetricDifferences
{
    private const double Shift = 3e-4, LoosestRtol = 1e-10, AtolFactor = 1e-3;

    /// <param name="session">The session.</param>
    /// <param name="point">The unknowns' values.</param>
    /// <param name="units">Their sizes.</param>
    /// <param name="slopes">Each metric's derivatives, which are replaced where the tangents cannot give them.</param>
    public static void Correct(SolveSession session, double[] point, double[] units, double[][] slopes)
    {
        Study study = session.Study;
        bool Moves(Metric metric) => !metric.IsOfEvent && (study.Model.MayStop || (metric.IsExact && metric.IsExtreme));
        if (!study.Metrics.Any(Moves))
            return;

        List<double[]> members = [];
        for (int k = 0; k < point.Length; k++)
        {
            members.Add([.. point[..k], point[k] + Shift * units[k], .. point[(k + 1)..]]);
            members.Add([.. point[..k], point[k] - Shift * units[k], .. point[(k + 1)..]]);
        }
        Batch batch = Solve(session, point, members);
        foreach ((int place, _) in study.Metrics.Index().Where(one => Moves(one.Item)))
        {
            double Value(int member) => batch.Reports[member] == Status.Ok
                ? batch.Column(BatchLayout.AccumulatorColumn + place)[member]
                : double.NaN;
            for (int k = 0; k < point.Length; k++)
                slopes[place][k] = (Value(2 * k) - Value(2 * k + 1)) / (2 * Shift * units[k]);
        }
    }

    private static Batch Solve(SolveSession session, double[] point, List<double[]> members)
    {
        Study study = session.Study;
        SolverSettings tight = study.Solver with
        {
            Method = Method.Auto,
            Rtol = Math.Min(study.Solver.Rtol, LoosestRtol),
            Atol = study.Solver.Atol * AtolFactor,
            MaxSteps = null,
        };
        List<Problem> problems =
            Problem.Of(study, study.Scenario with { Disturbances = null }, study.Uncertainty.Names, system => system);
        return session.SolverFor(session.Plan(problems, point, isBrief: true, solver: tight)).Solve(members);
    }
}
