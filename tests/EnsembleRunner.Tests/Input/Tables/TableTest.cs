using System.Text;
using EnsembleRunner.Tables;

namespace EnsembleRunner.Tests.Tables;

/// <summary>A scratch folder, and short ways to write a table there and read it back.</summary>
public abstract class TableTest : IDisposable
{
    private protected static readonly TableRequest Series = new(TableKind.Series) { Optional = ["u", "v"] };
    private protected static readonly TableRequest Measurements = Series with { Kind = TableKind.Measurements };
    private protected static readonly TableRequest Members = Series with { Kind = TableKind.List };

    protected string Folder { get; } = Directory.CreateTempSubdirectory("tables").FullName;

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    private protected static NumberTable Read(TableSource source, TableRequest? request = null) =>
        TableReader.ReadNumbers(source, request ?? Series);

    private protected static void AssertRefused(
        TableSource source, TableRequest request, int line, params string[] says)
    {
        InputException error = Assert.Throws<InputException>(() => Read(source, request));
        Assert.All(says, words => Assert.Contains(words, error.Message, StringComparison.Ordinal));
        Assert.Equal((source.Path, line), (error.File, error.Line));
    }

    private protected static void AssertHas(IEnumerable<string> lines, string words) =>
        Assert.Contains(lines, line => line.Contains(words, StringComparison.Ordinal));

    private protected NumberTable Read(string text, TableRequest? request = null) => Read(Save(text), request);

    private protected TableSource Save(string text) => Save(Encoding.UTF8.GetBytes(text));

    private protected TableSource Save(byte[] bytes)
    {
        string path = Path.Combine(Folder, "table.dat");
        File.WriteAllBytes(path, bytes);
        return new TableSource(path, new Location("study.yaml", 7));
    }
}
