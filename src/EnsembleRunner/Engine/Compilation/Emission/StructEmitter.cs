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
            BodyOf(il).Emit(allocator, only);
        else
        {
            for (int i = 0; i < pieces.Count; i++)
            {
                MethodBuilder part = Define($"{name}{i}", typeof(void), Arguments, Unit);
                BodyOf(part.GetILGenerator()).Emit(allocator, pieces[i]);
                part.GetILGenerator().Emit(OpCodes.Ret);
                il.Emit(OpCodes.Ldarg_0);
                il.Emit(OpCodes.Ldarg_1);
                il.Emit(OpCodes.Ldarg_2);
                il.Emit(OpCodes.Call, part);
            }
        }
        il.Emit(OpCodes.Ret);
    }

    public void Loop(string name, Loop loop)
    {
        ILGenerator il = Implement(_contract.GetMethod(name)!, Arguments, Unit);
        RegisterFile left = _lanes.Registers with
        {
            Count = _lanes.Registers.Count - loop.Held.Count,
            StatementsInPiece = int.MaxValue,
        };
        RegisterAllocator allocator = new(loop.Body, left);
        _end = Math.Max(_end, allocator.End);
        BodyOf(il).Emit(allocator, loop);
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

    private BodyEmitter BodyOf(ILGenerator il) => new(il, _lanes, _tokens, RootSolver);
}
