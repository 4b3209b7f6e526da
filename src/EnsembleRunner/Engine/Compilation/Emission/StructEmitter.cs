using System.Reflection;
using System.Reflection.Emit;
using EnsembleRunner.Kernels.Functions;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>An emitted struct, and the first workspace row that it does not use.</summary>
internal sealed record EmittedStruct(Type Type, int End);

/// <summary>Emits a struct that implements one of the kernels' interfaces with constants and routines.</summary>
internal sealed class StructEmitter
{
    private const int OperationsToInline = 40;
    private const MethodImplAttributes Unit =
        MethodImplAttributes.NoInlining | MethodImplAttributes.AggressiveOptimization;
    private static readonly Type[] Arguments = [typeof(double*), typeof(double*), typeof(double*)];

    private readonly Dictionary<Graph, MethodInfo> _rootSolvers = [];
    private readonly ModuleBuilder _module;
    private readonly TypeBuilder _type;
    private readonly MetadataTokens _tokens;
    private readonly Type _contract;
    private readonly LaneKind _lanes;
    private int _end;

    // The kernels grant an assembly of this name their internals. It is collected with its model.
    public StructEmitter(Type contract, LaneKind lanes, int rowsInUse)
        : this(contract, contract.Name[1..], lanes, rowsInUse, NewModule("EnsembleRunner.Generated"))
    {
    }

    private StructEmitter(Type contract, string name, LaneKind lanes, int rowsInUse, ModuleBuilder module)
    {
        _contract = contract;
        _lanes = lanes;
        _end = rowsInUse;
        _module = module;
        _tokens = new(module);
        _type = module.DefineType(name, TypeAttributes.Public | TypeAttributes.Sealed, typeof(ValueType), [contract]);
    }

    public EmittedStruct Finish()
    {
        Constant(nameof(EmittedStruct.End), _end);
        return new EmittedStruct(_type.CreateType(), _end);
    }

    public void Constant(string property, int value)
    {
        MethodInfo declared = _contract.GetProperty(property)!.GetMethod!;
        ILGenerator il = Implement(declared, [], MethodImplAttributes.AggressiveInlining);
        il.Emit(OpCodes.Ldc_I4, value);
        il.Emit(OpCodes.Ret);
    }

    public void Method(string name, Routine? routine, bool inline = false)
    {
        MethodInfo declared = _contract.GetMethod(name)!;
        bool small = inline || routine is null || routine.Operations <= OperationsToInline;
        ILGenerator il = Implement(declared, Arguments, small ? MethodImplAttributes.AggressiveInlining : Unit);
        RegisterAllocator allocator = new(routine ?? new Routine([], [], 0, 0), _lanes.Registers);
        _end = Math.Max(_end, allocator.End);
        List<Range> pieces = allocator.Pieces;
        if (pieces is [Range only])
            Emit(il, allocator, only);
        else
        {
            for (int i = 0; i < pieces.Count; i++)
            {
                MethodBuilder part = Define($"{name}{i}", typeof(void), Arguments, Unit);
                Emit(part.GetILGenerator(), allocator, pieces[i]);
                part.GetILGenerator().Emit(OpCodes.Ret);
                il.Emit(OpCodes.Ldarg_0);
                il.Emit(OpCodes.Ldarg_1);
                il.Emit(OpCodes.Ldarg_2);
                il.Emit(OpCodes.Call, part);
            }
        }
        il.Emit(OpCodes.Ret);
    }

    private static ModuleBuilder NewModule(string name) =>
        AssemblyBuilder.DefineDynamicAssembly(new(name), AssemblyBuilderAccess.RunAndCollect).DefineDynamicModule(name);

    // The function lies in the same module, since code can name another only by the name that all of them share.
    private MethodInfo RootSolver(Routine residual)
    {
        Graph function = residual.Statements.OfType<Statement.Store>().First().Value.Graph;
        if (_rootSolvers.TryGetValue(function, out MethodInfo? known))
            return known;
        StructEmitter emitter = new(typeof(IRootFunction), $"Root{_rootSolvers.Count}", _lanes, 0, _module);
        emitter.Method(nameof(IRootFunction.Evaluate), residual);
        Type solver = typeof(RootSolver<,>).MakeGenericType(_lanes.Lanes, emitter.Finish().Type);
        return _rootSolvers[function] = solver.GetMethod(nameof(RootSolver<,>.Solve))!;
    }

