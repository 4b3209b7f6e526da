using System.CommandLine;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Cli;

/// <summary>A study's path, and the flags that override what it says.</summary>
internal sealed class StudyArguments
{
    private readonly Argument<string> _path = new("study") { Description = "The study file (YAML)" };
    private readonly Option<string[]> _set = new("--set")
    {
        HelpName = "NAME=VALUE",
        Description = "A parameter, an input or an initial value; may be repeated",
    };
    private readonly Option<string> _members = new("--members")
    {
        HelpName = "N",
        Description = "The number of members; of a grid or file, the first N",
    };
    private readonly Option<string> _seed = new("--seed")
    {
        HelpName = "S",
        Description = "The seed of all random numbers",
    };
    private readonly Option<string> _method = new("--method")
    {
        HelpName = "M",
        Description = $"The ODE solver: {string.Join(", ", Enum.GetValues<Method>().Select(Methods.Name))} (rk4 and "
            + "abdf have no error estimate)",
    };

    private readonly Option<string> _rtol = new("--rtol")
    {
        HelpName = "X",
        Description = "The solver's relative tolerance",
    };
    private readonly Option<string> _atol = new("--atol")
    {
        HelpName = "X",
        Description = "The solver's absolute tolerance",
    };

    private readonly Option<string> _from = new("--from")
    {
        HelpName = "DIR",
        Description = "Take values and their uncertainty from earlier results",
    };
    private readonly (string Verb, Option<string>[] Flags) _own;

    public StudyArguments(Command command, params Option<string>[] own)
    {
        _own = (command.Name, own);
        command.Add(_path);
        foreach (Option option in (Option[])[_set, _members, _seed, _method, _rtol, _atol, _from, .. own])
            command.Add(option);
    }

    public bool HasEarlier(ParseResult parsed) => parsed.GetValue(_from) is not null;

    public string Path(ParseResult parsed) => parsed.GetRequiredValue(_path);

    public Study Load(ParseResult parsed, Terminal terminal)
    {
        Dictionary<string, string> values = [];
        foreach (string assignment in parsed.GetValue(_set) ?? [])
        {
            if (assignment.Split('=', 2) is not [string name, string value])
                throw new Location("--set")
                    .Error($"'{Spelling.Shorten(assignment)}' has no '='. Write --set NAME=VALUE.");
            values[name.Trim()] = value;
        }
        StudyOverrides overrides = new()
        {
            Set = values,
            OfVerb =
            [
                .. _own.Flags.Where(flag => parsed.GetValue(flag) is not null)
                    .Select(flag => (_own.Verb, flag.Name[2..], parsed.GetValue(flag)!)),
            ],
            Members = parsed.GetValue(_members),
            Seed = parsed.GetValue(_seed),
            Method = parsed.GetValue(_method),
            Rtol = parsed.GetValue(_rtol),
            Atol = parsed.GetValue(_atol),
        };
        Study study = Study.Load(Path(parsed),
            parsed.GetValue(_from) is { } from ? ResultFolder.Open(from).CarryInto(overrides) : overrides);

        // A merge tells the warnings of the study as its shards read it.
        foreach (string warning in terminal.IsMerge ? [] : study.Warnings)
            terminal.Warn(warning);
        return study;
    }
}
