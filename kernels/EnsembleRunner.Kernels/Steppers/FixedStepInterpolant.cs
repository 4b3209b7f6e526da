using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Dense;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>The cubic within a fixed step that has been taken. Its slopes must be computed anew.</summary>
internal readonly struct FixedStepInterpolant<T, TModel, TStep> : IInterpolant<T>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
    where TStep : struct, IFixedStep
{
    public static int End
    {
        [MethodImpl(Jit.Inline)]
        get => LastSlope + TModel.States;
    }

    public static int LastState => TStep.End;

    public static int NextState => Row.State;

    private static int FirstSlope => TStep.End + TModel.States;

    private static int LastSlope => TStep.End + 2 * TModel.States;

    [MethodImpl(Jit.Unit)]
    public static void Prepare(Rows<T> w)
    {
        T time = w[Row.PieceStart] + w[Row.Elapsed];
        Stages<T, TModel>.Rates(w, time, w.From(LastState), w.From(FirstSlope));
        Stages<T, TModel>.Rates(w, time + w[Row.Step], w.From(NextState), w.From(LastSlope));
    }

    /// <summary>
    /// Replaces states that are not numbers by a point somewhat past the step, where the model can tell which root
    /// was lost.
    /// </summary>
    [MethodImpl(Jit.Unit)]
    public static void GuessWhereItBroke(Rows<T> w, T broken)
    {
        T isSound = broken;
        for (int i = 0; i < TModel.States; i++)
            isSound &= w[FirstSlope + i].IsFinite();
        for (int i = 0; i < TModel.States; i++)
            w.Set(NextState + i, broken, w[LastState + i] + T.Select(isSound, w[FirstSlope + i] * w[Row.Step] * 2, 0));
    }

    [MethodImpl(Jit.Unit)]
    public static void Interpolate(Rows<T> w, T fraction, StateList states, Rows<T> result)
    {
        T step = w[Row.Step];
        for (int place = 0; place < states.Count; place++)
        {
            int i = states.At(w, place);
            Rows<T> at = w.From(i);
            result[i] = Hermite<T>.At(
                fraction, at[LastState], at[NextState], at[FirstSlope] * step, at[LastSlope] * step, 0);
        }
    }
}
