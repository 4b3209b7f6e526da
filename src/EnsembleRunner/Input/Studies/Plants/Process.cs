using EnsembleRunner.Models;

namespace EnsembleRunner.Studies.Plants;

/// <summary>A row of the Gujer matrix. A null coefficient is a '?', which conservation settles.</summary>
internal sealed record Process(
    string Name, Expression Rate, Dictionary<string, Expression?> Coefficients, Location Where)
{
    /// <summary>Whether a component's coefficient is a '?'.</summary>
    public bool LeavesOpen(string component) =>
        Coefficients.TryGetValue(component, out Expression? coefficient) && coefficient is null;
}
