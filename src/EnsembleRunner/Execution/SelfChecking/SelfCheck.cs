using EnsembleRunner.Devices;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>
/// Measures the error of a few members against a reference solve. A large error is confirmed by still tighter solves
/// before it is believed, since the reference may be at fault, or the quantity may be zero but for noise.
/// </summary>
internal sealed class SelfCheck(Study study, CpuDevice cpu, CancellationToken cancel)
{
    private const double RtolFactor = 1e-2, AtolFactor = 1e-3, AtolOverPeak = 1e-7;
    private const double LoosestRtol = 1e-5, TightestFirstRtol = 1e-10, TightestRtol = 1e-13, TightestAtol = 1e-100;
    private const int MaxConfirmations = 2;

    // Two references agree on a quantity if they differ by less than this share of its peak.
    private const double Agreement = 0.1;

    // What is left of a zero, as a multiple of the tolerances and as a share of the largest quantity.
    private const double NoiseOverAtol = 1e3, NoiseOverRtol = 10, Rounding = 1e-14;

    private readonly double[] _initialSizes =
        [.. study.Nominal().Initial.Select(value => Math.Abs(value.Value)).Where(size => size > 0)];

    /// <summary>The settings of the first solve.</summary>
    public SolverSettings Solver { get; init; } = study.Solver;

    /// <summary>The device of the first solve. The reference is always solved on the processor.</summary>
    public IDevice Device { get; init; } = cpu;

    /// <summary>A batch that begins with the checked members, if one is at hand. Otherwise they are solved.</summary>
    public Batch? Solved { get; set; }

    /// <summary>The metrics that the first solve computes, if they are to be held to their exact forms.</summary>
    public IReadOnlyList<Metric> Metrics { get; set; } = [];

    /// <param name="workload">The first solve.</param>
    /// <param name="members">The members to check.</param>
    /// <param name="quantities">What to compare.</param>
    public Accuracy Measure(
        Workload workload, IReadOnlyList<CheckedMember> members, IReadOnlyList<CheckedQuantity> quantities)
    {
        if (!Solver.SelfCheck || members.Count == 0 || quantities.Count + Metrics.Count == 0)
            return Accuracy.None(Solver);
        ReferencePlan plan = new(workload, Solver, study.Seed);
        double rtol = Math.Clamp(Solver.Rtol * RtolFactor, TightestFirstRtol, LoosestRtol);
        double atol = Math.Max(TightestAtol, Math.Min(Solver.Atol, SmallestSeed) * AtolFactor);
        (Solutions first, Solutions reference) = SolveBoth(workload, plan.AtOutputs(rtol, atol), members);

        Accuracy accuracy = new(Solver, members.DistinctBy(member => member.Number).Count());
        for (int i = 0; i < members.Count; i++)
        {
            if (first.IsSolved(i) && !reference.IsSolved(i))
                accuracy.AddUnchecked(members[i].Number, CauseOf(reference.StatusOf(i)));
            else if (first.IsSolved(i))
                accuracy.AddEvents(first.EventsBeside(reference, i), study.Model.Events, members[i].Number);
        }
        accuracy.AddWarnings(new CoarseMetrics(study, workload, cpu, cancel).Warnings(Metrics, members, first));
        List<QuantityError> verdicts = [.. quantities.Select(quantity => Compare(quantity, first, reference, null))];
        if (verdicts.Exists(accuracy.IsDoubtful))
            Confirm(verdicts, accuracy.IsDoubtful, new Trial(plan, members, first, reference, rtol, atol));
        foreach (QuantityError verdict in verdicts)
            accuracy.Add(verdict, verdict.Deviation is { } found ? members[found.Member].Number : members[0].Number);
        return accuracy;
    }

    // A state that starts below the tolerance can be lost by any method, and with it all that would have grown from it.
    private double SmallestSeed => _initialSizes.DefaultIfEmpty(double.PositiveInfinity).Min();

    private string? CauseOf(int status) => status == Status.TooMuchWork ? null : Failure.NameOf(status, study.Model);

