using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// A plan's factoring and solving as straight-line code. A Jacobian repeats itself: a flow carries every component, and
/// a reaction takes from one what it gives to another. Entries that are equal but for their sign share one row, and so
/// do the factors that follow from them.
/// </summary>
internal sealed class UnrolledLu
{
    // Unrolled code is two to three times faster than the plan's tables, but past these sizes not worth compiling.
    private const int MaxProducts = 6000, MaxFactors = 6000;

    private readonly CompiledModel _model;
    private readonly LuPlan _plan;

    public UnrolledLu(CompiledModel model, LuPlan plan, Node[] jacobian)
    {
        _model = model;
        _plan = plan;
        if (plan.Factors > MaxFactors)
            return;
        if (!FactorsAll(plan))
        {
            Solve = Solving(new Graph().Variables(Symbol.State, plan.Factors));
            return;
        }
        Graph graph = new();
        Node shift = graph.Variable(Symbol.SolverRow, Row.Shift);
        Node[] entries = AsStored(graph, jacobian, plan.Size);
        Node[] factors = plan.Factor([.. entries.Select((entry, i) => i < plan.Size ? shift - entry : -entry)]);
        Factor = Factoring(factors);
        Solve = Solving(AsStored(new Graph(), factors, plan.Size));
    }

    /// <summary>Null if the plan's tables must be followed.</summary>
    public Routine? Factor { get; }

    /// <summary>Likewise.</summary>
    public Routine? Solve { get; }

    /// <summary>For each entry of the Jacobian, whether factoring reads its row.</summary>
    public static bool[] Reads(LuPlan plan, Node[] jacobian)
    {
        int[] rows = SharedRows(jacobian, plan.Size);
        return [.. rows.Select((row, i) => row == i || !FactorsAll(plan))];
    }

    private static bool FactorsAll(LuPlan plan) => plan.Factors <= MaxFactors && plan.FactorProducts <= MaxProducts;

    private static Node Unsigned(Node term) => term.Op == Op.Negate ? term.A : term;

    // The row in which each term lies, or -1 for a constant. The diagonal keeps its own rows, which the steppers read.
    private static int[] SharedRows(Node[] terms, int diagonal)
    {
        Dictionary<Node, int> first = [];
        int[] rows = new int[terms.Length];
        for (int i = 0; i < terms.Length; i++)
        {
            first.TryAdd(Unsigned(terms[i]), i);
            if (i < diagonal)
                rows[i] = i;
            else
                rows[i] = terms[i].IsConstant ? -1 : first[Unsigned(terms[i])];
        }
        return rows;
    }

    // The terms as another routine finds them in its operand.
    private static Node[] AsStored(Graph graph, Node[] terms, int diagonal)
    {
        int[] rows = SharedRows(terms, diagonal);
        Node[] stored = new Node[terms.Length];
        for (int i = 0; i < terms.Length; i++)
        {
            if (rows[i] < 0)
                stored[i] = graph.Constant(terms[i].Value);
            else if (terms[i] == terms[rows[i]])
                stored[i] = graph.Variable(Symbol.State, rows[i]);
            else
                stored[i] = -graph.Variable(Symbol.State, rows[i]);
        }
        return stored;
    }

    // In the plan's order, so that each entry is stored as soon as it is known.
    private Routine Factoring(Node[] factors)
    {
        int[] rows = SharedRows(factors, _plan.Size);
        int[] stored = [.. rows.Where((row, i) => row == i).OrderBy(row => factors[row].Id)];
        Node[] fused = Optimizer.Fuse(factors[0].Graph, Array.ConvertAll(stored, row => factors[row]));
        Assignment[] assignments = [.. stored.Select((row, i) => new Assignment(fused[i], new(RowArea.Result, row)))];
        return _model.Schedule(assignments, Level.Constant);
    }

    private Routine Solving(Node[] factors)
    {
        Graph graph = factors[0].Graph;
        List<(int Target, Node Value, bool Final)> steps =
            _plan.Solve(factors, graph.Variables(Symbol.Target, _plan.Size));
        Node[] fused = Optimizer.Fuse(graph, [.. steps.Select(step => step.Value)]);

        // A block's forward sweep is done before its first store, which overwrites what it reads.
        List<Assignment> assignments = [];
        for (int i = 0; i < steps.Count; i++)
            assignments.Add(new(fused[i], steps[i].Final ? new Address(RowArea.Result, steps[i].Target) : null));
        return _model.Schedule(assignments, Level.Constant);
    }
}
