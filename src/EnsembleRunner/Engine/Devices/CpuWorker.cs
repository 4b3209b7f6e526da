using System.Runtime.InteropServices;
using EnsembleRunner.Compilation;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Devices;

/// <summary>One thread's lanes and their workspace, working on one pass over a batch.</summary>
internal sealed unsafe class CpuWorker : IDisposable
{
    private const int CacheLine = 64;

    private readonly Pass _pass;
    private readonly Batch _batch;
    private readonly CompiledSolver _solver;
    private readonly JobSettings _settings;
    private readonly int[] _unclaimed;
    private readonly int _stride;
    private readonly double* _workspace;

    /// <param name="pass">What to solve with.</param>
    /// <param name="batch">The members.</param>
    /// <param name="lanes">The lane type.</param>
    /// <param name="unclaimed">The one counter that all workers on this pass share.</param>
    /// <param name="membersInClaim">How many members to take from it at once.</param>
    public CpuWorker(Pass pass, Batch batch, LaneKind lanes, int[] unclaimed, int membersInClaim)
    {
        _pass = pass;
        _batch = batch;
        _unclaimed = unclaimed;
        _stride = lanes.Stride;
        _solver = CompiledSolver.For(pass.Problem.Model, pass.Method, lanes);
        _settings = pass.For(batch.First, batch.Count, batch.Stride, membersInClaim);
        nuint bytes = (nuint)_solver.Rows * (nuint)(lanes.Stride * sizeof(double));
        _workspace = (double*)NativeMemory.AlignedAlloc(bytes, CacheLine);
        NativeMemory.Clear(_workspace, bytes);
    }

    /// <summary>A row's value in the first lane.</summary>
    public ref double this[int row] => ref _workspace[row * _stride];

    /// <summary>Works for about so many steps. False once no member is left.</summary>
    public bool Advance(int steps)
    {
        Schedule schedule = _pass.Problem.Schedule;
        fixed (double* stops = schedule.Stops, outputs = schedule.Outputs)
        fixed (double* noises = schedule.Noises, columns = _batch.Columns)
        fixed (int* fields = schedule.Fields, plan = _pass.LuTable, reports = _batch.Reports, unclaimed = _unclaimed)
        {
            Job job = new(_settings, stops, fields, outputs, noises, plan, columns, reports, unclaimed);
            return _solver.Advance(job, _workspace, steps);
        }
    }

    public void Dispose() => NativeMemory.AlignedFree(_workspace);
}
