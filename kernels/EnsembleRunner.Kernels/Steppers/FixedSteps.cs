using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Dense;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// Cuts each piece into equal steps no longer than the fixed one, and takes them in runs. A step whose interpolant is
/// needed is a run of its own.
/// </summary>
internal readonly unsafe struct FixedSteps<T, TModel, TStep, TWatcher> : IStepper<T>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TStep : struct, IFixedStep
    where TWatcher : struct, IWatcher<T>
{
    // A piece that is a whole number of steps but for rounding gets no extra one. Likewise, an output this near
    // to the end of a step is read there.
    private const double Slack = 1e-9;

    // A run in which a member fails is taken twice, so this bounds what a failure costs.
    private const int LongestRun = 256;

    public static int End
    {
        [MethodImpl(Jit.Inline)]
        get => FixedStepInterpolant<T, TModel, TStep>.End + 2;
    }

    public static int InterleaveCount => TStep.InterleaveCount;

    private static int StepsInPiece
    {
        [MethodImpl(Jit.Inline)]
        get => End - 2;
    }

    private static int StepsDone
    {
        [MethodImpl(Jit.Inline)]
        get => End - 1;
    }

    private static int Saved => FixedStepInterpolant<T, TModel, TStep>.LastState;

    [MethodImpl(Jit.Unit)]
    public static void Depart(in Job job, Rows<T> w, T departing)
    {
        T length = w[Row.PieceEnd] - w[Row.PieceStart];
        T steps = T.Max(1, -T.Floor(length / job.Settings.FixedStep * (Slack - 1)));
        w.Set(StepsInPiece, departing, steps);
        w.Set(StepsDone, departing, 0);
        w.Set(Row.Proposal, departing, length / steps);
        TStep.Size(w.Start, w.Start, w.Start);
    }

    [MethodImpl(Jit.Unit)]
    public static int Advance(in Job job, Rows<T> w, int maxSteps)
    {
        int slots = InterleaveCount;
        while (slots > 1 && !Stepping(w.From((slots - 1) * End)).Any())
            slots--;
        int count = IsAlwaysRead(job) ? 1 : StepsClear(job, w, slots, maxSteps < LongestRun ? maxSteps : LongestRun);
        CopyStates(w, slots, Row.State, Saved);
        Run(w, slots, 0, count);

        // A state that is not finite stays so, and one look after the run suffices. Only then is the step sought.
        if (count > 1 && Broken(w, slots).Any())
        {
            CopyStates(w, slots, Saved, Row.State);
            int tried = count;
            for (count = 0; count < tried && (count == 0 || !Broken(w, slots).Any()); count++)
                Run(w, slots, count, count + 1);
        }
        for (int slot = 0; slot < slots; slot++)
            Conclude(job, w.From(slot * End), count);
        return count;
    }

    [MethodImpl(Jit.Inline)]
    private static T Stepping(Rows<T> w) => T.Equal(w[Row.Phase], Phase.Stepping);

    [MethodImpl(Jit.Inline)]
    private static bool IsAlwaysRead(in Job job) =>
        WithinStep<T, TModel, FixedStepInterpolant<T, TModel, TStep>>.IsAlwaysNeeded(job);

    // How near to the end of a step an output must lie to be read there.
    [MethodImpl(Jit.Inline)]
    private static T Tolerance(Rows<T> w)
    {
        T largestTime = T.Max(T.Abs(w[Row.PieceStart]), T.Abs(w[Row.PieceEnd]));
        return T.MulAdd(w[Row.Proposal], Slack, Clearance<T>.Instant(largestTime));
    }

    // The steps before some lane arrives, reaches its limit, or would pass an output.
    [MethodImpl(Jit.Unit)]
    private static int StepsClear(in Job job, Rows<T> w, int slots, int maxSteps)
    {
        T clear = maxSteps;
        for (int slot = 0; slot < slots; slot++)
        {
            Rows<T> v = w.From(slot * End);
            T left = T.Min(v[StepsInPiece] - v[StepsDone], job.Settings.MaxSteps + 1 - v[Row.Steps]);
            T toOutput = T.Floor((v[Row.NextOutput] - v[Row.PieceStart] + Tolerance(v) * 0.5) / v[Row.Proposal]);
            clear = T.Select(Stepping(v), T.Min(clear, T.Min(left, toOutput - v[StepsDone])), clear);
        }
        w[Row.ClearSteps] = T.Max(1, clear);
        for (int lane = 0; lane < T.Count; lane++)
            maxSteps = w.At(Row.ClearSteps, lane) < maxSteps ? w.WholeAt(Row.ClearSteps, lane) : maxSteps;
        return maxSteps;
    }

    [MethodImpl(Jit.Unit)]
    private static void Run(Rows<T> w, int slots, int from, int to)
    {
        if (TStep.TakesRuns)
        {
            w[Row.NextOfRun] = w[StepsDone] + from;
            w[Row.EndOfRun] = w[StepsDone] + to;
            w[Row.Time] = T.MulAdd(w[Row.NextOfRun], w[Row.Proposal], w[Row.PieceStart]);
            TStep.Take(w.Start, w.Start, w.Start);
            return;
        }
        for (int step = from; step < to; step++)
        {
            for (int slot = 0; slot < slots && TStep.IsTimeDependent; slot++)
            {
                Rows<T> v = w.From(slot * End);
                v[Row.Time] = T.MulAdd(v[StepsDone] + step, v[Row.Proposal], v[Row.PieceStart]);
            }
            for (int slot = 0; slot < slots; slot += TStep.IsPaired ? 2 : 1)
                TStep.Take(w.From(slot * End).Start, w.From(slot * End).From(End).Start, w.Start);
        }
    }

    [MethodImpl(Jit.Unit)]
    private static void CopyStates(Rows<T> w, int slots, int from, int to)
    {
        for (int slot = 0; slot < slots; slot++)
        {
            for (int i = slot * End; i < slot * End + TModel.States; i++)
                w[to + i] = w[from + i];
        }
    }

    [MethodImpl(Jit.Unit)]
    private static T Broken(Rows<T> w, int slots)
    {
        T broken = 0;
        for (int slot = 0; slot < slots; slot++)
        {
            Rows<T> v = w.From(slot * End);
            T lost = 0;
            for (int i = 0; i < TModel.States; i++)
                lost |= !v[Row.State + i].IsFinite();
            broken |= lost & Stepping(v);
        }
        return broken;
    }

    [MethodImpl(Jit.Unit)]
    private static void Conclude(in Job job, Rows<T> w, int taken)
    {
        T stepping = Stepping(w), broken = Broken(w, 1), done = w[StepsDone] + taken, step = w[Row.Proposal];
        T sound = stepping & !broken, end = T.MulAdd(done, step, w[Row.PieceStart]), tolerance = Tolerance(w);
        T arrived = stepping & (done >= w[StepsInPiece]), cut = 0;
        if (IsAlwaysRead(job))
            cut = ReadStep(job, w, sound, 0);
        else if ((sound & (w[Row.NextOutput] <= end + tolerance)).Any())
        {
            T isWithin = sound & (w[Row.NextOutput] < end - tolerance);
            if (isWithin.Any())
                ReadStep(job, w, isWithin, tolerance);
            Outputs<T, TModel>.RecordUpTo(job, w, sound & !arrived, end + tolerance);
        }
        w[StepsDone] = done;
        w.Set(Row.Elapsed, !cut, done * step);
        w[Row.Steps] += taken;
        w[Row.RateCalls] += 4.0 * taken;
        w.Set(Row.Phase, arrived, Phase.Arrived);
        T exhausted = stepping & (w[Row.Steps] > job.Settings.MaxSteps);
        if (!(exhausted | broken).Any())
            return;
        if ((TModel.Features & Feature.Roots) != 0)
            FixedStepInterpolant<T, TModel, TStep>.GuessWhereItBroke(w, broken);
        Termination.End(w, exhausted, Status.TooMuchWork);
        Termination.End(w, broken, Status.NotANumber);
    }

    // Reads the one step that was taken, and returns the lanes in which a switch cut it short.
    [MethodImpl(Jit.Unit)]
    private static T ReadStep(in Job job, Rows<T> w, T mask, T tolerance)
    {
        w[Row.Step] = w[Row.Proposal];
        FixedStepInterpolant<T, TModel, TStep>.Prepare(w);
        w.Add(Row.RateCalls, mask, 2);
        T crossing = TWatcher.Take(job, w, mask, TWatcher.Survey(job, w, mask));
        WithinStep<T, TModel, FixedStepInterpolant<T, TModel, TStep>>.Read(job, w, mask, crossing, tolerance);
        T cut = crossing <= 1, elapsed = T.MulAdd(crossing, w[Row.Step], w[Row.Elapsed]);
        if ((TModel.Features & Feature.StateSwitches) != 0 && cut.Any())
            WithinStep<T, TModel, FixedStepInterpolant<T, TModel, TStep>>.CutShort(job, w, cut, elapsed);
        return cut;
    }
}
