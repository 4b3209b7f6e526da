using EnsembleRunner.Compilation;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Devices;

/// <summary>One method's trial on the nominal member, which can be run a little further at a time.</summary>
internal sealed class Pilot : IDisposable
{
    // A handful of rejections in a short run says nothing.
    private const double RejectionsForgiven = 50;

    private readonly Pass _pass;
    private readonly Lazy<CpuWorker> _worker;
    private double _operationsBefore;

    /// <param name="pass">The problem and the method.</param>
    /// <param name="nominal">A batch of the one member, which the pilot changes.</param>
    /// <param name="lanes">The lane type.</param>
    public Pilot(Pass pass, Batch nominal, LaneKind lanes)
    {
        _pass = pass;
        Member = nominal;
        _worker = new(() => new CpuWorker(pass, nominal, lanes, [0], 1));
    }

    public Batch Member { get; }

    public Method Method => _pass.Method;

    public bool Ended { get; private set; }

    public bool Succeeded => Ended && Member.Reported(ReportField.Status)[0] == Status.Ok;

    public WorkCounters Work
    {
        get
        {
            double Counter(int row) =>
                Ended ? Member.Reported(ReportField.FirstCounter + row - Row.Steps)[0] : _worker.Value[row];
            return new(Counter(Row.Steps), Counter(Row.Rejected), Counter(Row.RateCalls), Counter(Row.Jacobians),
                Counter(Row.Factorizations));
        }
    }

    /// <summary>
    /// The work so far. If the model has kinks, it is marked up steeply by the fraction of steps rejected. Many
    /// rejections then mean that the error estimate misses them, and needs a far tighter tolerance for the same result.
    /// </summary>
    public double Operations
    {
        get
        {
            WorkCounters work = Work;
            double rejected = _pass.Problem.Model.HasKinks ? work.Rejected : 0;
            double markup = 1 + rejected / (work.Steps + RejectionsForgiven);
            return WorkModel.Operations(_pass.Problem.Model, Method, work) * markup * markup * markup;
        }
    }

    /// <summary>The fraction of the run that is done, taken as a little more than none at the start.</summary>
    public double Reached
    {
        get
        {
            Schedule schedule = _pass.Problem.Schedule;
            double time = _worker.Value[Row.PieceStart] + _worker.Value[Row.Elapsed];
            return Ended ? 1 : Math.Clamp((time - schedule.Start) / (schedule.End - schedule.Start), 1e-9, 1);
        }
    }

    /// <summary>The operations of the whole run, if it went on as it has.</summary>
    public double Projected => Operations / Reached;

    /// <summary>The fraction that was done before the last turn.</summary>
    public double ReachedBefore { get; private set; }

    /// <summary>The operations of the whole run, if it went on as in the last turn.</summary>
    public double AtRecentPace =>
        Operations + (1 - Reached) * (Operations - _operationsBefore) / (Reached - ReachedBefore);

    public void RunUntil(double operations, CancellationToken cancel)
    {
        if (Operations < operations)
        {
            ReachedBefore = Reached;
            _operationsBefore = Operations;
        }
        int slice = Math.Min(CpuDevice.Slice(_pass), 32);
        while (!Ended && Operations < operations)
        {
            cancel.ThrowIfCancellationRequested();
            Ended = !_worker.Value.Advance(slice) || Member.Reported(ReportField.Status)[0] < 0;
        }
    }

    public void Dispose()
    {
        if (_worker.IsValueCreated)
            _worker.Value.Dispose();
    }
}
