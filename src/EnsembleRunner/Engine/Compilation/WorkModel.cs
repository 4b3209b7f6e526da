using EnsembleRunner.Studies;

namespace EnsembleRunner.Compilation;

/// <summary>Turns work counters into operations, so that methods are compared without a clock.</summary>
internal static class WorkModel
{
    private const double PerAttempt = 250;

    // Each product of the LU has two operands that are used once, so it runs at the pace of the cache.
    private const double PerProduct = 2.5;

    // Lanes renew their factors and finish their iterations at different steps, and all pay when one does. The factor
    // is the same for every vector width, so that the choice of method is too.
    private const double SharedRenewals = 4, SharedIterations = 1.4;

    public static double Operations(CompiledModel model, Method method, WorkCounters work)
    {
        double states = model.System.Carried, rates = work.RateCalls * model.RateOperations;
        if (!method.IsImplicit())
            return rates + work.Attempts * (PerAttempt + states * ExplicitPerState(method));

        Linearization linear = model.Linearization!;
        double solve = PerProduct * linear.Plan.Factors * states / linear.Plan.Size + states;
        double factor = PerProduct * linear.Plan.FactorProducts + 2 * linear.Plan.Factors + 4 * states;
        if (method == Method.Rosenbrock)
            return rates + work.Attempts * (PerAttempt + 80 * states + linear.Operations + factor + 6 * solve);
        return SharedIterations * (rates + work.RateCalls * (solve + 14 * states))
            + work.Attempts * (3 * PerAttempt + 70 * states)
            + Math.Min(work.Attempts, SharedRenewals * work.Jacobians) * (linear.Operations + 3 * linear.Plan.Entries)
            + Math.Min(work.Attempts, SharedRenewals * work.Factorizations) * factor;
    }

    /// <summary>About what one step costs, at most.</summary>
    public static double Step(CompiledModel model, Method method) =>
        Operations(model, method, new(Steps: 1, Rejected: 0, RateCalls: 6, Jacobians: 1, Factorizations: 1));

    // The sums of the stages and the error norm, for one state in one attempt.
    private static double ExplicitPerState(Method method) => method switch
    {
        Method.Rk4 => 14,
        Method.Rk23 => 30,
        Method.Rk3s => 36,
        _ => 52,
    };
}