    private ILGenerator Implement(MethodInfo declared, Type[] parameters, MethodImplAttributes compilation)
    {
        MethodBuilder method = Define(declared.Name, declared.ReturnType, parameters, compilation);
        _type.DefineMethodOverride(method, declared);
        return method.GetILGenerator();
    }

    private MethodBuilder Define(string name, Type result, Type[] parameters, MethodImplAttributes compilation)
    {
        MethodBuilder method = _type.DefineMethod(
            name, MethodAttributes.Public | MethodAttributes.Static, result, parameters);
        method.SetImplementationFlags(compilation);
        method.InitLocals = false;
        return method;
    }

    private void Emit(ILGenerator il, RegisterAllocator allocator, Range piece)
    {
        List<LocalBuilder> locals = [];
        for (int at = piece.Start.Value; at < piece.End.Value; at++)
        {
            switch (allocator.Statements[at])
            {
                case Statement.Compute { Value: var value }:
                    // A fused instruction overwrites its first factor, so a factor that is still needed goes second.
                    bool swap = value.IsFused && allocator.Frees(value.B, at) && !allocator.Frees(value.A, at);
                    _lanes.EmitOperation(il, _tokens, value, i => Push(value.Operands[swap && i < 2 ? 1 - i : i], at));
                    il.Emit(OpCodes.Stloc, Local(value));
                    if (allocator.Spill(value) is { } row)
                        Store(row, () => il.Emit(OpCodes.Ldloc, Local(value)));
                    break;
                case Statement.Store store:
                    Store(store.To, () => Push(store.Value, at));
                    break;
                case Statement.Call call:
                    MethodInfo function = call.Residual is null ? Function(call.Function) : RootSolver(call.Residual);
                    PushAddress(il, new Address(RowArea.Work, call.Row));
                    il.Emit(OpCodes.Newobj, function.GetParameters()[0].ParameterType.GetConstructors()[0]);
                    if (call.Residual is null)
                        il.Emit(OpCodes.Ldc_I4, call.Count);
                    il.Emit(OpCodes.Call, function);
                    break;
            }
        }

        LocalBuilder Local(Node node)
        {
            while (locals.Count <= allocator.Local(node))
                locals.Add(il.DeclareLocal(_lanes.Element));
            return locals[allocator.Local(node)];
        }

        void Store(Address address, Action push)
        {
            PushAddress(il, address);
            push();
            il.Emit(OpCodes.Stobj, _tokens.Of(_lanes.Element));
        }

        void Push(Node node, int at)
        {
            if (node.IsConstant)
                _lanes.EmitConstant(il, _tokens, node.Value);
            else if (allocator.InMemory(node, at) is { } address)
            {
                PushAddress(il, address);
                il.Emit(OpCodes.Ldobj, _tokens.Of(_lanes.Element));
            }
            else
                il.Emit(OpCodes.Ldloc, Local(node));
        }
    }

    private void PushAddress(ILGenerator il, Address address)
    {
        il.Emit(OpCodes.Ldarg_S, (byte)address.Area);
        il.Emit(OpCodes.Ldc_I4, address.Row * _lanes.Stride * sizeof(double));
        il.Emit(OpCodes.Add);
    }

    private MethodInfo Function(Op function) => (function switch
    {
        Op.Exp or Op.Sinh or Op.Cosh or Op.Tanh => typeof(Exponential<>),
        Op.Sin or Op.Cos or Op.Tan => typeof(Trigonometry<>),
        Op.Asin or Op.Acos or Op.Atan or Op.Atan2 => typeof(InverseTrigonometry<>),
        Op.Erf => typeof(ErrorFunction<>),
        _ => typeof(Logarithm<>),
    }).MakeGenericType(_lanes.Lanes).GetMethod(function.ToString())!;
}
