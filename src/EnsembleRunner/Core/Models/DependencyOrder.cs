namespace EnsembleRunner.Models;

/// <summary>Orders definitions so that each follows those that it uses, or names a cycle.</summary>
internal static class DependencyOrder
{
    public static List<Definition> Sort(IReadOnlyList<Definition> definitions, Func<string, Definition?> find)
    {
        List<Definition> order = [];
        Dictionary<string, bool> finished = [];
        Stack<Visit> path = new();
        foreach (Definition root in definitions)
        {
            if (finished.TryAdd(root.Name, false))
                path.Push(new Visit(root, new(root.Value.Names)));
            while (path.TryPeek(out Visit? visit))
            {
                if (!visit.Unseen.TryDequeue(out string? name))
                {
                    finished[visit.Definition.Name] = true;
                    order.Add(path.Pop().Definition);
                }
                else if (find(name) is not { } used)
                    continue;
                else if (finished.TryAdd(name, false))
                    path.Push(new Visit(used, new(used.Value.Names)));
                else if (!finished[name])
                    throw Cycle(used, path);
            }
        }
        return order;
    }

    private static InputException Cycle(Definition first, Stack<Visit> path)
    {
        string[] names =
        [
            .. path.Reverse().Select(visit => visit.Definition.Name).SkipWhile(name => name != first.Name),
        ];
        string circle = string.Join(" needs ", names.Take(20)) + (names.Length > 20 ? " ..." : "");
        return first.Value.Where.Error(
            $"These definitions go round in a cycle: {circle} needs {first.Name}. Rewrite one without the others.");
    }

    private sealed record Visit(Definition Definition, Queue<string> Unseen);
}
