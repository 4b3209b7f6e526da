using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Dense;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>What every variable-step method shares: the first step, landing, counting, and giving up.</summary>
internal readonly unsafe struct Adaptive<T, TModel, TMethod, TAttempt, TWatcher> : IStepper<T>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TMethod : struct, IMethod<T>
    where TAttempt : struct, IAttempt<T>
    where TWatcher : struct, IWatcher<T>
{
    // A step may stretch by this fraction to land, which saves a sliver of a step after it.
    private const double Stretch = 0.1;

    private const double MinFractionOfElapsed = 2e-15, MinStep = 1e-200;

    // A step may not cross a pole. One that is harmless, as in sin(x) / x, is passed once the step is this short.
    private const double MinFractionAtPole = 1e-12;

    // A method that sees the rates at the ends of its steps alone would miss a hump from one knot to the next.
    private const double FirstFractionOfPiece = 0.4;

    // The power of the step with which the error of a checked interpolant grows, in a stiff state.
    private const double InterpolantOrder = 3;

    // Steps that land on outputs learn nothing of the interpolant, so it is given another try from time to time.
    private const double GrowthWhileLanding = 1.2;

    public static int End => TAttempt.End;

    public static int InterleaveCount => 1;

    [MethodImpl(Jit.Unit)]
    public static void Depart(in Job job, Rows<T> w, T departing)
    {
        // A knot starts a transient much like the last one did, and the long steps before it would only be rejected.
        if (TMethod.EstimatesError)
            w.Set(Row.Proposal, departing & (w[Row.Break] > Break.None), T.Min(w[Row.Proposal], w[Row.ProposalAtKnot]));
        T restarting = departing & (w[Row.Break] >= Break.Jump);
        if (restarting.Any())
            Restart(job, w, restarting);
        if (TMethod.MissesHumps)
        {
            T longest = (w[Row.PieceEnd] - w[Row.PieceStart]) * FirstFractionOfPiece;
            w.Set(Row.Proposal, departing & (w[Row.Break] > Break.None), T.Min(longest, w[Row.Proposal]));
        }
    }

    [MethodImpl(Jit.Unit)]
    public static int Advance(in Job job, Rows<T> w, int maxSteps)
    {
        T stepping = T.Equal(w[Row.Phase], Phase.Stepping);
        for (int taken = 1; ; taken++)
        {
            T wanted = T.Min(job.Settings.MaxStepSize, w[Row.Proposal]);
            if (TMethod.ChecksInterpolant && (w[Row.LongestInterpolated] > 0).Any())
                wanted = BoundByInterpolant(w, wanted);

            // Equal steps to the end of the piece, rather than full ones and a short last one. A method with a
            // rule of its own has only its last two evened.
            T remaining = w[Row.PieceEnd] - w[Row.PieceStart] - w[Row.Elapsed], exact = remaining / wanted;
            T evened = TMethod.EstimatesError ? -T.Floor(Stretch - exact) : T.Max(exact, T.Min(2, -T.Floor(-exact)));
            T needed = T.Max(1, evened);
            T step = remaining / needed;

            T time = w[Row.PieceStart] + w[Row.Elapsed];
            T error = TAttempt.Attempt(job, w, time, step);
            T accepted = Judge(job, w, stepping, time, step, error);

            T arrived = accepted & (T.Equal(needed, 1) | IsCutShort(w)), going = stepping & !arrived;
            T stuck = going & !(w[Row.Proposal] > T.Max(MinStep, w[Row.Elapsed] * MinFractionOfElapsed));
            T exhausted = stepping & (w[Row.Steps] + w[Row.Rejected] > job.Settings.MaxSteps);
            if ((arrived | stuck | exhausted).Any())
            {
                w.Set(Row.Phase, arrived, Phase.Arrived);
                if ((stuck | exhausted).Any())
                    GiveUp(w, stuck, exhausted, error);
                return taken;
            }
            if (taken == maxSteps)
                return taken;
        }
    }

    // Where the interpolant is the weaker part, a step that holds an output must be short enough for it. If outputs
    // lie further apart than that, it is cheaper to end the piece on each.
    [MethodImpl(Jit.Unit)]
    private static T BoundByInterpolant(Rows<T> w, T wanted)
    {
        T longest = w[Row.LongestInterpolated], toOutput = w[Row.NextOutput] - w[Row.PieceStart] - w[Row.Elapsed];
        T isBound = (longest > 0) & (w[Row.NextOutput] < w[Row.PieceEnd]) & (toOutput < wanted * 2);
        T lands = isBound & (toOutput > longest) & (wanted > longest);
        w.Set(Row.PieceEnd, lands, w[Row.NextOutput]);
        w.Set(Row.LongestInterpolated, lands, longest * GrowthWhileLanding);
        return T.Select(isBound & !lands, T.Min(wanted, longest), wanted);
    }

    [MethodImpl(Jit.Inline)]
    private static T IsCutShort(Rows<T> w) =>
        (TModel.Features & Feature.StateSwitches) != 0 ? T.Equal(w[Row.Phase], Phase.Arrived) : 0;

    [MethodImpl(Jit.Unit)]
    private static void Restart(in Job job, Rows<T> w, T restarting)
    {
        w[Row.Time] = w[Row.PieceStart];
        ModelRates<T, TModel>.At(w, w.From(Row.State), w.From(TMethod.NextState));
        w.Add(Row.RateCalls, restarting, 1);
        ProposeFirstStep(job, w, restarting);
        TMethod.Restart(job, w, restarting);
        if (job.Settings.Model.HasDrivers > 0)
            Aliasing<T>.Begin(job, w, restarting & T.Equal(w[Row.Break], Break.NewMember));
    }

    // Takes the step where its error is small and the model finds no fault with it, and returns those lanes.
    [MethodImpl(Jit.Unit)]
    private static T Judge(in Job job, Rows<T> w, T stepping, T time, T step, T error)
    {
        Rows<T> inspection = w.From(job.Settings.Model.Inspection);
        w[Row.Time] = time;
        w[Row.Step] = step;
        TModel.Inspect(w.Start, w.From(TMethod.NextState).Start, inspection.Start);
        T crossed = inspection[Inspection.PoleCrossing] > job.Settings.Atol;
        crossed &= step > w[Row.Elapsed] * MinFractionAtPole;
        error = T.Select(crossed, double.PositiveInfinity, error);

        T excess = IsDriven(job) ? Aliasing<T>.Excess(inspection, step, w[Row.PieceEnd] - w[Row.PieceStart]) : 0;
        T accepted = stepping & (error <= 1) & (excess <= 1);
        T hasOutput = w[Row.NextOutput] < T.Min(time + step, w[Row.PieceEnd]);
        if (WithinStep<T, TModel, TMethod>.IsAlwaysNeeded(job) || (accepted & hasOutput).Any())
            return ConcludeWithInterpolant(job, w, accepted, hasOutput, error, excess);
        Conclude(job, w, accepted, error, excess);
        return accepted;
    }

    [MethodImpl(Jit.Unit)]
    private static T ConcludeWithInterpolant(in Job job, Rows<T> w, T accepted, T hasOutput, T error, T excess)
    {
        T near = TWatcher.Survey(job, w, accepted);
        T interpolated = (TModel.Features & Feature.Troughs) != 0 ? accepted : accepted & (hasOutput | near);
        if (TMethod.ChecksInterpolant && interpolated.Any())
        {
            error = CheckInterpolant(job, w, interpolated, error);
            accepted &= error <= 1;
        }
        T crossing = TWatcher.Take(job, w, accepted, near), elapsed = T.MulAdd(crossing, w[Row.Step], w[Row.Elapsed]);
        WithinStep<T, TModel, TMethod>.Read(job, w, accepted, crossing, 0);
        Conclude(job, w, accepted, error, excess);
        if ((TModel.Features & Feature.StateSwitches) != 0 && (crossing <= 1).Any())
            WithinStep<T, TModel, TMethod>.CutShort(job, w, crossing <= 1, elapsed);
        return accepted;
    }

    // Returns the error with which the step is judged.
    [MethodImpl(Jit.Unit)]
    private static T CheckInterpolant(in Job job, Rows<T> w, T mask, T error)
    {
        T own = TMethod.InterpolantError(job, w, mask);
        T factor = StepControl<T>.Factor(own, InterpolantOrder) * StepControl<T>.Safety;
        T longest = w[Row.Step] * T.Max(StepControl<T>.MaxShrinking, factor);
        w.Set(Row.LongestInterpolated, mask, T.Select(own > error, longest, 0));
        return T.Select(mask, T.Max(error, own), error);
    }

    [MethodImpl(Jit.Inline)]
    private static void Conclude(in Job job, Rows<T> w, T accepted, T error, T excess)
    {
        T step = w[Row.Step], factor = TMethod.Conclude(job, w, accepted, error, step);
        if (IsDriven(job))
            factor = Aliasing<T>.Conclude(job, w, accepted, excess, factor);
        Propose(w, accepted, step, factor);
    }

    [MethodImpl(Jit.Inline)]
    private static bool IsDriven(in Job job) => TMethod.EstimatesError && job.Settings.Model.HasDrivers > 0;

    [MethodImpl(Jit.Unit)]
    private static void Propose(Rows<T> w, T accepted, T step, T factor)
    {
        // A step that was cut short to land says nothing against the longer one that was wanted.
        T wanted = w[Row.Proposal], next = step * factor;
        w[Row.Proposal] = T.Select(accepted & (step < wanted * 0.5) & (factor >= 1), T.Max(wanted, next), next);
        T first = accepted & T.Equal(w[Row.Elapsed], 0) & (w[Row.Break] > Break.None);
        w.Set(Row.ProposalAtKnot, first,
            T.Select(T.Equal(w[Row.Break], Break.NewMember), double.MaxValue, w[Row.Proposal]));
        w.Add(Row.Elapsed, accepted, step);
        w.Add(Row.Steps, accepted, 1);
        T rejected = T.Select(accepted, 0, 1);
        w[Row.Rejected] += rejected;
        w[Row.JustRejected] = rejected;
    }

    [MethodImpl(Jit.Unit)]
    private static void GiveUp(Rows<T> w, T stuck, T exhausted, T error)
    {
        Termination.End(w, exhausted, Status.TooMuchWork);
        Termination.End(w, stuck, Status.StepUnderflow);
        Termination.End(w, stuck & !T.Equal(error, error), Status.NotANumber);
    }

    // A hundredth of the time in which the states would change by their own size (Hairer, Norsett and Wanner, II.4).
    // After a jump, the step from before it, but no more than that whole time.
    [MethodImpl(Jit.Unit)]
    private static void ProposeFirstStep(in Job job, Rows<T> w, T restarting)
    {
        Rows<T> y = w.From(Row.State), rates = w.From(TMethod.NextState);
        T size = 1, speed = 0, broken = 0;
        for (int i = 0; i < TModel.States; i++)
        {
            T weight = StepControl<T>.Weight(y[i], y[i], job.Settings.Rtol, job.Settings.Atol);
            size = T.Max(size, T.Abs(y[i]) * weight);
            speed = T.Max(speed, T.Abs(rates[i]) * weight);
            broken |= !(rates[i].IsFinite() & y[i].IsFinite());
        }
        T longest = (w[Row.PieceEnd] - w[Row.PieceStart]) * T.Select(speed > 0, 0.1, 1e-4);
        T fresh = T.Equal(w[Row.Break], Break.NewMember), pace = size / speed;
        T step = T.Select(fresh, T.Min(longest, pace * 0.01), T.Min(w[Row.Proposal], pace));
        w.Set(Row.Proposal, restarting, T.Max(MinStep * 100, step));
        Termination.End(w, restarting & broken, Status.NotANumber);
    }
}
