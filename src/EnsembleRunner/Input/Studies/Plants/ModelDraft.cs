using EnsembleRunner.Models;

namespace EnsembleRunner.Studies.Plants;

/// <summary>A model while a plant is being expanded into it.</summary>
internal sealed class ModelDraft(IEnumerable<Definition> own)
{
    private readonly HashSet<string> _own = [.. own.Select(definition => definition.Name)];

    public List<Definition> Definitions { get; } = [];

    public Dictionary<string, Expression> Equations { get; } = [];

    public List<Guard> Guards { get; } = [];

    public void Let(string name, Expression value) =>
        Definitions.Add(new Definition(name, Role.Let, value, value.Where));

    public void State(string name, Expression initial, Expression rate)
    {
        Definitions.Add(new Definition(name, Role.State, initial, rate.Where));
        Equations[name] = rate;
    }

    /// <summary>Adds a definition, unless the model's own sections have one of that name.</summary>
    public void Default(Definition definition)
    {
        if (!_own.Contains(definition.Name))
            Definitions.Add(definition);
    }
}
