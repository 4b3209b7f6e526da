using System.Text;
using EnsembleRunner.Results;

namespace EnsembleRunner.Tests.Results;

/// <summary>The results that version 0.1.0 stored must open whole in every later one.</summary>
public class ReleasedResultTests : Lab
{
    public static TheoryData<string> Names =>
        ["run", "merged", "fit", "filter", "forecast", "sample", "sensitivity", "tracer", "tune"];

    [Theory]
    [MemberData(nameof(Names))]
    public void Every_table_exports_as_the_release_exported_it_and_has_a_report(string name)
    {
        var folder = Copy(name);
        var expected = File.ReadLines(Folders.Released("exports.txt")).Select(line => line.Split(' '))
            .Where(words => words[0] == name).ToList();
        var results = ResultFolder.Open(folder);
        Assert.Equal(expected.Select(words => words[1]).Order(StringComparer.Ordinal), results.Tables);
        foreach (var words in expected)
        {
            var (status, output, errors) = Command("export", folder, words[1]);
            Assert.Equal((0, ""), (status, errors));
            Assert.Equal(words[3], Folders.Hash(Encoding.UTF8.GetBytes(output)));
            Assert.Equal(words[2], Text(results.Read(words[1]).RowCount));
        }
        Assert.Equal(0, Command("report", folder).Status);
        Assert.Contains("<svg", File.ReadAllText(Path.Combine(folder, "report.html")));
    }

    [Fact]
    public void A_sample_goes_on_from_its_checkpoint()
    {
        var folder = Copy("sample");
        var before = ResultFolder.Open(folder).Read("estimates");

        var (status, _, errors) = Command(
            "sample", Folders.Released("decay.yaml"), "--out", folder, "--resume", "--evaluations", "40000");

        Assert.True(status == 0, errors);
        Assert.Contains("another version", errors);
        var after = ResultFolder.Open(folder).Read("estimates");
        Near(before.Numbers("value")[0], after.Numbers("value")[0], 0.2 * before.Numbers("sd")[0]);
        Assert.Equal(0, Command(
            "sample", Folders.Released("decay.yaml"), "--out", folder, "--resume", "--evaluations", "50000").Status);
    }

    [Theory]
    [InlineData("fit")]
    [InlineData("filter")]
    [InlineData("sample")]
    [InlineData("tracer")]
    public void A_new_run_starts_from_its_estimates(string name)
    {
        var folder = Copy(name);
        var model = name == "tracer"
            ? "tracer/building.yaml"
            : "{states: {y: 1}, parameters: {k: 5}, equations: {y: -k * y}}";
        var study = Write("next.yaml", $"model: {model}\ntime: {{at: [3]}}\nmembers: 400");
        Assert.Equal(0, Command("run", study, "--from", folder, "--out", PathOf("next")).Status);
        var estimates = ResultFolder.Open(folder).Read("estimates");
        var drawn = ResultFolder.Open(PathOf("next")).Read("members").Numbers(estimates.Texts("name")[0]);
        Near(estimates.Numbers("value")[0], drawn.Average(), 0.5 * estimates.Numbers("sd")[0]);
    }

    [Theory]
    [InlineData("members/part-0000000000000.parquet", "members", "members 0 to 15 are missing")]
    [InlineData("members/part-0000000000032.parquet", "members", "members 32 to 47 are missing")]
    [InlineData("trajectories/part-0000000000016.parquet", "trajectories", "members 16 to 31 are missing")]
    [InlineData("trajectories/part-0000000000032.parquet", "trajectories", "members 32 to 39 are missing")]
    [InlineData("summary.parquet", "summary", "summary.parquet is missing")]
    public void A_gap_is_found_without_a_manifest(string file, string table, string words)
    {
        var folder = Copy("run");
        File.Delete(Path.Combine(folder, file));
        var (status, output, errors) = Command("export", folder, table);
        Assert.Equal((2, ""), (status, output));
        Assert.Contains(words, errors);
        Assert.Contains(words, Command("report", folder).Errors);
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void Overwriting_removes_its_files_and_no_other(string name)
    {
        var folder = Copy(name);
        var mine = name is "run" or "merged" ? "members.parquet" : name == "tracer" ? "tracked.parquet" : "notes.txt";
        Write($"{name}/{mine}", "mine");
        var study = Write("local.yaml", """
            model: {states: {y: 1}, parameters: {k: 1}, equations: {y: -k * y}}
            uncertain: {k: 'normal(1, 0.1)'}
            time: {at: [1]}
            sensitivity: {method: local}
            """);
        Assert.Equal(0, Command("sensitivity", study, "--out", PathOf("fresh")).Status);
        Assert.Equal(0, Command("sensitivity", study, "--out", folder, "--overwrite").Status);
        Assert.Equal(Folders.Files(PathOf("fresh")).Append(mine).Order(StringComparer.Ordinal), Folders.Files(folder));
        Assert.Empty(Directory.GetDirectories(folder));
    }

    private string Copy(string name) => Folders.Copy(Folders.Released(name), PathOf(name));
}
