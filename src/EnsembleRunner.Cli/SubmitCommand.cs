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
        Description = "Each task's device [default: cuda if a GPU is reserved, else cpu]",
    };
    private readonly Option<string[]> _extra = new("--sbatch")
    {
        HelpName = "OPTION",
        Description = "Any other option of sbatch, as in --sbatch=--qos=long",
    };
    private readonly Option<string[]> _forMerge = new("--merge-sbatch")
    {
        HelpName = "OPTION",
        Description = "An option of sbatch for the merge alone, as in --merge-sbatch=--partition=cpu",
    };
    private readonly Option<string> _throttle = new("--throttle")
    {
        HelpName = "N",
        Description = "The most tasks that run at once [default: no limit]",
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
        Option[] options =
        [
            _shards, _throttle, _out, _device, .. _passed, _extra, _forMerge,
            _wait, _dryRun, _resume, _overwrite, _quiet,
        ];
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
        Slurm slurm = Slurm.OfThisProcess(_terminal.Warn);
        JobRequest request = JobRequest.From(
            SbatchOptions(parsed), OptionsOf(parsed, _forMerge), slurm.Variables, _terminal.Warn);
        Submission submission = new(Program, verb, folder, count, Device(parsed, request), request)
        {
            Throttle = Throttle(parsed),
            DotnetRoot = slurm.Variables.GetValueOrDefault("DOTNET_ROOT"),
        };
        if (!submission.KeepsSlurmsMessages)
        {
            _terminal.Warn("The logs will lack Slurm's own messages, since it cannot write to a folder whose path has "
                + "a backslash or a control character. Choose another --out to keep them.");
        }
        int[] wanted =
        [
            .. Enumerable.Range(0, count).Where(shard => !resumes || ShardNote.Read(folder, shard) != ShardNote.Done),
        ];
        string scripts = string.Join('\n', submission.Scripts(wanted).Select(script => script.Text));
        if (parsed.GetValue(_dryRun))
        {
            _terminal.Output.Write(scripts);
            return ExitStatus.Done;
        }
        if (!slurm.IsInstalled)
        {
            throw new InputException(
                $"sbatch was not found. With another scheduler, run 'ensemble {verb} STUDY --out DIR --shard "
                    + $"I/{count}' for each I from 0, and then 'ensemble merge DIR'.");
        }

        using (FolderLock.Take(folder, isShared: false, _terminal.Warn))
            SubmittedFolder.Prepare(submission, study, slurm, resumes, overwrites);
        Terminal closing = _terminal.SilentIf(parsed.GetValue(_quiet));
        if (!Send(slurm, submission, wanted, resumes, closing))
            return ExitStatus.Fault;
        bool waits = parsed.GetValue(_wait) || request.Shard.Exists(option => option.Name == "wait");
        return waits ? Wait(slurm, folder, closing) : ExitStatus.Done;
    }

    private bool Send(Slurm slurm, Submission submission, int[] shards, bool resumes, Terminal closing)
    {
        List<JobId> jobs;
        try
        {
            jobs = new JobSender(slurm).Send(submission, shards);
        }
        catch (IOException fault)
        {
            // After a wrong partition or account, the corrected command should find the folder free.
            bool isFree = !resumes && SubmittedFolder.Withdraw(submission.Folder);
            string wayOn = isFree ? "Nothing was sent." : "When that is mended, submit again with --resume.";
            _terminal.Errors.WriteLine($"error: {fault.Message} {wayOn}");
            return false;
        }
        closing.Output.WriteLine($"Sent {Counted(shards.Length, "shard")} and their merge as {JobId.List(jobs)}. "
            + $"Follow them with 'ensemble status' on {submission.Folder}.");
        return true;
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

    private int? Throttle(ParseResult parsed)
    {
        int? throttle = RunArguments.Whole(parsed, _throttle);
        return throttle < 1 ? throw new Location("--throttle").Error("Let at least 1 task run at once.") : throttle;
    }

    private string Device(ParseResult parsed, JobRequest request)
    {
        string device = request.Device(parsed.GetValue(_device), _terminal.Warn);
        // A wrong name is refused now, and not by every task later.
        DeviceChoice.Parse(device);
        return device;
    }

    private List<SbatchOption> SbatchOptions(ParseResult parsed)
    {
        List<SbatchOption> options = [];
        foreach (((_, string ofSbatch), Option<string> flag) in PassedOn.Zip(_passed))
        {
            if (parsed.GetValue(flag) is { } value)
                options.AddRange(SbatchOption.Parse($"--{ofSbatch}={value}", new Location(flag.Name)));
        }
        return [.. options, .. OptionsOf(parsed, _extra)];
    }

    private static List<SbatchOption> OptionsOf(ParseResult parsed, Option<string[]> flag)
    {
        List<SbatchOption> options = [];
        foreach (string text in parsed.GetValue(flag) ?? [])
            options.AddRange(SbatchOption.Parse(text, new Location(flag.Name)));
        return options;
    }

    private int Wait(Slurm slurm, string folder, Terminal closing)
    {
        closing.Output.Flush();
        try
        {
            new JobQueue(slurm, folder).Wait(() => RunRecord.Read(folder)?.State == RunRecord.Complete, closing.Warn);
        }
        catch (IOException fault)
        {
            closing.Errors.WriteLine($"error: {fault.Message}. The jobs go on. Follow them with 'ensemble status'.");
            return ExitStatus.Fault;
        }

        bool isQuiet = closing.Output != _terminal.Output;
        if (RunRecord.Read(folder) is not { State: RunRecord.Complete } record)
        {
            // Why the jobs failed is part of the error, so --quiet does not hide it.
            ShardStatus.Write(folder, isQuiet ? closing with { Output = closing.Errors } : closing);
            return closing.NoAnswer("The shards did not all finish, or their merge failed. "
                + "Mend what their logs name, and use --resume.");
        }

        ShardStatus.Write(folder, closing);
        foreach (string line in JobLog.OfMerge(folder).LastTry())
            closing.Output.WriteLine(line);

        // The merge's log has the warnings, but is not shown under --quiet.
        foreach (string warning in isQuiet ? record.Texts("warnings") : [])
            closing.Warn(warning);
        return ExitStatus.Done;
    }
}
