using System.CommandLine;
using EnsembleRunner.Cluster;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Cli;

/// <summary>The verb <c>submit</c>: freezes a study into its result's folder, and sends its shards to Slurm.</summary>
internal sealed class SubmitCommand
{
    private static readonly (string Flag, string OfSbatch)[] PassedOn =
    [
        ("partition", "partition"), ("account", "account"), ("time", "time"), ("cpus", "cpus-per-task"),
        ("memory", "mem"), ("gpus", "gpus-per-node"),
    ];

    private readonly Argument<string> _verb = new Argument<string>("verb")
    {
        Description = "What each shard does",
    }.AcceptOnlyFromAmong(Ensemble.VerbsInParts);
    private readonly Option<string> _shards = new("--shards") { HelpName = "N", Description = "The number of tasks" };
    private readonly Option<string> _out = new("--out")
    {
        HelpName = "DIR",
        Description = "The folder for the results, which every node must see",
    };
    private readonly Option<string> _device = new("--device")
    {
        HelpName = "D",
        Description = "Each task's device [default: cuda with --gpus, else cpu]",
    };
    private readonly Option<string[]> _extra = new("--sbatch")
    {
        HelpName = "OPTION",
        Description = "Any other option of sbatch, as in --sbatch=--qos=long",
    };
    private readonly Option<string>[] _passed =
    [
        .. PassedOn.Select(one => new Option<string>($"--{one.Flag}") { Description = $"sbatch's --{one.OfSbatch}" }),
    ];
    private readonly Option<bool> _wait = RunArguments.Switch("--wait", "Return when the jobs have ended");
    private readonly Option<bool> _dryRun = RunArguments.Switch("--dry-run", "Print the scripts, and do nothing");
    private readonly Option<bool> _resume = RunArguments.Switch("--resume", "Send only the shards that are not done");
    private readonly Option<bool> _overwrite = RunArguments.OverwriteFlag();
    private readonly Option<bool> _quiet = RunArguments.QuietFlag();
    private readonly StudyArguments _study;
    private readonly Terminal _terminal;

    public SubmitCommand(Terminal terminal)
    {
        Command = new("submit", "Send a study's shards to Slurm. Example: "
            + "ensemble submit run study.yaml --shards 100 --cpus 8") { _verb };
        (_study, _terminal) = (new StudyArguments(Command), terminal);
        Option[] options = [_shards, _out, _device, .. _passed, _extra, _wait, _dryRun, _resume, _overwrite, _quiet];
        foreach (Option option in options)
            Command.Add(option);
        Command.SetAction(Execute);
    }

    public Command Command { get; }

    private static string[] Program => Path.GetFileNameWithoutExtension(Environment.ProcessPath) == "dotnet"
        ? [Environment.ProcessPath!, typeof(SubmitCommand).Assembly.Location]
        : [Environment.ProcessPath!];

    private int Execute(ParseResult parsed)
    {
        string verb = parsed.GetRequiredValue(_verb);
        string named = parsed.GetValue(_out) ?? RunArguments.DefaultFolder(_study.Path(parsed), verb);
        string folder = Path.GetFullPath(named);
        if (verb == "sample" && _study.HasEarlier(parsed))
            throw new Location("--from").Error("A submitted sample starts from its prior. Leave out --from.");
        bool overwrites = parsed.GetValue(_overwrite);
        if (overwrites && parsed.GetValue(_resume))
            throw new Location("--resume").Error("It contradicts --overwrite. Keep one.");
        Study study = _study.Load(parsed, _terminal);
        bool resumes = parsed.GetValue(_resume) && File.Exists(FrozenStudy.PathIn(folder));
        int count = ShardCount(parsed, folder, resumes);
        Submission submission = new(Program, verb, folder, count, Device(parsed), SbatchOptions(parsed));
        int[] wanted =
        [
            .. Enumerable.Range(0, count).Where(shard => !resumes || ShardNote.Read(folder, shard) != ShardNote.Done),
        ];
        string scripts = string.Join('\n', submission.Scripts(wanted).Select(job => job.Script));
        if (parsed.GetValue(_dryRun))
        {
            _terminal.Output.Write(scripts);
            return ExitStatus.Done;
        }
        if (!Slurm.IsInstalled)
        {
            throw new InputException(
                $"sbatch was not found. With another scheduler, run 'ensemble {verb} STUDY --out DIR --shard "
                    + $"I/{count}' for each I from 0, and then 'ensemble merge DIR'.");
        }

        using (FolderLock.Take(folder, isShared: false, _terminal.Warn))
            SubmittedFolder.Prepare(verb, study, folder, count, resumes, overwrites);
        List<string> jobs = submission.Send(wanted);
        Terminal closing = _terminal.SilentIf(parsed.GetValue(_quiet));
        closing.Output.WriteLine($"Sent {Counted(wanted.Length, "shard")} and their merge as jobs "
            + $"{string.Join(", ", jobs)}. Follow them with 'ensemble status' on {folder}.");
        return parsed.GetValue(_wait) ? Wait(jobs, folder, closing) : ExitStatus.Done;
    }

    private int ShardCount(ParseResult parsed, string folder, bool resumes)
    {
        int? count = RunArguments.Whole(parsed, _shards);
        if (count is null && resumes && RunRecord.Read(folder) is { } record)
            count = PartedResult.CountOfShards(record);
        return count is >= 1 and <= Shard.MaxCount
            ? count.Value
            : throw new Location("--shards").Error($"Give a number of shards from 1 to {Shard.MaxCount}.");
    }

    private string Device(ParseResult parsed)
    {
        bool asksForGpus = parsed.GetValue<string>("--gpus") is not null;
        string device = parsed.GetValue(_device) ?? (asksForGpus ? "cuda" : "cpu");
        // A wrong name is refused now, and not by every task later.
        DeviceChoice.Parse(device);
        return device;
    }

    private string[] SbatchOptions(ParseResult parsed)
    {
        List<string> options = [];
        foreach (((_, string ofSbatch), Option<string> flag) in PassedOn.Zip(_passed))
        {
            if (parsed.GetValue(flag) is { } value)
                options.Add($"--{ofSbatch}={value}");
        }
        return [.. options, .. parsed.GetValue(_extra) ?? []];
    }

    private int Wait(List<string> jobs, string folder, Terminal closing)
    {
        closing.Output.Flush();
        for (double pause = 1; Slurm.Queued(jobs).Count > 0; pause = Math.Min(30, pause * 1.1))
            Thread.Sleep(TimeSpan.FromSeconds(pause));
        string log = Path.Combine(folder, OutputFolder.Shards, "merge.log");
        ShardStatus.Write(folder, closing);
        closing.Output.Write(File.Exists(log) ? File.ReadAllText(log) : "");
        if (RunRecord.Read(folder) is not { State: RunRecord.Complete } record)
            return closing.NoAnswer("The shards did not all finish. Mend what their logs name, and use --resume.");

        // The merge's log has the warnings, but is not shown under --quiet.
        foreach (string warning in closing.Output == _terminal.Output ? [] : record.Texts("warnings"))
            closing.Warn(warning);
        return ExitStatus.Done;
    }
}
