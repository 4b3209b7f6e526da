using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Dense;

/// <summary>Finds the first crossing in a step, takes in its troughs, and remembers its roots.</summary>
internal readonly unsafe struct Watcher<T, TModel, TInterpolant> : IWatcher<T>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TInterpolant : struct, IInterpolant<T>
{
    [MethodImpl(Jit.Unit)]
    public static T Survey(in Job job, Rows<T> w, T mask)
    {
        if ((TModel.Features & Feature.Sampled) == 0)
            return 0;
        Samples<T, TModel, TInterpolant>.TakeEndsAndMiddle(job, w);

        // A plant's settler has switches that it seldom comes near, and must not be slowed by them.
        bool maySkip = (TModel.Features & (Feature.Events | Feature.Troughs)) == 0;
        T suspect = maySkip ? mask & !Crossings<T, TModel, TInterpolant>.AreFar(job, w) : mask;
        if (!suspect.Any())
            return 0;
        Samples<T, TModel, TInterpolant>.TakeQuarters(job, w);
        return suspect & Crossings<T, TModel, TInterpolant>.AreNear(job, w);
    }

    [MethodImpl(Jit.Unit)]
    public static T Take(in Job job, Rows<T> w, T accepted, T near)
    {
        T crossing = Quartic<T>.Nowhere;
        if ((TModel.Features & Feature.StateSwitches) != 0 && (accepted & near).Any())
            crossing = Crossings<T, TModel, TInterpolant>.First(job, w, accepted & near);
        if ((TModel.Features & Feature.Troughs) != 0)
            Troughs<T, TModel>.TakeStep<TInterpolant>(job, w, accepted, T.Min(1, crossing));
        if ((TModel.Features & Feature.Roots) != 0)
            RememberRoots(job, w, accepted);
        return crossing;
    }

    // Guesses change only with a lane's own steps, so no root depends on a neighbour. An idle lane needs good guesses
    // too, or it would hold up the others.
    [MethodImpl(Jit.Unit)]
    private static void RememberRoots(in Job job, Rows<T> w, T accepted)
    {
        Rows<T> roots = w.From(job.Settings.Model.Results);
        w[Row.Time] = Samples<T, TModel, TInterpolant>.TimeAt(w, 1);
        TModel.Roots(w.Start, w.From(TInterpolant.NextState).Start, roots.Start);
        T mask = accepted | T.Equal(w[Row.Phase], Phase.Retired);
        Rows<T>.Copy(roots, w.From(job.Settings.Model.Guesses), job.Settings.Model.RootCount, mask);
    }
}
