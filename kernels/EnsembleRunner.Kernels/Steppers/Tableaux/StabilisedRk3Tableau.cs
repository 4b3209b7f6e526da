namespace EnsembleRunner.Kernels.Steppers.Tableaux;

/// <summary>
/// A method of order 3 in five stages, derived for this project. It has van der Houwen's form: a stage's coefficients
/// are the weights, except for the last. So a(i, j) is Bj for j below i - 1. The sixth stage is the new solution.
/// </summary>
/// <remarks>
/// Order 3 leaves two terms of the stability polynomial free: R(z) = 1 + z + z^2/2 + z^3/6 + g4 z^4 + g5 z^5.
/// Linear programming chose g4 and g5 for the longest stretch of the negative axis on which |R| stays within 0.9.
/// That stretch ends at -10.27, with g4 = 0.02406 and g5 = 0.00115.
/// Of the tableaux with that polynomial, this one has about the least fourth-order error and the smallest coefficients.
/// The five short numbers were then rounded, and the four conditions of order 3 give B1, B2, B4 and B5.
/// </remarks>
internal static class StabilisedRk3Tableau
{
    public const double C2 = A21, C3 = B1 + A32, C4 = B1 + B2 + A43, C5 = B1 + B2 + B3 + A54;

    public const double A21 = 0.2612, A32 = 0.0915, A43 = 0.2657, A54 = 0.3032;

    public const double B1 = 0.12281426995406701, B2 = 0.2861449344275837, B3 = 0.0298;
    public const double B4 = -0.036472566112464536, B5 = 0.5977133617308138;

    /// <summary>The embedded method is the trapezoid rule, which gives this weight to stages 1 and 6.</summary>
    public const double TrapezoidWeight = 0.5;

    /// <summary>Scales the error estimate to agree with Bogacki and Shampine's on short steps.</summary>
    public const double ErrorScale = 0.25;
}
