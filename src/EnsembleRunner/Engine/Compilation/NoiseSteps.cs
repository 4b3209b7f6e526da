using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// What happens between two disturbance steps. Every size is taken at a step's start, so that of a kick is kept in a
/// row until the step's end.
/// </summary>
internal sealed class NoiseSteps(Graph graph, IReadOnlyList<NoiseSource> sources, int firstKeptRow)
{
    /// <summary>True in the lanes in which a step begins.</summary>
    public Node Begins => InRow(Row.NoiseStep) >= graph.Zero;

    public Node Acts(NoiseSource noise) => noise.IsKick ? InRow(Row.NoiseStep) > graph.Zero : Begins;

    /// <summary>The standard deviation of what a source adds now.</summary>
    public Node Size(NoiseSource noise) => noise.IsKick ? InRow(firstKeptRow + noise.Place) : Now(noise);

    /// <summary>Keeps the kicks' next sizes. These must come after all that reads <see cref="Size"/>.</summary>
    public IEnumerable<Assignment> KeepSizes() => sources.Where(noise => noise.IsKick).Select(noise =>
        new Assignment(Node.If(Begins, Now(noise), Size(noise)), new(RowArea.Work, firstKeptRow + noise.Place)));

    /// <summary>The routine <see cref="IModel.Disturb"/> for noise that is drawn.</summary>
    public List<Assignment> Apply(ModelRows rows, int states)
    {
        List<Assignment> assignments = [];
        foreach (NoiseSource noise in sources)
        {
            Node draw = graph.Zero;
            foreach ((int place, double weight) in noise.Weights)
                draw += InRow(rows.Draws + place) * weight;
            int row = noise.Row < states ? Row.State + noise.Row : rows.Values + noise.Row - states;
            Node change = draw * Size(noise), disturbed = noise.IsKick ? InRow(row) + change : change;
            assignments.Add(new Assignment(Node.If(Acts(noise), disturbed, InRow(row)), new(RowArea.Work, row)));
        }
        return [.. assignments, .. KeepSizes()];
    }

    private Node Now(NoiseSource noise) => RoundedSwitches.Apply(graph, [noise.Sd])[0];

    private Node InRow(int row) => graph.Variable(Symbol.SolverRow, row);
}
