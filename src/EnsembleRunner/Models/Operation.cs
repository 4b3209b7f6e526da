namespace EnsembleRunner.Models;

/// <summary>
/// An operator or function of the expression language. These are all that a study can make the program do.
/// </summary>
internal sealed record Operation(int Arity, Func<Node[], Node> Build)
{
    public static readonly Operation Negate = new(1, x => -x[0]);

    public static readonly Operation Not = new(1, x => !x[0].AsTruth());

    public static readonly IReadOnlyDictionary<string, Operation> Binary = new Dictionary<string, Operation>
    {
        ["+"] = Of(Op.Add, 2),
        ["-"] = Of(Op.Subtract, 2),
        ["*"] = Of(Op.Multiply, 2),
        ["/"] = Of(Op.Divide, 2),
        ["^"] = Of(Op.Pow, 2),
        ["<"] = Of(Op.Less, 2),
        ["<="] = Of(Op.LessOrEqual, 2),
        [">"] = new(2, x => x[0] > x[1]),
        [">="] = new(2, x => x[0] >= x[1]),
        ["=="] = Of(Op.Equal, 2),
        ["!="] = new(2, x => !x[0].EqualTo(x[1])),
        ["and"] = new(2, x => x[0].AsTruth() & x[1].AsTruth()),
        ["or"] = new(2, x => x[0].AsTruth() | x[1].AsTruth()),
    };

    public static readonly IReadOnlyDictionary<string, Operation> Functions = new Dictionary<string, Operation>
    {
        ["if"] = new(3, x => Node.If(x[0].AsTruth(), x[1], x[2])),
        ["min"] = Of(Op.Min, 2),
        ["max"] = Of(Op.Max, 2),
        ["abs"] = Of(Op.Abs, 1),
        ["sqrt"] = Of(Op.Sqrt, 1),
        ["exp"] = Of(Op.Exp, 1),
        ["log"] = Of(Op.Log, 1),
        ["log10"] = Of(Op.Log10, 1),
        ["sin"] = Of(Op.Sin, 1),
        ["cos"] = Of(Op.Cos, 1),
        ["tanh"] = Of(Op.Tanh, 1),
        ["floor"] = Of(Op.Floor, 1),
        ["mod"] = new(2, x => x[0] - x[1] * (x[0] / x[1]).Apply(Op.Floor)),
    };

    private static Operation Of(Op op, int arity) => new(arity, x => x[0].Graph.Apply(op, x));
}
