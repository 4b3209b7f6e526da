using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;

namespace EnsembleRunner.Kernels.Workspace;

/// <summary>A model's rates. Many models could slide and few do, so that part is computed only if need be.</summary>
internal static unsafe class ModelRates<T, TModel>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    [MethodImpl(Jit.Inline)]
    public static bool IsSliding(Rows<T> w) => (TModel.Features & Feature.Sliding) != 0 && (w[Row.Sliding] > 0).Any();

    [MethodImpl(Jit.Inline)]
    public static void At(Rows<T> w, Rows<T> state, Rows<T> result)
    {
        TModel.Rates(w.Start, state.Start, result.Start);
        if ((TModel.Features & Feature.Sliding) != 0)
            Slide(w, state, result);
    }

    [MethodImpl(Jit.Unit)]
    private static void Slide(Rows<T> w, Rows<T> state, Rows<T> rates)
    {
        if (IsSliding(w))
            TModel.Slide(w.Start, state.Start, rates.Start);
    }
}
