using Microsoft.CodeAnalysis;
using Microsoft.CodeAnalysis.CSharp;
using Microsoft.CodeAnalysis.CSharp.Syntax;

namespace EnsembleRunner.Tests;

/// <summary>
/// A folder uses only the folders above it. Public types keep the namespaces that they were released with, so the
/// rule goes by the file that declares a name.
/// </summary>
public class LayoutTests
{
    private const string Kernels = "kernels/EnsembleRunner.Kernels/", Library = "src/EnsembleRunner/";
    private const string Analyses = Library + "Analyses/";

    // The files that lie directly in a project's folder are a layer too: Jit in the kernels, the facade in the library.
    private static readonly string[] Layers =
    [
        Kernels,
        .. Under(Kernels, "Lanes", "Functions", "Random", "Summaries", "Workspace", "Linear", "Covariance"),
        .. Under(Kernels, "Dense", "Steppers", "Integration", "Gpu"),
        .. Under(Library + "Core/", "Messages", "Numerics", "Sampling", "Models"),
        .. Under(Library + "Input/", "Tables", "Studies"),
        .. Under(Library + "Engine/", "Compilation", "Devices"),
        .. Under(Library + "Output/", "Results", "Reports"),
        .. Under(Library, "Execution", "Cluster"),
        Analyses,
        Library,
    ];

    [Fact]
    public void Each_folder_uses_only_the_folders_above_it()
    {
        Dictionary<string, string> sources = SourceFiles().ToDictionary(file => file, Read);

        Assert.Empty(Violations(sources));
    }

    [Theory]
    [InlineData("Core/Models/A.cs", "Input/Tables/B.cs", false)]
    [InlineData("Input/Tables/Cells/A.cs", "Core/Models/B.cs", true)]
    [InlineData("Execution/A.cs", "B.cs", false)]
    [InlineData("Analyses/Posterior/A.cs", "Analyses/Fitting/B.cs", false)]
    [InlineData("Analyses/Tracing/A.cs", "Analyses/Fitting/B.cs", true)]
    [InlineData("Analyses/Fitting/A.cs", "Analyses/Tracing/B.cs", false)]
    public void The_rule_goes_by_folder_and_not_by_namespace(string user, string used, bool isAllowed)
    {
        Dictionary<string, string> sources = new()
        {
            [Library + user] = "class A { int Size => B.Size; }",
            [Library + used] = "class B { public const int Size = 1; }",
        };

        Assert.Equal(isAllowed, Violations(sources).Count == 0);
    }

    [Fact]
    public void The_map_names_every_folder()
    {
        string map = Read("docs/architecture.md");
        IEnumerable<string> folders = SourceFiles().Select(file => Path.GetFileName(Path.GetDirectoryName(file))!);

        Assert.All(folders.Distinct(), folder => Assert.Contains(folder, map));
    }

    private static bool MayUse(string user, string used)
    {
        if (user.StartsWith(Analyses, StringComparison.Ordinal) && used.StartsWith(Analyses, StringComparison.Ordinal))
        {
            (string from, string to) = (AnalysisOf(user), AnalysisOf(used));
            return from == to || from == "Checking" || (from, to) == ("Tracing", "Fitting");
        }
        return LayerOf(used) <= LayerOf(user);
    }

    private static string AnalysisOf(string file) => file[Analyses.Length..].Split('/')[0];

    private static int LayerOf(string file)
    {
        string folder = file[..(file.LastIndexOf('/') + 1)];
        int layer = Array.FindIndex(Layers, known => known is Kernels or Library
            ? folder == known
            : folder.StartsWith(known, StringComparison.Ordinal));
        Assert.True(layer >= 0, $"{folder} has no place in the order. Add it here and to docs/architecture.md.");
        return layer;
    }

    private static List<string> Violations(Dictionary<string, string> sources)
    {
        CSharpCompilation compilation = Compile(sources);
        SortedSet<string> violations = [];
        foreach (SyntaxTree tree in compilation.SyntaxTrees.Where(tree => sources.ContainsKey(tree.FilePath)))
        {
            SemanticModel model = compilation.GetSemanticModel(tree);
            foreach (SimpleNameSyntax name in tree.GetRoot().DescendantNodes().OfType<SimpleNameSyntax>())
            {
                if (model.GetSymbolInfo(name).Symbol is not { } symbol || symbol is INamespaceSymbol)
                    continue;
                // A partial type is declared in several files, and one that may be used is enough.
                string[] files = [.. symbol.DeclaringSyntaxReferences.Select(part => part.SyntaxTree.FilePath)];
                if (files.Length > 0 && !files.Any(file => MayUse(tree.FilePath, file)))
                    violations.Add($"{tree.FilePath} uses {symbol.Name} of {files[0]}");
            }
        }
        return [.. violations];
    }

    private static CSharpCompilation Compile(Dictionary<string, string> sources)
    {
        const string ImplicitUsings = "global using System; global using System.Collections.Generic; "
            + "global using System.IO; global using System.Linq; global using System.Threading; "
            + "global using System.Threading.Tasks;";
        IEnumerable<SyntaxTree> trees = sources
            .Select(source => CSharpSyntaxTree.ParseText(source.Value, path: source.Key))
            .Append(CSharpSyntaxTree.ParseText(ImplicitUsings));
        IEnumerable<MetadataReference> dependencies = ((string)AppContext.GetData("TRUSTED_PLATFORM_ASSEMBLIES")!)
            .Split(Path.PathSeparator)
            .Where(path => !Path.GetFileName(path).StartsWith("ensemble", StringComparison.OrdinalIgnoreCase))
            .Select(path => MetadataReference.CreateFromFile(path));
        return CSharpCompilation.Create(
            "Layout", trees, dependencies, new(OutputKind.DynamicallyLinkedLibrary, allowUnsafe: true));
    }

    private static IEnumerable<string> SourceFiles() =>
        from project in new[] { Kernels, Library }
        from path in Directory.EnumerateFiles(Repository.PathOf(project), "*.cs", SearchOption.AllDirectories)
        select Path.GetRelativePath(Repository.PathOf("."), path).Replace('\\', '/');

    private static string Read(string file) => File.ReadAllText(Repository.PathOf(file));

    private static IEnumerable<string> Under(string parent, params string[] folders) =>
        folders.Select(folder => $"{parent}{folder}/");
}
