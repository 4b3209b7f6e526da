using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Members;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>The classical fourth-order method. Each piece is cut into equal steps no longer than the fixed one.</summary>
internal readonly unsafe struct RungeKutta4<T, TModel> : IStepper<T>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    // A piece that is a whole number of steps but for rounding gets no extra one.
    private const double Slack = 1e-9;

    public static int End => Sum + TModel.States;

    private static int StepsInPiece => TModel.End;

    private static int StepsDone => TModel.End + 1;

    private static int Stage => TModel.End + 2;

    private static int Slope => Stage + TModel.States;

    private static int Sum => Slope + TModel.States;

    [MethodImpl(Jit.Unit)]
    public static void Depart(in Job job, Rows<T> w, T departing)
    {
        T exact = (w[Row.PieceEnd] - w[Row.PieceStart]) / job.Settings.FixedStep;
        w.Set(StepsInPiece, departing, T.Max(1, -T.Floor(exact * (Slack - 1))));
        w.Set(StepsDone, departing, 0);
    }

    [MethodImpl(Jit.Unit)]
    public static int Advance(in Job job, Rows<T> w, int most)
    {
        T stepping = T.Equal(w[Row.Phase], Phase.Stepping), done = w[StepsDone];
        T step = (w[Row.PieceEnd] - w[Row.PieceStart]) / w[StepsInPiece];
        T last = T.Min(w[StepsInPiece], done + (job.Settings.MostSteps + 1 - w[Row.Steps]));
        T broken;
        int taken = 0;
        do
        {
            broken = stepping & !Step(w, T.MulAdd(done, step, w[Row.PieceStart]), step).IsFinite();
            done += 1;
            taken++;
        }
        while (taken < most && !(broken | (stepping & (done >= last))).Any());

        w[StepsDone] = done;
        w[Row.Elapsed] = done * step;
        w[Row.Steps] += taken;
        w[Row.RateCalls] += 4.0 * taken;
        w.Set(Row.Phase, stepping & (done >= w[StepsInPiece]), Phase.Arrived);
        Ending.End(w, stepping & (w[Row.Steps] > job.Settings.MostSteps), Status.TooMuchWork);
        Ending.End(w, broken, Status.NotANumber);
        return taken;
    }

    // Returns the sum of the new states, which is finite if they all are.
    [MethodImpl(Jit.Unit)]
    private static T Step(Rows<T> w, T time, T step)
    {
        Rows<T> y = w.From(Row.State), stage = w.From(Stage), slope = w.From(Slope), sum = w.From(Sum);
        T half = step * 0.5, sixth = step * (1.0 / 6), total = 0;

        w[Row.Time] = time;
        TModel.Rates(w.Start, y.Start, sum.Start);
        for (int i = 0; i < TModel.States; i++)
            stage[i] = T.MulAdd(half, sum[i], y[i]);

        w[Row.Time] = time + half;
        for (int middle = 0; middle < 2; middle++)
        {
            TModel.Rates(w.Start, stage.Start, slope.Start);
            T reach = middle == 0 ? half : step;
            for (int i = 0; i < TModel.States; i++)
            {
                stage[i] = T.MulAdd(reach, slope[i], y[i]);
                sum[i] = T.MulAdd(2, slope[i], sum[i]);
            }
        }

        w[Row.Time] = time + step;
        TModel.Rates(w.Start, stage.Start, slope.Start);
        for (int i = 0; i < TModel.States; i++)
        {
            T next = T.MulAdd(sixth, sum[i] + slope[i], y[i]);
            y[i] = next;
            total += next;
        }
        return total;
    }
}
