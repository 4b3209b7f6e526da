using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>
/// A lane type of the kernels, and how to emit its arithmetic. Emitted code works on the bare double or vector, not on
/// the kernels' wrapper, whose operators the JIT compiler would soon stop inlining.
/// </summary>
internal abstract class LaneKind(Type lanes, Type element, int count, int stride)
{
    public static readonly LaneKind One = new ScalarKind(typeof(OneLane<Packed>), Packed.Stride);
    public static readonly LaneKind GpuThread = new ScalarKind(typeof(OneLane<Interleaved>), Interleaved.Stride);
    public static readonly LaneKind Two =
        new VectorKind(typeof(Lanes2), typeof(Vector128), typeof(Vector128<double>), 2);
    public static readonly LaneKind Four =
        new VectorKind(typeof(Lanes4), typeof(Vector256), typeof(Vector256<double>), 4);
    public static readonly LaneKind Eight =
        new VectorKind(typeof(Lanes8), typeof(Vector512), typeof(Vector512<double>), 8);

    public Type Lanes { get; } = lanes;

    public Type Element { get; } = element;

    public int Count { get; } = count;

    public int Stride { get; } = stride;

    public RegisterFile Registers => this == GpuThread ? RegisterFile.Card : RegisterFile.Processor;

    public abstract void EmitConstant(ILGenerator il, MetadataTokens tokens, double value);

    /// <summary>Pushes the node's operands by their places, and applies its operation.</summary>
    public abstract void EmitOperation(ILGenerator il, MetadataTokens tokens, Node node, Action<int> push);

    // Some operations differ from another only in how the compiler treats them.
    private static Op Computed(Op op) => op switch
    {
        Op.ZeroTimes => Op.Multiply,
        Op.AtLeast => Op.Max,
        Op.AtMost => Op.Min,
        _ => op,
    };

    private sealed class ScalarKind(Type lanes, int stride) : LaneKind(lanes, typeof(double), 1, stride)
    {
        public override void EmitConstant(ILGenerator il, MetadataTokens tokens, double value) =>
            il.Emit(OpCodes.Ldc_R8, value);

        public override void EmitOperation(ILGenerator il, MetadataTokens tokens, Node node, Action<int> push)
        {
            if (node.IsFused)
            {
                EmitMultiplyAdd(il, node.Op, push);
                return;
            }
            for (int i = 0; i < node.Operands.Length; i++)
                push(i);
            OpCode? code = Computed(node.Op) switch
            {
                Op.Add => OpCodes.Add,
                Op.Subtract => OpCodes.Sub,
                Op.Multiply => OpCodes.Mul,
                Op.Divide => OpCodes.Div,
                Op.Negate => OpCodes.Neg,
                _ => null,
            };
            if (code is { } plain)
                il.Emit(plain);
            else
                tokens.Call(il, typeof(ScalarMath).GetMethod(Computed(node.Op).ToString())!);
        }

        // ILGPU cannot compile the fused operation, and takes long to inline thousands of calls.
        private static void EmitMultiplyAdd(ILGenerator il, Op op, Action<int> push)
        {
            if (op == Op.SubtractMul)
                push(2);
            push(0);
            push(1);
            il.Emit(OpCodes.Mul);
            if (op != Op.SubtractMul)
                push(2);
            il.Emit(op == Op.MulAdd ? OpCodes.Add : OpCodes.Sub);
        }
    }

    private sealed class VectorKind(Type lanes, Type functions, Type vector, int count)
        : LaneKind(lanes, vector, count, count)
    {
        private readonly Dictionary<string, MethodInfo> _methods = [];

        public override void EmitConstant(ILGenerator il, MetadataTokens tokens, double value)
        {
            il.Emit(OpCodes.Ldc_R8, value);
            tokens.Call(il, Method("Create", 1));
        }

        // The x86 class that has a fused operation of each sign. The JIT compiler folds no negation into one.
        private Type? Fused => Count switch
        {
            8 => Avx512F.IsSupported ? typeof(Avx512F) : null,
            _ => Fma.IsSupported ? typeof(Fma) : null,
        };

        public override void EmitOperation(ILGenerator il, MetadataTokens tokens, Node node, Action<int> push)
        {
            // Without fused instructions of each sign, one operand of a multiply-add is negated.
            int negated = node.Op switch
            {
                Op.SubtractMul when Fused is null => 0,
                Op.MulSubtract when Fused is null => 2,
                _ => -1,
            };
            for (int i = 0; i < node.Operands.Length; i++)
            {
                push(i);
                if (i == negated)
                    tokens.Call(il, Method("op_UnaryNegation", 1));
            }
            tokens.Call(il, (node.Op, Fused) switch
            {
                (Op.SubtractMul, { } owner) =>
                    Method(Count == 8 ? "FusedMultiplyAddNegated" : "MultiplyAddNegated", 3, owner),
                (Op.MulSubtract, { } owner) =>
                    Method(Count == 8 ? "FusedMultiplySubtract" : "MultiplySubtract", 3, owner),
                _ => Method(NameOf(node), node.Operands.Length),
            });
        }

        private static string NameOf(Node node) => Computed(node.Op) switch
        {
            // Only the operators are intrinsics. The methods of the same meaning would have to be inlined.
            Op.Add => "op_Addition",
            Op.Subtract => "op_Subtraction",
            Op.Multiply => "op_Multiply",
            Op.Divide => "op_Division",
            Op.Negate => "op_UnaryNegation",
            Op.MulAdd or Op.MulSubtract or Op.SubtractMul => "MultiplyAddEstimate",
            // The one-instruction forms keep a NaN in their second operand only.
            Op.Min or Op.Max when node.A.IsConstant && !double.IsNaN(node.A.Value) => $"{Computed(node.Op)}Native",
            Op.Select => "ConditionalSelect",
            Op.Less => "LessThan",
            Op.LessOrEqual => "LessThanOrEqual",
            Op.Equal => "Equals",
            Op.And => "op_BitwiseAnd",
            Op.Or => "op_BitwiseOr",
            Op.Not => "op_OnesComplement",
            _ => Computed(node.Op).ToString(),
        };

        private MethodInfo Method(string name, int arity, Type? owner = null)
        {
            lock (_methods)
            {
                if (_methods.TryGetValue(name, out MethodInfo? known))
                    return known;
                Type operand = name == "Create" ? typeof(double) : Element;
                owner ??= name.StartsWith("op_", StringComparison.Ordinal) ? Element : functions;
                return _methods[name] = owner.GetMember(name, BindingFlags.Public | BindingFlags.Static)
                    .Cast<MethodInfo>()
                    .Select(method => method.IsGenericMethod ? method.MakeGenericMethod(typeof(double)) : method)
                    .First(method => method.ReturnType == Element && method.GetParameters().Length == arity
                        && Array.TrueForAll(method.GetParameters(), parameter => parameter.ParameterType == operand));
            }
        }
    }
}
