using EnsembleRunner.Cli;

namespace EnsembleRunner.Tests.Manual;

public class NewTests : Lab
{
    public static TheoryData<string> Examples => [.. Folders];

    private static IEnumerable<string> Folders => Directory.GetDirectories(Repository.PathOf("examples"))
        .Where(folder => File.Exists(Path.Combine(folder, "study.yaml"))).Select(folder => Path.GetFileName(folder));

    [Fact]
    public void The_list_has_every_example_and_one_for_each_analysis()
    {
        var (status, output, _) = Command("new");
        Assert.Equal(0, status);
        var rows = output.ReplaceLineEndings("\n").Split("\n\n")[0].Split('\n')
            .Select(line => line.Split(' ', StringSplitOptions.RemoveEmptyEntries)).ToArray();
        Assert.Equal(Folders.Order(StringComparer.Ordinal), rows.Select(row => row[0]));
        Assert.Equal(
            ["filter", "fit", "forecast", "run", "sample", "sensitivity", "tracer", "tune"],
            rows.Select(row => row[1]).Distinct().Order());
    }

    [Theory]
    [MemberData(nameof(Examples))]
    public void An_example_is_written_with_all_that_it_needs(string name)
    {
        var (status, output, _) = Command("new", name, Folder);
        Assert.Equal(0, status);
        Assert.Contains($"  ensemble {new Example(name).Verbs.First()} study.yaml", output);
        Assert.StartsWith("# yaml-language-server: $schema=study.schema.json", File.ReadAllText(PathOf("study.yaml")));
        Assert.Equal(
            File.ReadAllText(Repository.PathOf("schema/study.schema.json")),
            File.ReadAllText(PathOf("study.schema.json")));
        Assert.All(Directory.GetFiles(Folder, "*.yaml"), study =>
        {
            var check = Command("check", study);
            Assert.Equal((0, ""), (check.Status, check.Errors));
        });
    }

    [Fact]
    public void A_file_of_the_user_stops_everything_from_being_written()
    {
        var own = Write("load.csv", "mine");
        var (status, _, errors) = Command("new", "river", Folder);
        Assert.Equal(2, status);
        Assert.Contains("nothing was written", errors);
        Assert.Equal([own], Directory.GetFileSystemEntries(Folder));
        Assert.Equal("mine", File.ReadAllText(own));
    }

    [Fact]
    public void Writing_again_restores_a_missing_file()
    {
        Command("new", "river", Folder);
        File.Delete(PathOf("load.csv"));
        Assert.Equal(0, Command("new", "river", Folder).Status);
        Assert.Equal(
            File.ReadAllText(Repository.PathOf("examples/river/load.csv")), File.ReadAllText(PathOf("load.csv")));
    }

    [Theory]
    [InlineData("rivr", "Did you mean 'river'")]
    [InlineData("sample", "monod")]
    [InlineData("river --force", "not a folder")]
    public void A_wrong_name_gets_a_hint(string arguments, string words)
    {
        var (status, output, errors) = Command(["new", .. arguments.Split(' ')]);
        Assert.Equal((2, ""), (status, output));
        Assert.Contains(words, errors);
    }
}
