using System.CommandLine;
using EnsembleRunner.Cli;

namespace EnsembleRunner.Tests.Manual;

public class HelpTests : Lab
{
    public static TheoryData<string> Verbs => [.. Root().Subcommands.Select(verb => verb.Name)];

    public static TheoryData<string> Pages => Page.Names(page => page.Commands.Any());

    [Theory]
    [MemberData(nameof(Verbs))]
    public void A_verb_has_an_example_that_parses_and_a_place_in_the_manual(string verb)
    {
        var (status, output, _) = Command(verb, "--help");
        Assert.Equal(0, status);
        var example = Assert.Single(output.Split('\n'), line => line.Contains("Example: ")).Split("Example: ")[1];
        Assert.Equal(verb, Commands.Parse(Root(), Page.Arguments(example.Trim())!).CommandResult.Command.Name);
        Assert.Contains($"`ensemble {verb}", File.ReadAllText(Repository.PathOf("docs/commands.md")));
    }

    [Theory]
    [MemberData(nameof(Pages))]
    public void The_commands_on_a_page_parse(string name) => Assert.All(
        new Page(name).Commands, arguments => Assert.Empty(Root().Parse(arguments).Errors));

    [Fact]
    public void The_manual_names_every_flag()
    {
        var manual = string.Concat(Page.All.Select(page => File.ReadAllText(Repository.PathOf(page.Name))));
        Assert.All(Root().Subcommands.SelectMany(verb => verb.Options), flag => Assert.Contains(flag.Name, manual));
    }

    // The command never uses colour. On a terminal, .NET itself may switch the keypad's mode, which is no colour.
    [NeedsTheory("script")]
    [InlineData("--help", "Usage")]
    [InlineData("run --memebers 3 study.yaml", "error: ")]
    [InlineData("run study.yaml", "warning: ")]
    public void A_terminal_with_NO_COLOR_gets_no_colour(string arguments, string words)
    {
        Write("study.yaml", """
            model: {states: {y: 1}, parameters: {k: 1}, equations: {y: sqrt(k)}}
            members: {grid: {k: [-1, 1]}}
            time: {end: 1}
            """);
        var line = $"cd '{Folder}' && '{string.Join("' '", Programs.Ensemble)}' {arguments}";
        string[] command = OperatingSystem.IsLinux()
            ? ["script", "-qc", line, "/dev/null"]
            : ["script", "-q", "/dev/null", "sh", "-c", line];
        var screen = Programs.Run(command, ("NO_COLOR", "1"), ("TERM", "xterm-256color")).Output;
        Assert.Contains(words, screen);
        Assert.DoesNotMatch(@"\e\[[0-9;]*m", screen);
    }

    private static RootCommand Root() =>
        Commands.Root(new Terminal(TextWriter.Null, TextWriter.Null, false, CancellationToken.None));
}
