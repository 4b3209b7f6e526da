namespace EnsembleRunner.Kernels.Steppers.Tableaux;

/// <summary>
/// The classical method of Kutta (1901), as in Hairer, Norsett and Wanner, Solving Ordinary Differential Equations I,
/// II.1. Coefficients that are left out are zero. The steppers rely on the equalities that are written here.
/// </summary>
internal static class RungeKutta4Tableau
{
    public const double C2 = 1.0 / 2, C3 = C2, C4 = 1;

    public const double A21 = C2;
    public const double A32 = C2;
    public const double A43 = C4;

    public const double B1 = 1.0 / 6, B2 = 2.0 / 6, B3 = B2, B4 = B1;
}
