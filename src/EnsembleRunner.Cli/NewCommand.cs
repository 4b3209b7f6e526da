using System.CommandLine;
using System.Text;

namespace EnsembleRunner.Cli;

/// <summary>The verb <c>new</c>: lists the examples, or writes one into a folder.</summary>
internal static class NewCommand
{
    public static Command Create(Terminal terminal)
    {
        Argument<string?> name = Optional("example", "The example to write; without it, they are listed");
        Argument<string?> folder = Optional("dir", "The folder to write it into [default: the example's name]");
        Command command = new("new", "List the examples, or write one to start from. Example: ensemble new bsm1 plant")
        {
            name, folder,
        };
        command.SetAction(parsed =>
        {
            if (parsed.GetValue(name) is { } chosen)
                Write(Find(chosen), parsed.GetValue(folder) ?? chosen, terminal.Output);
            else
                List(terminal.Output);
        });
        return command;
    }

    private static Argument<string?> Optional(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.ZeroOrOne };

    private static void List(TextWriter output)
    {
        int width = Example.All.Max(example => example.Name.Length) + 2;
        foreach (Example example in Example.All)
            output.WriteLine($"{example.Name.PadRight(width)}{example.Verbs.First(),-13}{example.Summary}");
        output.WriteLine();
        output.WriteLine("Write one with 'ensemble new EXAMPLE [DIR]'.");
    }

    private static Example Find(string name)
    {
        if (Example.All.FirstOrDefault(example => example.Name == name) is { } found)
            return found;
        string[] ofVerb = [.. Example.All.Where(example => example.Verbs.Contains(name)).Select(one => one.Name)];
        string hint = ofVerb.Length > 0
            ? $"For that verb, choose from: {Spelling.List(ofVerb)}."
            : Spelling.Hint(name, Example.All.Select(example => example.Name));
        throw new InputException($"'{Spelling.Shorten(name)}' is not an example. {hint} 'ensemble new' lists them.");
    }

    private static void Write(Example example, string folder, TextWriter output)
    {
        // An unknown flag would otherwise become a folder.
        if (folder.Length == 0 || folder[0] == '-')
            throw new InputException($"'{Spelling.Shorten(folder)}' is not a folder. See 'ensemble new --help'.");
        List<(string Name, string Text)> files = example.Files();
        try
        {
            Store(files, folder);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            throw new Location(folder).Error(
                $"The example cannot be written here. {fault.Message.TrimEnd('.')}. Choose another folder.");
        }
        output.WriteLine($"Wrote {string.Join(", ", files.Select(file => file.Name))} in {folder}. Next:");
        output.WriteLine();
        if (Path.GetRelativePath(".", folder) != ".")
            output.WriteLine($"  cd {Quoted(folder)}");
        foreach (string command in example.Commands)
            output.WriteLine($"  {command}");
    }

    // Every name is checked before anything is written. A file that already has the example's text is no obstacle.
    private static void Store(List<(string Name, string Text)> files, string folder)
    {
        List<(string Path, byte[] Bytes)> missing = [];
        foreach ((string name, string text) in files)
        {
            (string path, byte[] bytes) = (Path.Combine(folder, name), Encoding.UTF8.GetBytes(text));
            if (!Path.Exists(path))
                missing.Add((path, bytes));
            else if (!Holds(new FileInfo(path), bytes))
                throw new Location(path).Error("This exists, so nothing was written. Choose another folder.");
        }
        Directory.CreateDirectory(folder);
        foreach ((string path, byte[] bytes) in missing)
        {
            using FileStream file = new(path, FileMode.CreateNew);
            file.Write(bytes);
        }
    }

    private static bool Holds(FileInfo file, byte[] bytes) =>
        file.Exists && file.Length == bytes.Length && File.ReadAllBytes(file.FullName).SequenceEqual(bytes);

    // The prompt of Windows does not know single quotes.
    private static string Quoted(string path) => OperatingSystem.IsWindows() ? $"\"{path}\"" : Shell.Quoted(path);
}
