using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies;

/// <summary>A study's <c>solver</c>. The settings of a method that is not in use are ignored.</summary>
internal sealed record SolverSettings(Method Method, double Rtol, double Atol)
{
    public const int MaxKmax = 1000;

    private const double TightestRtol = 1e-14, MaxFixedSteps = 2e9;

    /// <summary>The step of <c>rk4</c>.</summary>
    public double Step { get; init; }

    public double LargestStep { get; init; } = double.PositiveInfinity;

    public long? MaxSteps { get; init; }

    /// <summary>Whether a few members are solved again to measure the error.</summary>
    public bool SelfCheck { get; init; } = true;

    /// <summary>The first step of <c>abdf</c>, and its three settings.</summary>
    public double FirstStep { get; init; }

    public double Rho { get; init; }

    public double Gamma { get; init; }

    public int Kmax { get; init; }

    public static double ReadRtol(Entry rtol) =>
        rtol.AsNumber() is >= TightestRtol and < 1 and var value
            ? value
            : throw rtol.Mismatch(Invariant($"at least {TightestRtol:0e0} and below 1"));

    public static SolverSettings Read(Mapping solver, Clock clock, double span)
    {
        solver.Allowing(
            "method", "rtol", "atol", "step", "max_step", "max_steps", "rho", "gamma", "kmax", "self_check");
        Method method = solver["method"]?.AsChoice<Method>() ?? Method.Auto;
        double rtol = solver["rtol"] is { } relative ? ReadRtol(relative) : 1e-6,
            atol = solver["atol"]?.AsNumber() ?? 1e-9;
        if (atol < 0)
            throw solver.Required("atol").Mismatch("0 or more");

        // Only the method in use has its own settings read.
        Entry? Own(Method owner, string key) => method == owner ? solver[key] : null;
        double? Step(Entry? entry) => entry is null ? null
            : clock.PositiveDuration(entry) is var step && span / step <= MaxFixedSteps ? step
            : throw entry.Error(Invariant($"That step makes {span / step:G3} steps a member, and the limit is ")
                + Invariant($"{MaxFixedSteps:0e0}. Lengthen it."));
        if (method == Method.Rk4 && solver["step"] is null)
            throw solver.Required("method")
                .Error("The method 'rk4' needs a fixed step. Add 'step' to the study's 'solver'.");

        // With no absolute tolerance at all, a state at zero would have an infinite weight.
        return new SolverSettings(method, rtol, Math.Max(atol, 1e-100))
        {
            Step = Step(Own(Method.Rk4, "step")) ?? 0,
            FirstStep = 1e-5 * clock.Day,
            Rho = Own(Method.Abdf, "rho") is not { } rho ? 0.01 : rho.AsNumber() >= 0 ? rho.AsNumber()
                : throw rho.Mismatch("0 or more"),
            Gamma = Own(Method.Abdf, "gamma")?.AsPositive() ?? 0.01,
            Kmax = (int)(Own(Method.Abdf, "kmax")?.AsCount(1, MaxKmax) ?? 10),
            LargestStep = Step(solver["max_step"]) ?? double.PositiveInfinity,
            MaxSteps = solver["max_steps"]?.AsCount(1, int.MaxValue),
            SelfCheck = solver["self_check"]?.AsFlag() ?? true,
        };
    }
}
