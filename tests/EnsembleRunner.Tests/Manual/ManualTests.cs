using System.Reflection;
using EnsembleRunner.Cli;
using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;

namespace EnsembleRunner.Tests.Manual;

/// <summary>Does what the manual says. A <c>text</c> block quotes what the block before it prints.</summary>
/// <remarks>The current folder and the console belong to the whole process, so these tests run alone.</remarks>
[Collection(nameof(ManualTests))]
[CollectionDefinition(nameof(ManualTests), DisableParallelization = true)]
[Trait("Category", "Slow")]
public class ManualTests : Lab
{
    private const string Usings = """
        global using System;
        global using System.Collections.Generic;
        global using System.IO;
        global using System.Linq;
        global using System.Threading;
        """;

    private static readonly string[] NeedSlurm = ["submit", "status"];

    public static TheoryData<string> Pages =>
        Page.Names(page => page.Commands.Any() || page.Blocks.Any(block => block.Language == "csharp"));

    [Theory]
    [MemberData(nameof(Pages))]
    public void A_page_can_be_followed(string name) => InFolder(() =>
    {
        // The README starts in a checkout, and the cluster's page from any study. The rest start with nothing.
        if (name == "README.md")
            Succeed("new", "river", "examples/river");
        if (name == "docs/cluster.md")
            Succeed("new", "river", ".");

        var printed = "";
        foreach (var block in new Page(name).Blocks)
        {
            if (block.File != "")
                File.WriteAllText(block.File, block.Text);
            else if (block.Language == "sh")
                printed = string.Concat(block.Lines.Select(Follow));
            else if (block.Language == "csharp")
                printed = Execute(Compile(block.Text));
            else if (block.Language == "text")
                Assert.All(block.Lines, line => Assert.Contains(line, printed));
        }
    });

    [Theory]
    [MemberData(nameof(NewTests.Examples), MemberType = typeof(NewTests))]
    public void An_example_runs_as_it_is_and_warns_of_nothing_unforeseen(string name) => InFolder(() =>
    {
        Succeed("new", name, ".");
        foreach (var line in new Example(name).Commands)
        {
            var (status, output, errors) = Command(Page.Arguments(line)!);
            Assert.True(status == 0, errors);
            Assert.Contains("report.html", output);
            // This one is there to show a forecast that fails.
            if (name != "predator-prey")
                Assert.DoesNotContain("warning", errors);
        }
    });

    private static string Follow(string line)
    {
        if (line.Split(' ') is ["cd", var folder] && Directory.Exists(folder))
            Directory.SetCurrentDirectory(folder);
        return Page.Arguments(line) is { } arguments && !NeedSlurm.Contains(arguments[0]) ? Succeed(arguments) : "";
    }

    private static string Succeed(params string[] arguments)
    {
        var (status, output, errors) = Command(arguments);
        Assert.True(status == 0, $"'{string.Join(' ', arguments)}' ended with {status}: {errors}");
        return output;
    }

    // The snippet is an assembly of its own, so it sees only what is public.
    private static MethodInfo Compile(string source)
    {
        var references = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!).Split(Path.PathSeparator)
            .Where(path => Path.GetFileName(path).Split('.') is ["System", ..] or ["EnsembleRunner", "dll"])
            .Select(path => MetadataReference.CreateFromFile(path));
        var compilation = CSharpCompilation.Create(
            "Snippet", [CSharpSyntaxTree.ParseText(Usings), CSharpSyntaxTree.ParseText(source)], references,
            new(OutputKind.ConsoleApplication, nullableContextOptions: NullableContextOptions.Enable));
        using var image = new MemoryStream();
        Assert.DoesNotContain(compilation.Emit(image).Diagnostics, one => one.Severity >= DiagnosticSeverity.Warning);
        return Assembly.Load(image.ToArray()).EntryPoint!;
    }

    private static string Execute(MethodInfo main)
    {
        var (console, printed) = (Console.Out, new StringWriter());
        Console.SetOut(printed);
        try
        {
            main.Invoke(null, [Array.Empty<string>()]);
        }
        finally
        {
            Console.SetOut(console);
        }
        Assert.NotEmpty(printed.ToString());
        return printed.ToString();
    }

    private void InFolder(Action act)
    {
        var before = Directory.GetCurrentDirectory();
        Directory.SetCurrentDirectory(Folder);
        try
        {
            act();
        }
        finally
        {
            Directory.SetCurrentDirectory(before);
        }
    }
}
