using EnsembleRunner.Models;

namespace EnsembleRunner.Forecasting;

/// <summary>
/// Hwang's sequential estimator by invariant imbedding (1970, equations 4.10 and 4.11), as a change from one system to
/// another. With e the states and unknowns, z the measurements and h the observed quantities:
/// e' = f + q h_e'(z - h), and q' = f_e q + q f_e' + q (h_ee (z - h) - h_e' h_e) q.
/// </summary>
internal static class Imbedding
{
    /// <summary>The equations of q grow with the cube of its size.</summary>
    public const int Largest = 40;

    /// <param name="system">The system, whose outputs are kept.</param>
    /// <param name="unknowns">How many of the first values are estimated.</param>
    /// <param name="observed">
    /// Each quantity, with its measurement, which is NaN before the first, and its weight.
    /// </param>
    /// <param name="first">The first q, from its row and column.</param>
    public static OdeSystem Of(OdeSystem system, int unknowns,
        IReadOnlyList<(Node Value, Node Measurement, double Weight)> observed, Func<int, int, double> first)
    {
        (Graph graph, int size) = (system.Graph, system.StateCount + unknowns);
        Node[] e = graph.Variables(Symbol.State, size);
        Node[] Estimated(IReadOnlyList<Node> terms) =>
            graph.Substitute(terms, node =>
                node.Symbol == Symbol.Value && node.Index < unknowns ? e[system.StateCount + node.Index] : null);
        Node Q(int i, int j) =>
            graph.Variable(Symbol.State, size + Math.Max(i, j) * (Math.Max(i, j) + 1) / 2 + Math.Min(i, j));
        Node Times(Dictionary<int, Node> row, Func<int, Node> column) =>
            row.Aggregate(graph.Zero, (sum, entry) => sum + entry.Value * column(entry.Key));

        // The second line's bracket is the Jacobian of the first line's h_e'(z - h).
        Node misfit = Estimated([.. observed.Select(one => one.Value)]).Zip(observed, (h, one) =>
            Node.If(one.Measurement.EqualTo(one.Measurement),
                (one.Measurement - h) * (one.Measurement - h) * (-0.5 * one.Weight), graph.Zero))
                    .Aggregate((a, b) => a + b);
        Dictionary<int, Node> pull = Derivatives.Gradients([misfit], e)[0];
        Dictionary<int, Node>[] bend = Derivatives.Gradients(
            [.. e.Select((_, i) => pull.GetValueOrDefault(i, graph.Zero))], e);
        Node[] f = [.. Estimated(system.Rates), .. Enumerable.Repeat(graph.Zero, unknowns)];
        Dictionary<int, Node>[] slopes = Derivatives.Gradients(f, e);

        (int I, int J)[] lower =
        [
            .. Enumerable.Range(0, size).SelectMany(i => Enumerable.Range(0, i + 1).Select(j => (i, j))),
        ];
        Node Change(int i, int j) => Times(slopes[i], k => Q(k, j)) + Times(slopes[j], k => Q(k, i))
            + Enumerable.Range(0, size).Aggregate(graph.Zero, (sum, k) => sum + Q(i, k) * Times(bend[k], l => Q(l, j)));
        return system with
        {
            Initial =
            [
                .. system.Initial, .. graph.Variables(Symbol.Value, unknowns),
                .. lower.Select(entry => graph.Constant(first(entry.I, entry.J))),
            ],
            Rates =
            [
                .. f.Select((rate, i) => rate + Times(pull, k => Q(i, k))),
                .. lower.Select(entry => Change(entry.I, entry.J)),
            ],
            Outputs = Estimated(system.Outputs),
            FailedGuard = Estimated([system.FailedGuard ?? graph.Zero])[0],
        };
    }
}
