using System.Text.RegularExpressions;

namespace EnsembleRunner.Tests.Manual;

public partial class PapersPageTests
{
    [Fact]
    public void Every_test_that_the_page_names_exists()
    {
        var tests = typeof(PapersPageTests).Assembly.GetTypes()
            .SelectMany(type => type.GetMethods().Select(method => $"{type.Name}.{method.Name}")).ToHashSet();
        var page = File.ReadAllText(Repository.PathOf("docs/papers.md"));
        string[] named = [.. TestName().Matches(page).Select(match => match.Groups[1].Value)];
        Assert.NotEmpty(named);
        Assert.All(named, name => Assert.Contains(name, tests));
    }

    [GeneratedRegex(@"`(\w+Tests\.\w+)`")]
    private static partial Regex TestName();
}
