using EnsembleRunner.Sampling;

namespace EnsembleRunner.Posterior;

/// <summary>
/// Carries points of the prior into the part that its constraints keep, however small that is, without a solve. Each
/// level keeps the half that breaks them least, and spreads it out again by moves that leave the prior as it is.
/// </summary>
internal static class SubsetSimulation
{
    private const int MaxLevels = 150, MovesInLevel = 20;
    private const double WantedAcceptance = 0.35;

    public static double[][] Inside(double[][] points, RandomStream[] streams, NormalScale scale)
    {
        double[] violations = Array.ConvertAll(points, scale.Violation);
        double step = 0.7;
        for (int level = 0; violations.Max() > 0; level++)
        {
            if (level == MaxLevels)
                throw scale.Constraints.Where.Error("The constraints leave nothing of the prior. Widen them or the "
                    + "priors, and write two inequalities that meet as one equality.");
            double allowed = violations.Order().ElementAt(points.Length / 2);
            int[] kept = [.. Enumerable.Range(0, points.Length).Where(i => violations[i] <= allowed)];
            for (int i = 0; i < points.Length; i++)
            {
                int source = violations[i] <= allowed ? i : kept[streams[i].Below(kept.Length)];
                points[i] = points[source];
                violations[i] = violations[source];
            }
            for (int move = 0; move < MovesInLevel; move++)
            {
                double acceptance = Move(allowed);
                step = Math.Min(1, step * Math.Exp(acceptance - WantedAcceptance));
            }
        }
        return points;

        // A Crank-Nicolson proposal keeps the standard normal distribution, so only the level can refuse it.
        double Move(double allowed)
        {
            double memory = Math.Sqrt(1 - step * step), accepted = 0;
            foreach ((int i, RandomStream random) in streams.Index())
            {
                double[] proposed = Array.ConvertAll(points[i], z => memory * z + step * random.Normal());
                double violation = scale.Violation(proposed);
                if (!(violation <= allowed))
                    continue;
                points[i] = proposed;
                violations[i] = violation;
                accepted++;
            }
            return accepted / points.Length;
        }
    }
}
