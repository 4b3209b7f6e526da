using System.Reflection;
using System.Reflection.Emit;
using EnsembleRunner.Kernels.Functions;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>Writes the IL of one method, from statements whose registers are allocated.</summary>
/// <param name="il">The method.</param>
/// <param name="lanes">Its lane type.</param>
/// <param name="tokens">The tokens of its module.</param>
/// <param name="rootSolver">Gives the search for the zero of a routine.</param>
internal sealed class BodyEmitter(
    ILGenerator il, LaneKind lanes, MetadataTokens tokens, Func<Routine, MethodInfo> rootSolver)
{
    private readonly List<LocalBuilder> _locals = [];

    // The rows that a loop keeps in locals.
    private readonly Dictionary<Address, LocalBuilder> _held = [];

    public void Emit(RegisterAllocator allocator, Range piece)
    {
        for (int at = piece.Start.Value; at < piece.End.Value; at++)
        {
            LoadKept(allocator, at);
            switch (allocator.Statements[at])
            {
                case Statement.Compute compute:
                    Compute(allocator, at, compute.Value);
                    break;
                case Statement.Store store:
                    Store(store.To, () => Push(allocator, at, 0));
                    break;
                case Statement.Call call:
                    Call(call);
                    break;
            }
        }
    }

    public void Emit(RegisterAllocator allocator, Loop loop)
    {
        foreach (Address row in loop.Held)
        {
            PushRow(row);
            il.Emit(OpCodes.Stloc, _held[row] = il.DeclareLocal(lanes.Element));
        }

        Label again = il.DefineLabel();
        il.MarkLabel(again);
        Emit(allocator, 0..allocator.Statements.Count);
        PushRow(loop.Counter);
        PushRow(loop.Limit);
        il.Emit(OpCodes.Blt, again);

        foreach (Statement.Store store in allocator.Statements.OfType<Statement.Store>())
        {
            if (_held.Remove(store.To, out LocalBuilder? local))
                Store(store.To, () => il.Emit(OpCodes.Ldloc, local));
        }
    }

    private void LoadKept(RegisterAllocator allocator, int at)
    {
        for (int operand = 0; operand < allocator.Statements[at].Reads.Length; operand++)
        {
            Source source = allocator.SourceOf(at, operand);
            if (source.Row is null || source.Local == Source.NoLocal)
                continue;
            PushRow(source.Row);
            il.Emit(OpCodes.Stloc, Local(source.Local));
        }
    }

    private void Compute(RegisterAllocator allocator, int at, Node value)
    {
        // A fused instruction overwrites its first factor, so a factor that is still needed goes second.
        bool swap = value.IsFused && allocator.Frees(at, 1) && !allocator.Frees(at, 0);
        lanes.EmitOperation(il, tokens, value, i => Push(allocator, at, swap && i < 2 ? 1 - i : i));
        LocalBuilder result = Local(allocator.Local(value));
        il.Emit(OpCodes.Stloc, result);
        if (allocator.Spill(value) is { } row)
            Store(row, () => il.Emit(OpCodes.Ldloc, result));
    }

    private void Call(Statement.Call call)
    {
        MethodInfo function = call.Residual is null ? Function(call.Terms[0].Op) : rootSolver(call.Residual);
        PushAddress(new Address(RowArea.Work, call.Row));
        il.Emit(OpCodes.Newobj, function.GetParameters()[0].ParameterType.GetConstructors()[0]);
        if (call.Residual is null)
            il.Emit(OpCodes.Ldc_I4, call.Terms.Length);
        il.Emit(OpCodes.Call, function);
    }

    private LocalBuilder Local(int number)
    {
        while (_locals.Count <= number)
            _locals.Add(il.DeclareLocal(lanes.Element));
        return _locals[number];
    }

    private void Push(RegisterAllocator allocator, int at, int operand)
    {
        Node node = allocator.Statements[at].Reads[operand];
        Source source = allocator.SourceOf(at, operand);
        if (node.IsConstant)
            lanes.EmitConstant(il, tokens, node.Value);
        else if (source.Local == Source.NoLocal)
            PushRow(source.Row!);
        else
            il.Emit(OpCodes.Ldloc, Local(source.Local));
    }

    private void PushRow(Address row)
    {
        if (_held.Count > 0 && _held.TryGetValue(row, out LocalBuilder? local))
        {
            il.Emit(OpCodes.Ldloc, local);
            return;
        }
        PushAddress(row);
        il.Emit(OpCodes.Ldobj, tokens.Of(lanes.Element));
    }

    private void Store(Address row, Action push)
    {
        if (_held.Count > 0 && _held.TryGetValue(row, out LocalBuilder? local))
        {
            push();
            il.Emit(OpCodes.Stloc, local);
            return;
        }
        PushAddress(row);
        push();
        il.Emit(OpCodes.Stobj, tokens.Of(lanes.Element));
    }

    private void PushAddress(Address address)
    {
        il.Emit(OpCodes.Ldarg_S, (byte)address.Area);
        il.Emit(OpCodes.Ldc_I4, address.Row * lanes.Stride * sizeof(double));
        il.Emit(OpCodes.Add);
    }

    private MethodInfo Function(Op function) => (function switch
    {
        Op.Exp or Op.Sinh or Op.Cosh or Op.Tanh => typeof(Exponential<>),
        Op.Sin or Op.Cos or Op.Tan => typeof(Trigonometry<>),
        Op.Asin or Op.Acos or Op.Atan or Op.Atan2 => typeof(InverseTrigonometry<>),
        Op.Erf => typeof(ErrorFunction<>),
        _ => typeof(Logarithm<>),
    }).MakeGenericType(lanes.Lanes).GetMethod(function.ToString())!;
}
