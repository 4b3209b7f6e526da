using System.CommandLine;
using EnsembleRunner.Cluster;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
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
        string verb = parsed.GetRequiredValue(_verb),
            folder = Path.GetFullPath(parsed.GetValue(_out) ?? RunArguments.DefaultFolder(_study.Path(parsed), verb));
        if (verb == "sample" && _study.HasEarlier(parsed))
            throw new Location("--from").Error("A submitted sample starts from its prior. Leave out --from.");
        bool overwrites = parsed.GetValue(_overwrite);
        if (overwrites && parsed.GetValue(_resume))
            throw new Location("--resume").Error("It contradicts --overwrite. Keep one.");
        Study study = _study.Load(parsed, _terminal);
        bool resumes = parsed.GetValue(_resume) && File.Exists(FrozenStudy.PathIn(folder));
        int count = RunArguments.Whole(parsed, _shards)
            ?? (resumes && RunRecord.Read(folder) is { } record ? PartedResult.CountOfShards(record) : 0);
        if (count is < 1 or > Shard.MaxCount)
            throw new Location("--shards").Error($"Give a number of shards from 1 to {Shard.MaxCount}.");
        string device = parsed.GetValue(_device) ?? (parsed.GetValue(_passed[^1]) is null ? "cpu" : "cuda");
        DeviceChoice.Parse(device);
        Submission submission = new(Program, verb, folder, count, device,
            [
                .. PassedOn.Zip(_passed).Where(one => parsed.GetValue(one.Second) is not null).Select(
                    one => $"--{one.First.OfSbatch}={parsed.GetValue(one.Second)}"), .. parsed.GetValue(_extra) ?? [],
            ]);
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
            Prepare(verb, study, folder, count, resumes, overwrites);
        List<string> jobs = submission.Send(wanted);
        Terminal closing = parsed.GetValue(_quiet) ? _terminal with { Output = TextWriter.Null } : _terminal;
        closing.Output.WriteLine($"Sent {Counted(wanted.Length, "shard")} and their merge as jobs "
            + $"{string.Join(", ", jobs)}. Follow them with 'ensemble status' on {folder}.");
        return parsed.GetValue(_wait) ? Wait(jobs, folder, closing) : ExitStatus.Done;
    }

    private static void Prepare(string verb, Study study, string folder, int count, bool resumes, bool overwrites)
    {
        if (!resumes && !overwrites && HoldsFiles(folder))
        {
            throw new Location(folder).Error("This folder is not empty. Use --resume to finish its shards, "
                + "--overwrite to replace its results, or choose another with --out.");
        }
        if (Slurm.Queued(SentJobs.In(folder).Keys).Count > 0)
            throw new Location(folder)
                .Error("Jobs for this folder are still in the queue. Wait for them, or cancel them.");
        if (overwrites && IsFrozenIn(folder, study))
            throw new Location("--overwrite").Error("This would remove the study itself. Choose another --out.");
        if (overwrites)
            RemoveEarlier(verb, folder);

        // This refuses a study that has changed.
        PartedResult result = new(verb, study, new RunOptions { Output = folder, Shard = new Shard(0, count) }, [],
            verb == "sample" ? verb : null);
        if (!result.GoesOn)
            FrozenStudy.Write(study, folder, copyTables: true);
    }

    private static bool IsFrozenIn(string folder, Study study) =>
        study.Resolved.Where.File is { } file && Path.GetFullPath(file) == FrozenStudy.PathIn(folder);

    private static bool HoldsFiles(string folder) => Directory.Exists(folder)
        && Directory.EnumerateFileSystemEntries(folder).Any(entry => Path.GetFileName(entry) != FolderLock.FileName);

    private static void RemoveEarlier(string verb, string folder)
    {
        // What would stop the shards later must stop this before anything is removed.
        OutputFolder output = new(folder);
        string[] tables = RunRecord.Read(folder) is { } record && record.Text("verb") == verb ? record.Tables : [];
        RunRecord? earlier = output.CheckFree(verb, tables, replace: true);
        ShardFolder.CheckFree(folder);
        string report = Path.Combine(folder, OutputFolder.Report);
        if (Path.Exists(report) && !Authorship.IsOurReport(report))
            throw output.Taken(OutputFolder.Report);

        if (earlier is not null)
            output.RemoveResult(earlier);
        ShardFolder.Remove(folder, earlier);
        if (earlier is not null)
            File.Delete(Path.Combine(folder, RunRecord.FileName));
    }

    private int Wait(List<string> jobs, string folder, Terminal closing)
    {
        closing.Output.Flush();
        for (double pause = 1; Slurm.Queued(jobs).Count > 0; pause = Math.Min(30, pause * 1.1))
            Thread.Sleep(TimeSpan.FromSeconds(pause));
        string log = Path.Combine(folder, OutputFolder.Shards, "merge.log");
        ClusterCommands.WriteStatus(folder, closing);
        closing.Output.Write(File.Exists(log) ? File.ReadAllText(log) : "");
        if (RunRecord.Read(folder) is not { State: RunRecord.Complete } record)
            return closing.NoAnswer("The shards did not all finish. Mend what their logs name, and use --resume.");

        // The merge's log has the warnings, but is not shown under --quiet.
        foreach (string warning in closing.Output == _terminal.Output ? [] : record.Texts("warnings"))
            closing.Warn(warning);
        return ExitStatus.Done;
    }
}
