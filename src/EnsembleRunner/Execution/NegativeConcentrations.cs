using EnsembleRunner.Devices;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>
/// The members of a plant in which a concentration went clearly below zero. Each part keeps its own count, so the
/// warning is the same however the work was shared or interrupted.
/// </summary>
/// <param name="Members">How many there are.</param>
/// <param name="Lowest">The lowest concentration of all.</param>
/// <param name="Member">The first member that has it.</param>
/// <param name="Name">Its place among the model's concentrations.</param>
internal readonly record struct NegativeConcentrations(long Members, double Lowest, long Member, int Name)
{
    public static NegativeConcentrations In(Batch batch, Study study)
    {
        NegativeConcentrations found = default;
        if (study.Model.Checks.Concentrations.Count == 0)
            return found;

        // Well beyond the solver's error, and beyond what a laboratory could measure in g/m3.
        double limit = -1e-3 - 10 * study.Solver.Atol;
        int column = BatchLayout.AccumulatorColumn + study.Metrics.Count;
        for (int i = 0; i < batch.Count; i++)
        {
            double lowest = batch.Column(column)[i];
            if (batch.Reported(ReportField.Status)[i] == Status.Ok && lowest < limit)
                found = found.Then(new(1, lowest, batch.First + i, (int)batch.Column(column + 1)[i]));
        }
        return found;
    }

    public static NegativeConcentrations Read(BinaryReader reader) =>
        new(reader.ReadInt64(), reader.ReadDouble(), reader.ReadInt64(), reader.ReadInt32());

    public void Write(BinaryWriter writer)
    {
        writer.Write(Members);
        writer.Write(Lowest);
        writer.Write(Member);
        writer.Write(Name);
    }

    /// <summary>These together with those of later members.</summary>
    public NegativeConcentrations Then(NegativeConcentrations later) =>
        (later.Lowest < Lowest ? later : this) with { Members = Members + later.Members };

    public string? Warning(Study study) => Members == 0 ? null :
        Invariant($"A concentration went negative in {Counted(Members, "member")}, at worst ")
        + Invariant($"{study.Model.Checks.Concentrations[Name]} to {Lowest:G3} in member {Member}. ")
        + "Some process may consume it with no term that stops at zero.";
}
