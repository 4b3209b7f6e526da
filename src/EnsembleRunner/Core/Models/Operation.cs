namespace EnsembleRunner.Models;

/// <summary>
/// An operator or function of the expression language. These are all that a study can make the program do.
/// </summary>
internal sealed record Operation(int Arity, Func<Node[], Node> Build)
{
    public static readonly Operation Negate = new(1, x => -x[0]);

    /// <summary>A product in equations that the program writes. A constant 0 in it drops the term.</summary>
    public static readonly Operation GeneratedProduct = Of(Op.Multiply, 2);

    public static readonly Operation Not = new(1, x => !x[0].AsTruth());

    public static readonly IReadOnlyDictionary<string, Operation> Binary = new Dictionary<string, Operation>
    {
        ["+"] = Of(Op.Add, 2),
        ["-"] = Of(Op.Subtract, 2),
        ["*"] = new(2, x => Composites.Product(x[0], x[1])),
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
        ["tan"] = Of(Op.Tan, 1),
        ["asin"] = Of(Op.Asin, 1),
        ["acos"] = Of(Op.Acos, 1),
        ["atan"] = Of(Op.Atan, 1),
        ["atan2"] = new(2, x => Composites.Atan2(x[0], x[1])),
        ["sinh"] = Of(Op.Sinh, 1),
        ["cosh"] = Of(Op.Cosh, 1),
        ["tanh"] = Of(Op.Tanh, 1),
        ["erf"] = Of(Op.Erf, 1),
        ["floor"] = Of(Op.Floor, 1),
        ["ceil"] = new(1, x => Composites.Ceiling(x[0])),
        ["round"] = new(1, x => Composites.Round(x[0])),
        ["sign"] = new(1, x => Composites.Sign(x[0])),
        ["mod"] = new(2, x => Composites.Mod(x[0], x[1])),
    };

    private static Operation Of(Op op, int arity) => new(arity, x => x[0].Graph.Apply(op, x));
}
