namespace EnsembleRunner.Compilation;

/// <summary>A member's work counters.</summary>
internal sealed record WorkCounters(
    double Steps, double Rejected, double RateCalls, double Jacobians, double Factorizations)
{
    public double Attempts => Steps + Rejected;
}
