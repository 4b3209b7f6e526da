using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;
using static EnsembleRunner.Kernels.Steppers.Tableaux.RungeKutta4Tableau;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// The classical fourth-order method. For a small model the compiler unrolls the same step into its graph.
/// </summary>
internal readonly unsafe struct RungeKutta4<T, TModel> : IFixedStep
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    public static int End => Sum + TModel.States;

    public static int InterleaveCount => 1;

    public static bool IsTimeDependent => true;

    public static bool IsPaired => false;

    public static bool TakesRuns => false;

    private static int Stage => TModel.End;

    private static int Slope => Stage + TModel.States;

    private static int Sum => Slope + TModel.States;

    public static void Size(double* work, double* unused, double* none)
    {
    }

    [MethodImpl(Jit.Unit)]
    public static void Take(double* work, double* second, double* none)
    {
        Rows<T> w = new(work), y = w.From(Row.State);
        Rows<T> stage = w.From(Stage), slope = w.From(Slope), sum = w.From(Sum);
        T time = w[Row.Time], step = w[Row.Proposal], half = step * C2, sixth = step * B1;

        // The sum holds the weighted slopes in units of B1.
        ModelRates<T, TModel>.At(w, y, sum);
        for (int i = 0; i < TModel.States; i++)
            stage[i] = T.MulAdd(half, sum[i], y[i]);

        w[Row.Time] = time + half;
        for (int middle = 0; middle < 2; middle++)
        {
            ModelRates<T, TModel>.At(w, stage, slope);
            T reach = middle == 0 ? half : step;
            for (int i = 0; i < TModel.States; i++)
            {
                stage[i] = T.MulAdd(reach, slope[i], y[i]);
                sum[i] = T.MulAdd(B2 / B1, slope[i], sum[i]);
            }
        }

        w[Row.Time] = time + step;
        ModelRates<T, TModel>.At(w, stage, slope);
        for (int i = 0; i < TModel.States; i++)
            y[i] = T.MulAdd(sixth, sum[i] + slope[i], y[i]);
    }
}
