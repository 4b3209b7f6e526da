namespace EnsembleRunner.Models;

/// <summary>
/// A function whose zero is sought, in a small graph of its own. The first state of that graph is the unknown, and the
/// others are the arguments: the largest terms of the model that do not depend on the unknown.
/// </summary>
internal sealed class RootFunction
{
    /// <summary>The place of the first argument among the operands of <see cref="Op.Root"/>.</summary>
    public const int FirstArgument = 3;

    private const int MaxBisections = 2200;

    private readonly List<Node> _nodes;

    // By the unknown, and then by each argument.
    private readonly Node[] _slopes;

    private RootFunction(Node residual, int arguments)
    {
        Residual = residual;
        ArgumentCount = arguments;
        _nodes = Graph.Reachable([residual]);
        Node[] variables = residual.Graph.Variables(Symbol.State, 1 + arguments);
        Dictionary<int, Node> gradient = Derivatives.Gradients([residual], variables)[0];
        _slopes = [.. variables.Select(variable => gradient.GetValueOrDefault(variable.Index, residual.Graph.Zero))];
    }

    public Node Residual { get; }

    /// <summary>The residual's derivative by the unknown.</summary>
    public Node Slope => _slopes[0];

    public int ArgumentCount { get; }

    public static RootFunction Of(Node root) => root.Graph.RootFunctions[(int)root.A.Value];

    /// <summary>The term for the zero of a residual within a range.</summary>
    /// <param name="residualAt">Builds the residual for a value of the unknown.</param>
    /// <param name="low">The lower end of the range.</param>
    /// <param name="high">Its upper end.</param>
    public static Node Root(Func<Node, Node> residualAt, Node low, Node high)
    {
        Graph graph = low.Graph, own = new();
        Node unknown = graph.Variable(Symbol.Target, 0), residual = residualAt(unknown);
        List<Node> arguments = [];
        Dictionary<Node, Node> images = new() { [unknown] = own.Variable(Symbol.State, 0) };
        Node Image(Node node)
        {
            if (images.TryGetValue(node, out Node? image))
                return image;
            if (node.IsConstant)
                return own.Constant(node.Value);
            if (!arguments.Contains(node.AsNumber()))
                arguments.Add(node.AsNumber());
            Node argument = own.Variable(Symbol.State, 1 + arguments.IndexOf(node.AsNumber()));
            return node.IsTruth ? argument.AsTruth() : argument;
        }

        foreach (Node node in Graph.Reachable([residual]))
        {
            if (Array.Exists(node.Operands, images.ContainsKey))
                images[node] = own.Apply(node.Op, Array.ConvertAll(node.Operands, Image));
        }
        Node ownResidual = Image(residual);
        graph.RootFunctions.Add(new RootFunction(ownResidual, arguments.Count));
        return graph.Apply(Op.Root, [graph.Constant(graph.RootFunctions.Count - 1), low, high, .. arguments]);
    }

    /// <summary>The residual of a root's function, for some value of the unknown.</summary>
    public Node ResidualAt(Node root, Node unknown) => Within(root, Residual, unknown);

    /// <summary>A root's derivative by one of its operands, by the implicit function theorem.</summary>
    public Node Partial(Node root, int operand)
    {
        if (operand < FirstArgument)
            return root.Graph.Zero;
        return -(Within(root, _slopes[1 + operand - FirstArgument], root) * (1 / Within(root, Slope, root)));
    }

    /// <summary>The zero for constant arguments, or NaN if the range brackets none.</summary>
    public double Solve(double low, double high, double[] arguments)
    {
        double At(double unknown) => Evaluate([unknown, .. arguments]);
        double atLow = At(low), atHigh = At(high);
        if (atLow == 0 || atHigh == 0)
            return atLow == 0 ? low : high;
        if (!(low < high && atLow * Math.Sign(double.IsNaN(atHigh) ? 0 : atHigh) < 0))
            return double.NaN;

        // Bisection to the last bit, since a root's size is not known in advance and this runs once.
        double middle = low;
        for (int i = 0; i < MaxBisections && Math.BitIncrement(low) < high; i++)
        {
            middle = low + (high - low) / 2;
            if (At(middle) < 0 == atLow < 0)
                low = middle;
            else
                high = middle;
        }
        return Math.Abs(At(middle)) <= Math.Max(Math.Abs(atLow), Math.Abs(atHigh)) ? middle : double.NaN;
    }

    private double Evaluate(double[] variables)
    {
        Dictionary<Node, double> values = [];
        foreach (Node node in _nodes)
        {
            if (node.IsLeaf)
                values[node] = node.IsConstant ? node.Value : variables[node.Index];
            else
                values[node] = Simplifier.Evaluate(node.Graph, node.Op, [.. node.Operands.Select(one => values[one])]);
        }
        return values[Residual];
    }

    // A term of this function's graph, built in the root's.
    private static Node Within(Node root, Node term, Node unknown)
    {
        Dictionary<Node, Node> images = [];
        foreach (Node node in Graph.Reachable([term]))
        {
            if (node.IsConstant)
                images[node] = root.Graph.Constant(node.Value);
            else if (node.IsLeaf)
                images[node] = node.Index == 0 ? unknown : root.Operands[FirstArgument + node.Index - 1];
            else
                images[node] = root.Graph.Apply(node.Op, Array.ConvertAll(node.Operands, operand => images[operand]));
        }
        return images[term];
    }
}
