using System.Reflection;
using System.Reflection.Emit;
using EnsembleRunner.Kernels.Functions;
using EnsembleRunner.Models;

namespace EnsembleRunner.Compilation;

/// <summary>Emits a struct that implements one of the kernels' interfaces with constants and routines.</summary>
internal sealed class StructEmitter
{
    private const int OperationsToInline = 40;
    private const MethodImplAttributes Unit = MethodImplAttributes.NoInlining | MethodImplAttributes.AggressiveOptimization;
    private static readonly Type[] Arguments = [typeof(double*), typeof(double*), typeof(double*)];

    private readonly TypeBuilder _type;
    private readonly Type _contract;
    private readonly LaneKind _lanes;

    public StructEmitter(Type contract, LaneKind lanes)
    {
        (_contract, _lanes) = (contract, lanes);
        // The kernels grant an assembly of this name their internals. It is collected with its model.
        AssemblyName name = new("EnsembleRunner.Generated");
        _type = AssemblyBuilder.DefineDynamicAssembly(name, AssemblyBuilderAccess.RunAndCollect)
            .DefineDynamicModule(name.Name!)
            .DefineType(contract.Name[1..], TypeAttributes.Public | TypeAttributes.Sealed, typeof(ValueType), [contract]);
    }

    public Type Finish() => _type.CreateType();

    public void Constant(string property, int value)
    {
        MethodInfo declared = _contract.GetProperty(property)!.GetMethod!;
        ILGenerator il = Implement(declared, [], MethodImplAttributes.AggressiveInlining);
        il.Emit(OpCodes.Ldc_I4, value);
        il.Emit(OpCodes.Ret);
    }

    public void Method(string name, Routine? routine)
    {
        MethodInfo declared = _contract.GetMethod(name)!;
        bool small = routine is null || routine.Operations <= OperationsToInline;
        ILGenerator il = Implement(declared, Arguments, small ? MethodImplAttributes.AggressiveInlining : Unit);
        if (routine?.Pieces is [Piece only])
            Emit(il, only);
        else
        {
            for (int i = 0; i < routine?.Pieces.Count; i++)
            {
                MethodBuilder part = Define($"{name}{i}", typeof(void), Arguments, Unit);
                Emit(part.GetILGenerator(), routine.Pieces[i]);
                part.GetILGenerator().Emit(OpCodes.Ret);
                il.Emit(OpCodes.Ldarg_0);
                il.Emit(OpCodes.Ldarg_1);
                il.Emit(OpCodes.Ldarg_2);
                il.Emit(OpCodes.Call, part);
            }
        }
        il.Emit(OpCodes.Ret);
    }

    private ILGenerator Implement(MethodInfo declared, Type[] parameters, MethodImplAttributes compilation)
    {
        MethodBuilder method = Define(declared.Name, declared.ReturnType, parameters, compilation);
        _type.DefineMethodOverride(method, declared);
        return method.GetILGenerator();
    }

    private MethodBuilder Define(string name, Type result, Type[] parameters, MethodImplAttributes compilation)
    {
        MethodBuilder method = _type.DefineMethod(name, MethodAttributes.Public | MethodAttributes.Static, result, parameters);
        method.SetImplementationFlags(compilation);
        method.InitLocals = false;
        return method;
    }

    private void Emit(ILGenerator il, Piece piece)
    {
        Dictionary<Node, LocalBuilder> locals = [];
        foreach (Statement statement in piece.Statements)
        {
            switch (statement)
            {
                case Statement.Keep keep:
                    Push(keep.Value);
                    il.Emit(OpCodes.Stloc, locals[keep.Value] = il.DeclareLocal(_lanes.Element));
                    break;
                case Statement.Store store:
                    PushAddress(il, store.To);
                    Push(store.Value);
                    il.Emit(OpCodes.Stobj, _lanes.Element);
                    break;
                case Statement.Call call:
                    MethodInfo function = Function(call.Function);
                    PushAddress(il, new Address(Area.Work, call.Row));
                    il.Emit(OpCodes.Newobj, function.GetParameters()[0].ParameterType.GetConstructors()[0]);
                    il.Emit(OpCodes.Ldc_I4, call.Count);
                    il.Emit(OpCodes.Call, function);
                    break;
            }
        }

        void Push(Node node)
        {
            if (node.IsConstant)
                _lanes.EmitConstant(il, node.Value);
            else if (locals.TryGetValue(node, out LocalBuilder? local))
                il.Emit(OpCodes.Ldloc, local);
            else if (piece.Loaded.TryGetValue(node, out Address? address))
            {
                PushAddress(il, address);
                il.Emit(OpCodes.Ldobj, _lanes.Element);
            }
            else
            {
                Array.ForEach(node.Operands, Push);
                _lanes.EmitOperation(il, node);
            }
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
        Op.Exp or Op.Tanh => typeof(Exponential<>),
        Op.Sin or Op.Cos => typeof(Trigonometry<>),
        _ => typeof(Logarithm<>),
    }).MakeGenericType(_lanes.Lanes).GetMethod(function.ToString())!;
}
