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

    /// <param name="system">The system. The diagonal of q and the observed quantities follow its outputs.</param>
    /// <param name="unknowns">How many of the first values are estimated.</param>
    /// <param name="observed">
    /// Each quantity, with its measurement, which is NaN before the first, and its weight.
    /// </param>
    /// <param name="first">The first q, from its row and column.</param>
    public static OdeSystem Of(OdeSystem system, int unknowns,
        IReadOnlyList<(Node Value, Node Measurement, double Weight)> observed, Func<int, int, double> first)
    {
        Graph graph = system.Graph;
        int size = system.StateCount + unknowns;
        Node[] e = graph.Variables(Symbol.State, size);

        // The unknowns become states, after the system's own.
        Node? AsState(Node node) =>
            node.Symbol == Symbol.Value && node.Index < unknowns ? e[system.StateCount + node.Index] : null;
        Node[] Estimated(IReadOnlyList<Node> terms) => graph.Substitute(terms, AsState);

        // The matrix q is symmetric. Its lower triangle follows e among the states, row by row.
        Node Q(int i, int j)
        {
            int row = Math.Max(i, j), column = Math.Min(i, j);
            return graph.Variable(Symbol.State, size + row * (row + 1) / 2 + column);
        }
        Node Dot(Dictionary<int, Node> row, Func<int, Node> column) =>
            row.Aggregate(graph.Zero, (sum, entry) => sum + entry.Value * column(entry.Key));

        // The gradient of the fit is h_e'(z - h), and its Hessian is the bracket in the equation for q.
        Node[] h = Estimated([.. observed.Select(one => one.Value)]);
        Node fit = h.Zip(observed, (value, one) => LogDensity(value, one.Measurement, one.Weight, graph))
            .Aggregate((sum, term) => sum + term);
        Dictionary<int, Node> gradient = Derivatives.Gradients([fit], e)[0];
        Dictionary<int, Node>[] hessian = Derivatives.Gradients(
            [.. e.Select((_, i) => gradient.GetValueOrDefault(i, graph.Zero))], e);
        Node[] f = [.. Estimated(system.Rates), .. Enumerable.Repeat(graph.Zero, unknowns)];
        Dictionary<int, Node>[] jacobian = Derivatives.Gradients(f, e);

        Node RateOfE(int i) => f[i] + Dot(gradient, k => Q(i, k));
        Node RateOfQ(int i, int j)
        {
            Node carried = Dot(jacobian[i], k => Q(k, j)) + Dot(jacobian[j], k => Q(k, i));
            Node learnt = graph.Zero;
            for (int k = 0; k < size; k++)
                learnt += Q(i, k) * Dot(hessian[k], l => Q(l, j));
            return carried + learnt;
        }
        return system with
        {
            Initial =
            [
                .. system.Initial, .. graph.Variables(Symbol.Value, unknowns),
                .. LowerTriangle(size, (i, j) => graph.Constant(first(i, j))),
            ],
            Rates = [.. Enumerable.Range(0, size).Select(RateOfE), .. LowerTriangle(size, RateOfQ)],
            Outputs = [.. Estimated(system.Outputs), .. e.Select((_, i) => Q(i, i)), .. h],
            FailedGuard = Estimated([system.FailedGuard ?? graph.Zero])[0],
        };
    }

    // Before its first measurement z is NaN, which is not equal to itself, and the quantity does not count.
    private static Node LogDensity(Node h, Node z, double weight, Graph graph) =>
        Node.If(z.EqualTo(z), (z - h) * (z - h) * (-0.5 * weight), graph.Zero);

    private static IEnumerable<Node> LowerTriangle(int size, Func<int, int, Node> entry)
    {
        for (int i = 0; i < size; i++)
        {
            for (int j = 0; j <= i; j++)
                yield return entry(i, j);
        }
    }
}
