namespace EnsembleRunner.Kernels.Steppers.Tableaux;

/// <summary>
/// The pair 3(2) of Bogacki and Shampine, A 3(2) pair of Runge-Kutta formulas (1989). Coefficients that are left out
/// are zero. The fourth stage is the new solution.
/// </summary>
internal static class BogackiShampineTableau
{
    public const double C2 = 1.0 / 2, C3 = 3.0 / 4;

    public const double A21 = 1.0 / 2;
    public const double A32 = 3.0 / 4;

    public const double B1 = 2.0 / 9, B2 = 1.0 / 3, B3 = 4.0 / 9;

    // The weights of order 3 minus those of order 2.
    public const double E1 = -5.0 / 72, E2 = 1.0 / 12, E3 = 1.0 / 9, E4 = -1.0 / 8;
}
