namespace EnsembleRunner.Kernels.Steppers.Tableaux;

/// <summary>
/// RODAS of Hairer and Wanner (Solving Ordinary Differential Equations II, VI.4), with the names of their code rodas.f.
/// Stage i solves (1 / (Gamma h) - J) ui = f(t + Ci h, y + sum of Aij uj) + sum of Cij uj / h + Di h df/dt.
/// </summary>
/// <remarks>
/// Stages 5 and 6 lie at the end of the step, and their D is zero. Stage 6 is evaluated at the solution of order 3,
/// which is the argument of stage 5 plus u5. Adding u6 gives the solution of order 4.
/// </remarks>
internal static class RodasTableau
{
    public const double C2 = 0.386, C3 = 0.21, C4 = 0.63;

    public const double D1 = Gamma, D2 = -0.1043, D3 = 0.1035, D4 = -0.0362;

    public const double A21 = 1.544;
    public const double A31 = 0.9466785280815826, A32 = 0.2557011698983284;
    public const double A41 = 3.314825187068521, A42 = 2.896124015972201, A43 = 0.9986419139977817;
    public const double A51 = 1.221224509226641, A52 = 6.019134481288629, A53 = 12.53708332932087;
    public const double A54 = -0.6878860361058950;

    public const double C21 = -5.6688;
    public const double C31 = -2.430093356833875, C32 = -0.2063599157091915;
    public const double C41 = -0.1073529058151375, C42 = -9.594562251023355, C43 = -20.47028614809616;
    public const double C51 = 7.496443313967647, C52 = -10.24680431464352, C53 = -33.99990352819905;
    public const double C54 = 11.70890893206160;
    public const double C61 = 8.083246795921522, C62 = -7.981132988064893, C63 = -31.52159432874371;
    public const double C64 = 16.31930543123136, C65 = -6.058818238834054;

    // The interpolant of order 3. At a fraction s it departs from the chord by s (1 - s) sum of (D2j + s D3j) uj.
    public const double D21 = 10.12623508344586, D22 = -7.487995877610167, D23 = -34.80091861555747;
    public const double D24 = -7.992771707568823, D25 = 1.025137723295662;
    public const double D31 = -0.6762803392801253, D32 = 6.087714651680015, D33 = 16.43084320892478;
    public const double D34 = 24.76722511418386, D35 = -6.594389125716872;

    public const double Gamma = 0.25;
}
