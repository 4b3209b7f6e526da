using EnsembleRunner.Kernels.Integration;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Steppers;
using EnsembleRunner.Kernels.Workspace;
using ILGPU;

namespace EnsembleRunner.Kernels.Gpu;

/// <summary>The buffers of a <see cref="Job"/>, as a kernel can be given them.</summary>
internal struct JobBuffers
{
    public ArrayView<double> Workspaces, Stops, Outputs, Noises, Columns;

    public ArrayView<int> StopFields, Plan, Reports, Counters;
}

/// <summary>The entries of <see cref="JobBuffers.Counters"/>.</summary>
internal static class Counter
{
    /// <summary>
    /// The first member not claimed, the members finished, and the launches' threads that were not done.
    /// </summary>
    public const int Unclaimed = 0, Finished = 1, Paused = 2, Count = 3;
}

/// <summary>The entry to the integrator through ILGPU. Each thread is one lane.</summary>
internal static unsafe class SolveKernel
{
    public static void Advance<T, TModel, TStepper, TSettling>(
        Index1D thread, JobSettings settings, JobBuffers buffers, int steps)
        where T : struct, ILanes<T>
        where TModel : struct, IModel
        where TStepper : struct, IStepper<T>
        where TSettling : struct, ISettling<T>
    {
        uint warp = (uint)thread.X / (uint)T.Stride, place = (uint)thread.X % (uint)T.Stride;
        fixed (double* workspace = &buffers.Workspaces[(long)warp * (TStepper.End * T.Stride) + place])
        fixed (double* stops = &buffers.Stops[0], outputs = &buffers.Outputs[0])
        fixed (double* noises = &buffers.Noises[0], columns = &buffers.Columns[0])
        fixed (int* fields = &buffers.StopFields[0], plan = &buffers.Plan[0])
        fixed (int* reports = &buffers.Reports[0], counters = &buffers.Counters[0])
        {
            int* unclaimed = counters + Counter.Unclaimed;
            Job job = new(settings, stops, fields, outputs, noises, plan, columns, reports, unclaimed);
            if (Integrator<T, TModel, TStepper, TSettling>.Advance(job, workspace, steps))
                T.FetchAndAdd(counters + Counter.Paused, 1);

            Rows<T> w = new(workspace);
            if (w.At(Row.Finished, 0) > 0)
                T.FetchAndAdd(counters + Counter.Finished, (int)w.At(Row.Finished, 0));
            w.At(Row.Finished, 0) = 0;
        }
    }
}
