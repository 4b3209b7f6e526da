namespace EnsembleRunner.Models;

internal enum Op : byte
{
    Constant, Variable,
    Add, Subtract, Multiply, Divide, Negate, Min, Max, Abs, Sqrt, Floor, Select,

    // A constant 0 times a term that may not be finite. Unlike Multiply it is kept, so that a NaN is not lost.
    ZeroTimes,

    // Max and Min of a bound and a term that passes it by rounding alone. They are no switch, and have no kink.
    AtLeast, AtMost,

    // The difference of two numbers' bits, which only a fused attempt has.
    SubtractBits,

    // a * b + c, a * b - c and c - a * b, which only the optimizer makes.
    MulAdd, MulSubtract, SubtractMul,

    // These give a truth value, which only Select and the logical operations take.
    Less, LessOrEqual, Equal, And, Or, Not,

    // These are calls into the kernels.
    Exp, Log, Log10, Sin, Cos, Tanh, Pow, Tan, Asin, Acos, Atan, Atan2, Sinh, Cosh, Erf,

    // A call too. Its operands are the place of a RootFunction in the graph, the ends of the range, and the arguments.
    Root,
}

/// <summary>How often a node's value changes, from never to at every evaluation.</summary>
internal enum Level : byte
{
    Constant, Member, Piece, Time, State,
}

internal enum Symbol : byte
{
    None,

    /// <summary>One of the numbers in which members differ.</summary>
    Value,

    /// <summary>One of the numbers that the schedule gives for each segment.</summary>
    Forcing,

    /// <summary>What a switch on time holds in the current piece.</summary>
    Switch,

    /// <summary>What a switch on states holds in the current piece.</summary>
    Mode,

    /// <summary>A row of the solver that holds for a piece, such as the segment's start.</summary>
    PieceRow,

    Time,

    /// <summary>A row of the solver that may change at any call.</summary>
    SolverRow,

    /// <summary>A running total over the output times.</summary>
    Accumulator,

    /// <summary>One of the numbers that come with an output, such as a measurement.</summary>
    Reading,

    /// <summary>The lowest value so far of one of the system's troughs, and the time of that value.</summary>
    Low, LowTime,

    /// <summary>The gap of a switch on states, as it was at the last look.</summary>
    SeenGap,

    /// <summary>The last value of a root.</summary>
    Guess,

    /// <summary>An entry of the routine's operand: a state, for most.</summary>
    State,

    /// <summary>An entry of the vector that a routine changes in place.</summary>
    Target,
}

/// <summary>A term of a <see cref="Graph"/>. Equal terms are one object, and operands have smaller ids.</summary>
internal sealed class Node(Graph graph, int id, Op op, Node[] operands, double value, Symbol symbol, Level level)
{
    public Graph Graph { get; } = graph;

    public int Id { get; } = id;

    public Op Op { get; } = op;

    public Node[] Operands { get; } = operands;

    /// <summary>A constant's value.</summary>
    public double Value { get; } = value;

    public Symbol Symbol { get; } = symbol;

    public Level Level { get; } = level;

    /// <summary>
    /// Whether the term is finite whenever the states are, short of a sum or product that overflows.
    /// </summary>
    public bool IsFinite { get; } = op switch
    {
        Op.Constant => double.IsFinite(value),
        Op.Variable => true,
        Op.Divide => operands[0].IsFinite && operands[1].IsConstant && double.IsNormal(operands[1].Value),
        Op.Select => operands[1].IsFinite && operands[2].IsFinite,
        Op.Add or Op.Subtract or Op.Multiply or Op.Negate or Op.Min or Op.Max or Op.Abs or Op.Floor
            or Op.Sin or Op.Cos or Op.Tanh or Op.Atan or Op.Erf => Array.TrueForAll(operands, term => term.IsFinite),
        _ => false,
    };

    /// <summary>A variable's place among those of its symbol.</summary>
    public int Index => (int)Value;

    public Node A => Operands[0];

    public Node B => Operands[1];

    public Node C => Operands[2];

    public bool IsConstant => Op == Op.Constant;

    public bool IsLeaf => Operands.Length == 0;

    public bool IsTruth => Op is >= Op.Less and <= Op.Not;

    public bool IsFused => Op is >= Op.MulAdd and <= Op.SubtractMul;

    public bool IsCall => Op >= Op.Exp;

    public static Node operator +(Node a, Node b) => a.Graph.Apply(Op.Add, a, b);

    public static Node operator -(Node a, Node b) => a.Graph.Apply(Op.Subtract, a, b);

    public static Node operator *(Node a, Node b) => a.Graph.Apply(Op.Multiply, a, b);

    public static Node operator /(Node a, Node b) => a.Graph.Apply(Op.Divide, a, b);

    public static Node operator -(Node a) => a.Graph.Apply(Op.Negate, a);

    public static Node operator +(Node a, double b) => a + a.Graph.Constant(b);

    public static Node operator -(Node a, double b) => a - a.Graph.Constant(b);

    public static Node operator -(double a, Node b) => b.Graph.Constant(a) - b;

    public static Node operator *(Node a, double b) => a * a.Graph.Constant(b);

    public static Node operator /(double a, Node b) => b.Graph.Constant(a) / b;

    public static Node operator <(Node a, Node b) => a.Graph.Apply(Op.Less, a, b);

    public static Node operator >(Node a, Node b) => b < a;

    public static Node operator <=(Node a, Node b) => a.Graph.Apply(Op.LessOrEqual, a, b);

    public static Node operator >=(Node a, Node b) => b <= a;

    public static Node operator &(Node a, Node b) => a.Graph.Apply(Op.And, a, b);

    public static Node operator |(Node a, Node b) => a.Graph.Apply(Op.Or, a, b);

    public static Node operator !(Node a) => a.Graph.Apply(Op.Not, a);

    public static Node Min(Node a, Node b) => a.Graph.Apply(Op.Min, a, b);

    public static Node Max(Node a, Node b) => a.Graph.Apply(Op.Max, a, b);

    public static Node If(Node truth, Node chosen, Node other) => truth.Graph.Apply(Op.Select, truth, chosen, other);

    public bool Is(double value) => IsConstant && Value == value;

    public Node Apply(Op function) => Graph.Apply(function, this);

    public Node EqualTo(Node other) => Graph.Apply(Op.Equal, this, other);

    /// <summary>1 or 0 for a truth value; any other node as it is.</summary>
    public Node AsNumber() => IsTruth ? If(this, Graph.One, Graph.Zero) : this;

    /// <summary>Whether a number is other than 0; a truth value as it is.</summary>
    public Node AsTruth()
    {
        if (IsTruth)
            return this;
        bool isTruthAsNumber = Op == Op.Select && B.Is(1) && C.Is(0);
        return isTruthAsNumber ? A : !EqualTo(Graph.Zero);
    }

    public override int GetHashCode() => Id;
}
