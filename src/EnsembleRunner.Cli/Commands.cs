using System.CommandLine;
using System.CommandLine.Parsing;
using EnsembleRunner.Devices;

namespace EnsembleRunner.Cli;

/// <summary>
/// Parses the command line, runs its verb, and turns whatever is thrown into a message and an exit status.
/// </summary>
internal static class Commands
{
    public static int Execute(string[] arguments, Terminal terminal)
    {
        try
        {
            int status = Dispatch(arguments, terminal);
            terminal.Output.Flush();
            return status;
        }
        catch (Exception fault)
        {
            string wayOn = WayOn(terminal.IsMerge ? "merge" : arguments.FirstOrDefault());
            (int status, string message) = fault switch
            {
                InputException => (ExitStatus.BadInput, fault.Message),
                NoAnswerException => (ExitStatus.NoAnswer, fault.Message),
                InterruptedException => (ExitStatus.Interrupted, $"Interrupted. {fault.Message}"),
                OperationCanceledException => (ExitStatus.Interrupted, $"Interrupted. {wayOn}"),
                DeviceException => (ExitStatus.Fault, $"{fault.Message} {wayOn} Choose another --device if need be."),
                IOException or UnauthorizedAccessException =>
                    (ExitStatus.Fault, $"{fault.Message.TrimEnd('.')}. That must be mended first. {wayOn}"),
                OutOfMemoryException =>
                    (ExitStatus.Fault, "The machine ran out of memory. Record fewer values, or use a smaller --batch."),
                _ when Environment.GetEnvironmentVariable("ENSEMBLE_TRACE") == "1" =>
                    (ExitStatus.Fault, fault.ToString()),
                _ => (ExitStatus.Fault, $"A fault in the program: {fault.Message} ({fault.GetType().Name}). "
                    + "Please report it; ENSEMBLE_TRACE=1 shows where it arose."),
            };
            terminal.Errors.WriteLine($"error: {message}");
            return status;
        }
    }

    public static RootCommand Root(Terminal terminal)
    {
        RootCommand root = new(
            "Runs ODE models many times, on CPU vector lanes or a GPU, with results in Parquet.\n"
            + "Start with 'ensemble new'. 'ensemble VERB --help' has a verb's options and an example.")
        {
            NewCommand.Create(terminal),
            RunCommand.Create(terminal),
            FitCommand.Create(terminal),
            ForecastCommands.Filter(terminal),
            ForecastCommands.Forecast(terminal),
            SampleCommand.Create(terminal),
            SensitivityCommand.Create(terminal),
            TracerCommand.Create(terminal),
            TuneCommand.Create(terminal),
            new SubmitCommand(terminal).Command,
            ClusterCommands.Status(terminal),
            ClusterCommands.Merge(terminal),
        };
        foreach (Command verb in InspectCommands.All(terminal))
            root.Add(verb);
        return root;
    }

    /// <exception cref="InputException">The words are not a command.</exception>
    public static ParseResult Parse(RootCommand root, string[] arguments)
    {
        // A path may start with '@', and is no file of more arguments.
        ParseResult parsed = root.Parse(arguments, new() { ResponseFileTokenReplacer = null });
        return parsed.Errors.Count == 0 ? parsed : throw Misuse(parsed, root);
    }

    // The verbs that can be shared out are those that can resume.
    private static string WayOn(string? verb) => Ensemble.VerbsInParts.Contains(verb)
        ? "The finished parts are kept; go on with --resume."
        : "Run the command again to start over.";

    private static int Dispatch(string[] arguments, Terminal terminal)
    {
        RootCommand root = Root(terminal);
        ParseResult parsed = Parse(root, arguments.Length == 0 ? ["--help"] : arguments);

        // A verb's own help sets its example apart, and the list of verbs is easier to read without them.
        foreach (Command verb in root.Subcommands)
        {
            string[] parts = verb.Description!.Split(" Example: ");
            verb.Description = verb == parsed.CommandResult.Command ? string.Join("\n\nExample: ", parts) : parts[0];
        }
        int status = parsed.Invoke(
            new() { Output = terminal.Output, Error = terminal.Errors, EnableDefaultExceptionHandler = false });
        return arguments.Length == 0 ? ExitStatus.BadInput : status;
    }

    private static InputException Misuse(ParseResult parsed, RootCommand root)
    {
        Command command = parsed.CommandResult.Command;
        string help = $"See 'ensemble {(command == root ? "" : command.Name + " ")}--help'.";
        // An unknown flag before the study is taken for the study, so look for it among all words.
        string? flag = parsed.Tokens.Where(token => token.Type == TokenType.Argument).Select(token => token.Value)
            .FirstOrDefault(word => word.StartsWith("--", StringComparison.Ordinal));
        if (command == root && parsed.UnmatchedTokens is [string verb, ..])
            return new($"'{Spelling.Shorten(verb)}' is not a verb. "
                + $"{Spelling.Hint(verb, root.Subcommands.Select(known => known.Name))} {help}");
        if (flag is not null && parsed.UnmatchedTokens.Count > 0)
            return new($"Unknown option '{Spelling.Shorten(flag)}'. "
                + $"{Spelling.Hint(flag.Split('=')[0], command.Options.Select(option => option.Name))} {help}");
        return new($"{parsed.Errors[0].Message} {help}");
    }
}
