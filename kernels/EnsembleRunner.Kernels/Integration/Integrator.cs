using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Steppers;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Integration;

/// <summary>
/// The one loop that joins model, stepper and saving. Each lane runs on by itself and takes a new member when it is
/// done, and nothing that it computes depends on its neighbours.
/// </summary>
internal static unsafe class Integrator<T, TModel, TStepper, TSettling>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TStepper : struct, IStepper<T>
    where TSettling : struct, ISettling<T>
{
    /// <summary>Works for about <paramref name="steps"/> steps. False once no member is left to solve.</summary>
    [MethodImpl(Jit.Inline)]
    public static bool Advance(in Job job, double* workspace, int steps)
    {
        Rows<T> w = new(workspace);
        Work(job, w, steps);
        T live = w[Row.Phase] < Phase.Retired;
        for (int slot = 1; slot < TStepper.InterleaveCount; slot++)
        {
            Rows<T> other = w.From(slot * TStepper.End);
            live |= other[Row.Phase] < Phase.Retired;
            w[Row.Finished] += other[Row.Finished];
            other[Row.Finished] = 0;
        }
        return live.Any();
    }

    [MethodImpl(Jit.Unit)]
    private static void Work(in Job job, Rows<T> w, int steps)
    {
        while (steps > 0)
        {
            int served = 0, stepping = 0;
            for (int slot = 0; slot < TStepper.InterleaveCount; slot++)
            {
                Rows<T> own = w.From(slot * TStepper.End);
                int waiting = T.MoveMask(own[Row.Phase] < Phase.Stepping);
                if (waiting != 0)
                    Serve(job, own);
                served |= waiting;
                stepping |= T.MoveMask(In(own, Phase.Stepping));
            }
            if (served == 0 && stepping == 0)
                return;
            steps -= served != 0 ? 1 : TStepper.Advance(job, w, steps);
        }
    }

    [MethodImpl(Jit.Unit)]
    private static void Serve(in Job job, Rows<T> w)
    {
        if (In(w, Phase.Arrived).Any())
            Stops<T, TModel, TSettling>.Arrive(job, w);
        if (In(w, Phase.Ended).Any())
            MemberQueue<T, TModel>.Deliver(job, w);
        if (In(w, Phase.Empty).Any() && MemberQueue<T, TModel>.Refill(job, w).Any())
            Stops<T, TModel, TSettling>.Arrive(job, w);
        if (In(w, Phase.Departing).Any())
            Depart(job, w);
    }

    [MethodImpl(Jit.Unit)]
    private static void Depart(in Job job, Rows<T> w)
    {
        T departing = In(w, Phase.Departing);
        w.Set(Row.PieceEnd, departing, w[Row.StopTime]);
        w.Set(Row.Earliest, departing, w[Row.PieceStart]);
        w.Set(Row.Latest, departing, w[Row.StopTime]);
        w.Set(Row.Instant, departing, 0);
        if ((TModel.Features & Feature.TimeSwitches) != 0)
            TimeSwitches<T, TModel>.EndPieceAtNext(job, w, departing);
        TModel.Enter(w.Start, w.Start, w.Start);
        w.Set(Row.Phase, departing, Phase.Stepping);
        TStepper.Depart(job, w, departing);
    }

    [MethodImpl(Jit.Inline)]
    private static T In(Rows<T> w, double phase) => T.Equal(w[Row.Phase], phase);
}
