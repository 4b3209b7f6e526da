using EnsembleRunner.Devices;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Execution;

/// <summary>
/// Notices when a search has moved to where its method is slow. It goes by the members' counters and never by a clock,
/// so one study always gets the same methods.
/// </summary>
internal sealed class SlowdownWatch
{
    // A member is slow at this many times the usual steps, and this many more. One slow round may be a wild trial.
    private const double Times = 4, MoreSteps = 200;
    private const int FirstPatience = 2;

    private const int Rejected = ReportField.FirstCounter + Row.Rejected - Row.Steps;

    private double? _usualSteps;
    private double[]? _slowest;
    private int _slowRounds, _patience = FirstPatience;

    public void Note(Batch batch, Workload workload, Func<int, double[]> pointOf)
    {
        int[] solved =
            [.. Enumerable.Range(0, batch.Count).Where(i => batch.Reported(ReportField.Status)[i] == Status.Ok)];
        if (solved.Length == 0)
            return;
        double Steps(int i) => batch.Reported(ReportField.FirstCounter)[i] + batch.Reported(Rejected)[i];

        // A member that needed a second method has first used up the steps that the first was allowed.
        Pass first = workload.Passes.First(pass => pass.Problem == workload.Run);
        double Spent(int i) =>
            Steps(i) + (batch.Reported(ReportField.Method)[i] == (int)first.Method ? 0 : first.Settings.MaxSteps);

        int slowest = solved.MaxBy(Spent);
        _usualSteps ??= _patience == FirstPatience ? solved.Min(Steps) : Steps(slowest);
        _slowRounds = Spent(slowest) > Times * _usualSteps + MoreSteps ? _slowRounds + 1 : 0;
        _slowest = pointOf(slowest);
    }

    /// <summary>
    /// The point at which to choose the method again, or null. Each choice makes the next one wait longer.
    /// </summary>
    public double[]? TakeSlowPoint()
    {
        if (_slowRounds < _patience)
            return null;
        _slowRounds = 0;
        _usualSteps = null;
        _patience *= 2;
        return _slowest;
    }
}
