using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Functions;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Random;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Integration;

/// <summary>Between two disturbance steps: draws the noise, or lets a covariance take it in.</summary>
internal static unsafe class Disturbances<T, TModel>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    [MethodImpl(Jit.Unit)]
    public static void Apply(in Job job, Rows<T> w, T atStop)
    {
        T due = StopFields<T>.Load(job, w, atStop, StopField.NoiseStep, Row.NoiseStep) >= 0;
        if (!due.Any())
            return;
        for (int i = 0; i < job.Settings.NoiseCount; i++)
            w[job.Settings.Model.Draws + i] = Normal(job, w, due, (uint)(long)job.Noises[i]);
        w[Row.Time] = w[Row.PieceStart];
        TModel.Disturb(w.Start, w.Start, w.Start);
        TModel.Prepare(w.Start, w.Start, w.Start);
    }

    // Box and Muller's transform.
    [MethodImpl(Jit.Unit)]
    private static T Normal(in Job job, Rows<T> w, T due, uint stream)
    {
        Rows<T> radius = w.From(Row.DrawRadius), angle = w.From(Row.DrawAngle);
        int chosen = T.MoveMask(due);
        for (int lane = 0; lane < T.Count; lane++)
        {
            if (!chosen.Holds(lane))
                continue;
            ulong member = (ulong)(job.Settings.FirstMember + w.WholeAt(Row.Member, lane));
            uint index = (uint)(int)w.At(Row.NoiseStep, lane);
            ulong first = Philox.Bits(job.Settings.Seed, member, stream, index, out ulong second);
            radius.At(0, lane) = Philox.ToUniform(first);
            angle.At(0, lane) = Philox.ToUniform(second) * Math.Tau;
        }
        Logarithm<T>.Log(radius, 1);
        Trigonometry<T>.Cos(angle, 1);
        return T.Sqrt(radius[0] * -2) * angle[0];
    }
}
