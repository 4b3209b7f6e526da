using EnsembleRunner.Devices;
using EnsembleRunner.Kernels.Members;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Running;

/// <summary>Looks through a plant's batches for members in which a concentration went clearly below zero.</summary>
internal sealed class NegativeConcentrations(Study study)
{
    private readonly Lock _counting = new();

    // Well beyond the solver's error, and beyond what a laboratory could measure in g/m3.
    private readonly double _limit = -1e-3 - 10 * study.Solver.Atol;
    private (double Value, long Member, int Name) _worst;
    private long _members;

    public string? Warning => _members == 0 ? null :
        Say($"A concentration went negative in {Counted(_members, "member")}, at worst ")
            + Say($"{study.Model.Checks.Concentrations[_worst.Name]} ")
        + Say($"to {_worst.Value:G3} in member {_worst.Member}. ")
        + "Some process may consume it with no term that stops at zero.";

    public void Inspect(Batch batch)
    {
        if (study.Model.Checks.Concentrations.Count == 0)
            return;
        int column = BatchLayout.TallyColumn + study.Metrics.Count;
        lock (_counting)
        {
            for (int i = 0; i < batch.Count; i++)
            {
                (double, long, int) found = (batch.Column(column)[i], batch.First + i,
                    (int)batch.Column(column + 1)[i]);
                if (batch.Reported(Report.Status)[i] != Status.Ok || !(found.Item1 < _limit))
                    continue;
                _members++;
                _worst = found.CompareTo(_worst) < 0 ? found : _worst;
            }
        }
    }
}
