using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Functions;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Random;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Integration;

/// <summary>Draws the errors of inputs and the kicks to states and parameters, between two disturbance steps.</summary>
internal static unsafe class Disturbances<T, TModel>
    where T : struct, ILanes<T>
    where TModel : struct, IModel
{
    [MethodImpl(Jit.Unit)]
    public static void Apply(in Job job, Rows<T> w, T atStop)
    {
        T step = StopFields<T>.Load(job, w, atStop, StopField.NoiseStep, Row.NoiseStep), due = step >= 0;
        if (!due.Any())
            return;
        for (int i = 0; i < job.Settings.NoiseCount; i++)
        {
            double* noise = job.Noises + i * NoiseField.Count;
            uint stream = (uint)(long)noise[NoiseField.Stream];
            T draw = Normal(job, w, due, stream) * w[(int)noise[NoiseField.Size]];
            if (noise[NoiseField.IsKick] > 0)
                w.Add((int)noise[NoiseField.Row], step > 0, draw);
            else
                w.Set((int)noise[NoiseField.Row], due, draw);
        }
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
