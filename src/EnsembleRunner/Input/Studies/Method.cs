namespace EnsembleRunner.Studies;

/// <summary>The ODE solvers. Their numbers are stored while a run is under way, so new ones go last.</summary>
internal enum Method
{
    Auto, Rk4, Rk23, Rk45, Rosenbrock, Bdf, Abdf, Rk3s,
}

internal static class Methods
{
    public static bool IsImplicit(this Method method) => method is Method.Rosenbrock or Method.Bdf or Method.Abdf;

    public static string Name(this Method method) => method.ToString().ToLowerInvariant();
}
