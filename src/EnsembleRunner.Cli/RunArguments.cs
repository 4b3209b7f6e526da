using System.CommandLine;
using System.Globalization;
using EnsembleRunner.Execution;
using EnsembleRunner.Running;

namespace EnsembleRunner.Cli;

/// <summary>The flags that say where results go and what computes them.</summary>
internal sealed class RunArguments
{
    private readonly Option<string> _out = new("--out")
    {
        HelpName = "DIR",
        Description = "The folder for the results [default: STUDY.results, or STUDY.VERB.results]",
    };
    private readonly Option<string> _device = new("--device")
    {
        HelpName = "D",
        Description = "auto, cpu, cuda[:N], opencl[:N] or ilgpu-cpu [default: auto]",
    };
    private readonly Option<string> _threads = ThreadsFlag();
    private readonly Option<string> _lanes = new("--lanes")
    {
        HelpName = "N",
        Description = "CPU vector width: 1, 2, 4 or 8 [default: the widest]",
    };
    private readonly Option<string> _batch = new("--batch")
    {
        HelpName = "N",
        Description = "Members in each part of the results [default: what suits the device]",
    };
    private readonly Option<string> _shard = new("--shard")
    {
        HelpName = "I/N",
        Description = "Do share I, from 0, of N into a common folder; then use 'merge'",
    };
    private readonly Option<bool> _resume = Switch("--resume", "Finish an interrupted run, or restore lost files");
    private readonly Option<bool> _overwrite = OverwriteFlag();
    private readonly Option<bool> _noReport = NoReportFlag();
    private readonly Option<bool> _quiet = QuietFlag();

    public RunArguments(Command command)
    {
        foreach (Option option in new Option[]
        {
            _out, _device, _threads, _lanes, _batch, _resume, _overwrite, _noReport, _quiet,
        })
            command.Add(option);
        if (Ensemble.VerbsInParts.Contains(command.Name))
            command.Add(_shard);
    }

    public static string DefaultFolder(string study, string verb) =>
        Path.GetFileNameWithoutExtension(study) + (verb == "run" ? "" : $".{verb}") + ".results";

    public bool Quiet(ParseResult parsed) => parsed.GetValue(_quiet);

    public RunOptions Options(ParseResult parsed, string study, string verb) => new()
    {
        Output = parsed.GetValue(_out) ?? DefaultFolder(study, verb),
        Device = parsed.GetValue(_device) ?? "auto",
        Threads = Whole(parsed, _threads),
        Lanes = Whole(parsed, _lanes),
        BatchSize = Whole(parsed, _batch),
        Shard = parsed.GetValue(_shard) is { } shard ? Shard.Parse(shard) : null,
        Resume = parsed.GetValue(_resume),
        Overwrite = parsed.GetValue(_overwrite),
        Report = !parsed.GetValue(_noReport),
        Command = [.. parsed.Tokens.Select(token => token.Value)],
    };

    public static Option<string> ThreadsFlag() =>
        new("--threads") { HelpName = "N", Description = "CPU threads [default: every core]" };

    public static Option<bool> OverwriteFlag() => Switch("--overwrite", "Replace earlier results in the folder");

    public static Option<bool> NoReportFlag() => Switch("--no-report", "Write tables only");

    public static Option<bool> QuietFlag() => Switch("--quiet", "Print warnings and errors only");

    public static Option<bool> Switch(string name, string description) =>
        new(name) { Description = description, Arity = ArgumentArity.Zero };

    public static int? Whole(ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option) is not { } text ? null
        : int.TryParse(text, NumberStyles.Integer, CultureInfo.InvariantCulture, out int value) ? value
        : throw new Location(option.Name).Error($"'{Spelling.Shorten(text)}' is not a whole number.");
}