    // A few members fill one thread's lanes at most, so the two solves run side by side.
    private (Solutions First, Solutions Reference) SolveBoth(
        Workload first, Workload reference, IReadOnlyList<CheckedMember> members)
    {
        if (Solved is not null)
            return (new Solutions(first, Solved, members.Count, cpu, cancel), Solve(reference, members));
        Solutions[] both = new Solutions[2];
        CpuDevice second = new(cpu.ThreadCount, cpu.Lanes);
        Threads.Ranges(cpu.ThreadCount, 2, 1, (i, _) => both[i] = i == 0
            ? new(reference, second, members, second, cancel)
            : new(first, Device, members, cpu, cancel));
        return (both[1], both[0]);
    }

    private Solutions Solve(Workload workload, IReadOnlyList<CheckedMember> members) =>
        new(workload, cpu, members, cpu, cancel);

    private static QuantityError Compare(
        CheckedQuantity quantity, Solutions first, Solutions reference, Solutions? between)
    {
        double[] peaks = reference.Peaks(quantity);
        if (between is not null && quantity.Accumulator is null)
            peaks = [.. peaks.Zip(between.Peaks(quantity), Math.Max)];
        peaks = Array.ConvertAll(peaks, peak => Math.Max(peak, quantity.SizeAtStart));
        return new QuantityError(quantity, Deviation.Between(quantity, first, reference, peaks), peaks);
    }

    private void Confirm(List<QuantityError> verdicts, Predicate<QuantityError> isDoubtful, Trial trial)
    {
        Solutions? between = SolveBetween(trial);
        for (int i = 0; i < verdicts.Count; i++)
            verdicts[i] = Compare(verdicts[i].Quantity, trial.First, trial.Reference, between);

        List<int> open = [.. Enumerable.Range(0, verdicts.Count).Where(i => isDoubtful(verdicts[i]))];
        double largestPeak = verdicts.Max(verdict => verdict.Peaks.Max());
        for (int round = 0; round < MaxConfirmations && open.Count > 0; round++)
        {
            Trial tighter = Tighten(trial, open.Min(i => verdicts[i].Deviation!.Peak));
            between = SolveBetween(tighter);
            foreach (int i in open)
                verdicts[i] = Reconsider(verdicts[i], trial, tighter, between, largestPeak);
            open.RemoveAll(i => !isDoubtful(verdicts[i]) || verdicts[i].Quality == ReferenceQuality.Measured);
            trial = tighter;
        }
    }

    private Solutions? SolveBetween(Trial trial) => trial.Plan.CanRecordBetween
        ? Solve(trial.Plan.BetweenOutputs(trial.Rtol, trial.Atol), trial.Members)
        : null;

    private Trial Tighten(Trial trial, double smallestPeak)
    {
        double rtol = Math.Max(TightestRtol, trial.Rtol * RtolFactor);
        double atol = trial.Atol * AtolFactor;
        if (smallestPeak > 0)
            atol = Math.Min(atol, smallestPeak * AtolOverPeak);
        atol = Math.Max(TightestAtol, atol);
        Solutions reference = Solve(trial.Plan.AtOutputs(rtol, atol), trial.Members);
        return trial with { Reference = reference, Rtol = rtol, Atol = atol };
    }

    private QuantityError Reconsider(
        QuantityError verdict, Trial earlier, Trial tighter, Solutions? between, double largestPeak)
    {
        if (!tighter.Reference.IsSolved(verdict.Deviation!.Member))
            return verdict;
        QuantityError fresh = Compare(verdict.Quantity, tighter.First, tighter.Reference, between);
        Deviation found = fresh.Deviation ?? verdict.Deviation;
        Deviation? dispute = Deviation.Between(verdict.Quantity, earlier.Reference, tighter.Reference, fresh.Peaks);

        // What is left of a difference of two equal numbers can be the same in every solve.
        bool isRounding = !study.Model.States.Contains(verdict.Quantity.Name)
            && found.Peak < Rounding * _initialSizes.Append(largestPeak).Append(1).Max();
        if (dispute?.Error < Agreement && !isRounding)
            return fresh;
        bool isSmall = found.Difference < NoiseOverAtol * Solver.Atol + NoiseOverRtol * Solver.Rtol * largestPeak;
        bool vanishes = found.Peak < Agreement * verdict.Deviation.Peak;
        return fresh with { Quality = isSmall || vanishes ? ReferenceQuality.Noise : ReferenceQuality.Unsettled };
    }

    /// <summary>The first solve beside a reference of some tolerances.</summary>
    private sealed record Trial(ReferencePlan Plan, IReadOnlyList<CheckedMember> Members, Solutions First,
        Solutions Reference, double Rtol, double Atol);
}
