using System.Text.Json.Nodes;

namespace EnsembleRunner.Results;

/// <summary>
/// What a finished verb has to say. It is kept in <c>run.json</c>, so a report needs only the folder.
/// </summary>
/// <param name="Results">The stored tables.</param>
/// <param name="Findings">What was found, in sentences.</param>
/// <param name="Shortfall">Why this is no usable answer, if it is none.</param>
internal sealed record OutcomeSummary(ResultFolder Results, IEnumerable<string> Findings, string? Shortfall = null)
{
    public void Store(IEnumerable<string> warnings, IReadOnlyList<string> command)
    {
        // A finished run that is resumed has said all this before, and has nothing new.
        JsonObject content = Results.Record.Content;
        if (content["findings"] is not null)
            return;
        content["findings"] = RunRecord.ToJson(Findings);
        content["shortfall"] = Shortfall;
        content["warnings"] = RunRecord.ToJson(warnings.Distinct());
        content["command"] = command.Count > 0 ? RunRecord.ToJson(command) : null;
        Results.Record.Write(Results.Path);
    }
}
