using System.Reflection;
using System.Reflection.Emit;
using System.Runtime.Intrinsics;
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
    public static readonly LaneKind Two = new VectorKind(typeof(Lanes2), typeof(Vector128), typeof(Vector128<double>), 2);
    public static readonly LaneKind Four = new VectorKind(typeof(Lanes4), typeof(Vector256), typeof(Vector256<double>), 4);
    public static readonly LaneKind Eight = new VectorKind(typeof(Lanes8), typeof(Vector512), typeof(Vector512<double>), 8);

    public Type Lanes { get; } = lanes;

    public Type Element { get; } = element;

    public int Count { get; } = count;

    public int Stride { get; } = stride;

    public abstract void EmitConstant(ILGenerator il, double value);

    /// <summary>Applies the node's operation to its operands, which are on the stack.</summary>
    public abstract void EmitOperation(ILGenerator il, Node node);

    private sealed class ScalarKind(Type lanes, int stride) : LaneKind(lanes, typeof(double), 1, stride)
    {
        public override void EmitConstant(ILGenerator il, double value) => il.Emit(OpCodes.Ldc_R8, value);

        public override void EmitOperation(ILGenerator il, Node node)
        {
            OpCode? code = node.Op switch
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
                il.Emit(OpCodes.Call, typeof(ScalarMath).GetMethod(node.Op.ToString())!);
        }
    }

    private sealed class VectorKind(Type lanes, Type functions, Type vector, int count) : LaneKind(lanes, vector, count, count)
    {
        private readonly Dictionary<string, MethodInfo> _methods = [];

        public override void EmitConstant(ILGenerator il, double value)
        {
            il.Emit(OpCodes.Ldc_R8, value);
            il.Emit(OpCodes.Call, Method("Create", 1));
        }

        public override void EmitOperation(ILGenerator il, Node node) => il.Emit(OpCodes.Call, Method(node.Op switch
        {
            Op.MulAdd => "MultiplyAddEstimate",
            // The one-instruction forms keep a NaN in their second operand only.
            Op.Min or Op.Max when node.A.IsConstant && !double.IsNaN(node.A.Value) => $"{node.Op}Native",
            Op.Select => "ConditionalSelect",
            Op.Less => "LessThan",
            Op.LessOrEqual => "LessThanOrEqual",
            Op.Equal => "Equals",
            Op.And => "BitwiseAnd",
            Op.Or => "BitwiseOr",
            Op.Not => "OnesComplement",
            _ => node.Op.ToString(),
        }, node.Operands.Length));

        private MethodInfo Method(string name, int arity)
        {
            lock (_methods)
            {
                if (_methods.TryGetValue(name, out MethodInfo? known))
                    return known;
                Type operand = name == "Create" ? typeof(double) : Element;
                return _methods[name] = functions.GetMember(name, BindingFlags.Public | BindingFlags.Static)
                    .Cast<MethodInfo>()
                    .Select(method => method.IsGenericMethod ? method.MakeGenericMethod(typeof(double)) : method)
                    .First(method => method.ReturnType == Element && method.GetParameters().Length == arity
                        && Array.TrueForAll(method.GetParameters(), parameter => parameter.ParameterType == operand));
            }
        }
    }
}
