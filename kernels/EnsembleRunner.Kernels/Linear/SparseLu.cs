using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Linear;

/// <summary>Factors and solves with shift * I - J, in one pivot order that is planned for all members.</summary>
internal static unsafe class SparseLu<T, TModel, TLinear>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TLinear : struct, ILinearization
{
    // A smaller step moves every pivot towards the shift, so a pivot this far below it rejects the step.
    private const double SmallestPivot = 1e-7;

    /// <summary>
    /// Factors with the shift in <see cref="Row.Shift"/>, and returns the lanes whose pivots are sound.
    /// </summary>
    [MethodImpl(Jit.Unit)]
    public static T Factor(in Job job, Rows<T> w, Rows<T> jacobian, Rows<T> factors)
    {
        T shift = w[Row.Shift];
        if (TLinear.HasFactor)
            TLinear.Factor(w.Start, jacobian.Start, factors.Start);
        else
        {
            for (int i = 0; i < TLinear.Size; i++)
                factors[i] = shift - jacobian[i];
            for (int i = TLinear.Size; i < TLinear.Entries; i++)
                factors[i] = -jacobian[i];
            for (int i = TLinear.Entries; i < TLinear.Factors; i++)
                factors[i] = 0;
            Follow(job.Plan, PlanFormat.FirstInstruction, job.Plan[PlanFormat.EndOfFactoring], factors, factors);
        }
        T largest = 0;
        for (int i = 0; i < TLinear.Size; i++)
            largest = T.Max(T.Abs(factors[i]), largest);
        return largest * shift < 1 / SmallestPivot;
    }

    [MethodImpl(Jit.Inline)]
    public static void Solve(in Job job, Rows<T> w, Rows<T> factors, Rows<T> vector)
    {
        for (int first = 0; first < TModel.States; first += TLinear.Size)
        {
            if (TLinear.HasSolve)
                TLinear.Solve(w.Start, factors.Start, vector.From(first).Start);
            else
            {
                int start = job.Plan[PlanFormat.EndOfFactoring], end = job.Plan[PlanFormat.EndOfSolving];
                Follow(job.Plan, start, end, factors, vector.From(first));
            }
        }
    }

    [MethodImpl(Jit.Unit)]
    private static void Follow(int* plan, int at, int end, Rows<T> factors, Rows<T> values)
    {
        while (at < end)
        {
            if (plan[at] == PlanFormat.Tile)
            {
                at = FollowTile(plan, at, factors);
                continue;
            }
            int target = plan[at], finish = plan[at + 1], last = at + 3 + 2 * plan[at + 2];
            // Two sums, since one would wait on its own latency.
            T even = 0, odd = 0;
            for (at += 3; at + 2 < last; at += 4)
            {
                even = T.MulAdd(factors[plan[at]], values[plan[at + 1]], even);
                odd = T.MulAdd(factors[plan[at + 2]], values[plan[at + 3]], odd);
            }
            if (at < last)
                even = T.MulAdd(factors[plan[at]], values[plan[at + 1]], even);
            at = last;

            T value = values[target] - odd - even;
            if (finish >= 0)
                value *= factors[finish];
            else if (finish == PlanFormat.Invert)
                value = 1 / value;
            values[target] = value;
        }
    }

    [MethodImpl(Jit.Unit)]
    private static int FollowTile(int* plan, int at, Rows<T> factors)
    {
        int* targets = plan + (at + 2);
        int end = at + PlanFormat.TileHead + PlanFormat.TileTerm * plan[at + 1];
        T a0 = 0, a1 = 0, a2 = 0, b0 = 0, b1 = 0, b2 = 0, c0 = 0, c1 = 0, c2 = 0;
        for (at += PlanFormat.TileHead; at < end; at += PlanFormat.TileTerm)
        {
            int* entries = plan + at;
            T u0 = factors[entries[3]], u1 = factors[entries[4]], u2 = factors[entries[5]], l = factors[entries[0]];
            (a0, a1, a2) = (T.MulAdd(l, u0, a0), T.MulAdd(l, u1, a1), T.MulAdd(l, u2, a2));
            l = factors[entries[1]];
            (b0, b1, b2) = (T.MulAdd(l, u0, b0), T.MulAdd(l, u1, b1), T.MulAdd(l, u2, b2));
            l = factors[entries[2]];
            (c0, c1, c2) = (T.MulAdd(l, u0, c0), T.MulAdd(l, u1, c1), T.MulAdd(l, u2, c2));
        }
        Subtract(factors, targets, a0, a1, a2);
        Subtract(factors, targets + 3, b0, b1, b2);
        Subtract(factors, targets + 6, c0, c1, c2);
        return end;
    }

    [MethodImpl(Jit.Inline)]
    private static void Subtract(Rows<T> factors, int* targets, T first, T second, T third)
    {
        factors[targets[0]] -= first;
        factors[targets[1]] -= second;
        factors[targets[2]] -= third;
    }
}
