using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>A study's <c>solver</c>. The settings of a method that is not in use are ignored.</summary>
internal sealed record SolverSettings(Method Method, double Rtol, double Atol)
{
    public const int MaxKmax = 1000;

    private const double DefaultRtol = 1e-6, DefaultAtol = 1e-9;
    private const double DefaultRho = 0.01, DefaultGamma = 0.01, FirstStepInDays = 1e-5;
    private const int DefaultKmax = 10;
    private const double MinRtol = 1e-14, MaxFixedSteps = 2e9;

    // With no absolute tolerance at all, a state at zero would have an infinite weight.
    private const double MinAtol = 1e-100;

    /// <summary>The step of <c>rk4</c>.</summary>
    public double Step { get; init; }

    public double MaxStepSize { get; init; } = double.PositiveInfinity;

    public long? MaxSteps { get; init; }

    /// <summary>Whether a few members are solved again to measure the error.</summary>
    public bool SelfCheck { get; init; } = true;

    /// <summary>The first step of <c>abdf</c>, and its three settings.</summary>
    public double FirstStep { get; init; }

    public double Rho { get; init; }

    public double Gamma { get; init; }

    public int Kmax { get; init; }

    public static double ReadRtol(Entry rtol)
    {
        double value = rtol.AsNumber();
        if (value is < MinRtol or >= 1)
            throw rtol.Mismatch(Invariant($"at least {MinRtol:0e0} and below 1"));
        return value;
    }

    /// <summary>The relative error that the solver leaves in a derivative.</summary>
    public double DerivativeNoise => Math.Clamp(Method == Method.Rk4 ? 0 : Rtol, 1e-9, 1e-4);

    public static SolverSettings Read(Mapping solver, Clock clock, double span)
    {
        solver.Allowing(
            "method", "rtol", "atol", "step", "max_step", "max_steps", "rho", "gamma", "kmax", "self_check");
        Method method = solver["method"]?.AsChoice<Method>() ?? Method.Auto;
        double rtol = solver["rtol"] is { } given ? ReadRtol(given) : DefaultRtol;
        double atol = solver["atol"]?.AsNonNegative() ?? DefaultAtol;
        if (method == Method.Rk4 && solver["step"] is null)
        {
            throw solver.Required("method").Error(
                "The method 'rk4' needs a fixed step. Add 'step' to the study's 'solver'.");
        }

        // Only the method in use has its own settings read.
        Entry? Own(Method owner, string key) => method == owner ? solver[key] : null;
        return new SolverSettings(method, rtol, Math.Max(atol, MinAtol))
        {
            Step = ReadStep(Own(Method.Rk4, "step"), clock, span) ?? 0,
            FirstStep = FirstStepInDays * clock.Day,
            Rho = Own(Method.Abdf, "rho")?.AsNonNegative() ?? DefaultRho,
            Gamma = Own(Method.Abdf, "gamma")?.AsPositive() ?? DefaultGamma,
            Kmax = (int)(Own(Method.Abdf, "kmax")?.AsCount(1, MaxKmax) ?? DefaultKmax),
            MaxStepSize = ReadStep(solver["max_step"], clock, span) ?? double.PositiveInfinity,
            MaxSteps = solver["max_steps"]?.AsCount(1, int.MaxValue),
            SelfCheck = solver["self_check"]?.AsFlag() ?? true,
        };
    }

    private static double? ReadStep(Entry? entry, Clock clock, double span)
    {
        if (entry is null)
            return null;
        double step = clock.PositiveDuration(entry);
        double count = span / step;
        if (count <= MaxFixedSteps)
            return step;
        throw entry.Error(Invariant(
            $"That step makes {count:G3} steps a member, and the limit is {MaxFixedSteps:0e0}. Lengthen it."));
    }
}
