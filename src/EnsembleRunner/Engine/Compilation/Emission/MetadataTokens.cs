using System.Reflection;
using System.Reflection.Emit;

namespace EnsembleRunner.Compilation;

/// <summary>
/// A module's metadata tokens, each found once. An IL generator would search for them at every instruction, which takes
/// as long as compiling the result.
/// </summary>
internal sealed class MetadataTokens(ModuleBuilder module)
{
    private readonly Dictionary<MemberInfo, int> _known = [];

    public int Of(Type type) =>
        _known.TryGetValue(type, out int token) ? token : _known[type] = module.GetTypeMetadataToken(type);

    public void Call(ILGenerator il, MethodInfo method)
    {
        // The module's token of a generic method lacks its type arguments.
        if (method.IsGenericMethod)
            il.Emit(OpCodes.Call, method);
        else
            il.Emit(OpCodes.Call, Of(method));
    }

    private int Of(MethodInfo method) =>
        _known.TryGetValue(method, out int token) ? token : _known[method] = module.GetMethodMetadataToken(method);
}
