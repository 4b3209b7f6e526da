using System.Diagnostics;
using System.Text.Json.Nodes;
using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Running;

/// <summary>The verb <c>run</c>: solves every member of a study, and stores members, trajectories and summary.</summary>
internal sealed class EnsembleRun(Study study, RunOptions options, CancellationToken cancel)
{
    private const int MembersDrawnAtOnce = 2048;

    private readonly OutputFolder _folder = new(options.Output);
    private readonly CpuDevice _cpu = CpuDevice.Create(options.Threads, options.Lanes);
    private readonly Action<string> _warn = options.Warn ?? (_ => { });

    public RunOutcome Execute()
    {
        long began = Stopwatch.GetTimestamp(), members = study.Members.Count;
        CheckOptions();
        RunTables.CheckNames(study);
        RunRecord record = RunRecord.Begin("run", study);
        RunRecord? earlier = options.Resume ? RunRecord.Read(_folder.Path) : null;
        if (earlier is null)
            _folder.CheckFree(options.Overwrite);
        else if (CheckResumable(earlier, record) is { } complete)
            return complete;

        List<Problem> problems = Problem.Of(study, study.Members.Names);
        Workload workload = new Planner(problems, study.Solver, study.Seed, _cpu).Plan(study.Members.Nominal(), cancel);
        DigestShape shape = DigestShape.For(members, workload.Layout.Summarised, study.Seed);
        workload = workload with { Digests = shape };
        using DeviceChoice devices = DeviceChoice.Make(options.Device, _cpu, workload, members, _warn);
        string solver = Describe(workload);
        (record.Content["device"], record.Content["solver"], record.Content["members"]) = (devices.Name, solver, members);

        // Nothing in the folder has changed so far, so a study that is refused loses no earlier result.
        WriteFirstRecord(record);
        List<DigestFile> parts = earlier is null ? [] : FinishedParts(shape, workload.Layout);
        if (earlier is null)
            _folder.Clear();
        long solved = members - parts.Sum(part => (long)part.Members);
        try
        {
            SolveMissing(workload, devices, parts);
            Summarise(parts, shape, workload.Layout);
        }
        catch (Exception fault) when (fault is OperationCanceledException or DeviceException)
        {
            record.State = RunRecord.Interrupted;
            record.Write(_folder.Path);
            throw;
        }

        List<Failure> failures = Failure.Join(parts.SelectMany(part => part.Failures));
        record.State = RunRecord.Complete;
        record.Content["device"] = devices.Name;
        record.Content["failures"] = new JsonArray([.. failures.Select(failure => new JsonObject
        {
            ["cause"] = failure.Cause,
            ["count"] = failure.Count,
            ["first_member"] = failure.FirstMember,
            ["first_time"] = double.IsFinite(failure.FirstTime) ? failure.FirstTime : 0,
        })]);
        record.Content["seconds"] = Math.Round(Stopwatch.GetElapsedTime(began).TotalSeconds, 3);
        record.Write(_folder.Path);
        _folder.Tidy(OutputFolder.Digests, _ => false);
        return new RunOutcome(new ResultFolder(_folder.Path, record), members, failures)
        {
            Solved = solved,
            Device = devices.Name + (options.Device == "auto" ? $", {devices.Reason}" : ""),
            Solver = solver,
        };
    }

    private static string Describe(Workload workload)
    {
        string[] methods = [.. workload.Passes.GroupBy(pass => pass.Problem).Select(passes =>
            string.Join(", or where that fails ", passes.Select(pass => pass.Method.Name())))];
        return methods is [string warmup, string run] ? $"{run}; warm-up by {warmup}" : methods[0];
    }

    private void CheckOptions()
    {
        DeviceChoice.Parse(options.Device);
        if (options.Overwrite && options.Resume)
            throw new InputException("--overwrite and --resume contradict each other. Keep one.");
        if (options.BatchSize < 1)
            throw new Location("--batch").Error($"A batch needs at least one member, not {options.BatchSize}.");
    }

    // Refuses another study's results, and returns the outcome of a run that has nothing left to do.
    private RunOutcome? CheckResumable(RunRecord earlier, RunRecord record)
    {
        earlier.CheckFormat(_folder.Path);
        if (record.DifferenceFrom(earlier) is { } changed)
        {
            throw new Location(_folder.Path).Error(
                $"These results cannot be resumed, because {changed} has changed. Restore it, or start again with --overwrite.");
        }
        if (earlier.State != RunRecord.Complete)
            return null;
        List<Failure> failures = [.. (earlier.Content["failures"] as JsonArray ?? []).Select(failure => new Failure(
            (string)failure!["cause"]!, (long)failure["count"]!, (long)failure["first_member"]!, (double)failure["first_time"]!))];
        return new RunOutcome(new ResultFolder(_folder.Path, earlier), study.Members.Count, failures)
        {
            Device = earlier.Content["device"]?.ToString() ?? "",
            Solver = earlier.Content["solver"]?.ToString() ?? "",
        };
    }

    private void WriteFirstRecord(RunRecord record)
    {
        try
        {
            // The digests go first: beside the new record, old ones would pass for this run's finished parts.
            if (!options.Resume)
                _folder.Tidy(OutputFolder.Digests, _ => false);
            record.Write(_folder.Path);
        }
        catch (Exception fault) when (fault is UnauthorizedAccessException or DirectoryNotFoundException or FileNotFoundException or PathTooLongException)
        {
            throw new Location(_folder.Path).Error("This folder cannot be made or written to. Choose another with --out.");
        }
    }

    private List<DigestFile> FinishedParts(DigestShape shape, BatchLayout layout)
    {
        List<DigestFile> parts = [.. _folder.Parts(OutputFolder.Digests)
            .Select(part => DigestFile.Read(part.File, part.First, shape, layout.Summarised)).OfType<DigestFile>()
            .Where(part => File.Exists(_folder.Part(RunTables.Members, part.First))
                && (part.First >= study.StoredTrajectories || File.Exists(_folder.Part(RunTables.Trajectories, part.First))))];
        _folder.Tidy(parts.Select(part => part.First).ToHashSet().Contains);
        return parts;
    }

    private void SolveMissing(Workload workload, DeviceChoice devices, List<DigestFile> parts)
    {
        long members = study.Members.Count, finished = parts.Sum(part => (long)part.Members);
        long[] starts = [0, .. parts.Select(part => part.First + part.Members)], ends = [.. parts.Select(part => part.First), members];
        RunTables tables = new(study, _folder);
        options.Progress?.Report(new RunProgress(finished, members));
        new BatchPipeline(workload, devices.Devices)
        {
            BatchSize = options.BatchSize,
            Stored = study.StoredTrajectories,
            Fill = Draw,
            Finished = more => options.Progress?.Report(new RunProgress(Interlocked.Add(ref finished, more), members)),
            Deliver = batch =>
            {
                tables.WritePart(batch);
                DigestFile part = DigestFile.Write(_folder, batch, workload.Digests!);
                lock (parts)
                    parts.Add(part);
            },
        }.Run([.. starts.Zip(ends, (from, to) => new MemberRange(from, to))], cancel);
        parts.Sort((a, b) => a.First.CompareTo(b.First));
    }

    private void Draw(Batch batch) => Threads.Ranges(_cpu.ThreadCount, batch.Count, MembersDrawnAtOnce, (from, to) =>
    {
        cancel.ThrowIfCancellationRequested();
        double[] values = new double[study.Members.Names.Count];
        for (int i = from; i < to; i++)
        {
            study.Members.Draw(batch.First + i, values);
            batch.SetValues(i, values);
        }
    });

    private void Summarise(List<DigestFile> parts, DigestShape shape, BatchLayout layout)
    {
        Summary[] summaries = Summary.Merge(parts, shape, layout.Summarised, _cpu.ThreadCount, cancel);
        new RunTables(study, _folder).WriteSummary(summaries);

        long succeeded = study.Members.Count - parts.SelectMany(part => part.Failures).Sum(failure => failure.Count);
        string[] undefined = [.. summaries.Index().Where(summary => summary.Item.Count < succeeded).Select(summary =>
            summary.Index < layout.Tallies ? study.Metrics[summary.Index].Name : study.Recorded[(summary.Index - layout.Tallies) % study.Recorded.Count])
            .Distinct()];
        if (undefined.Length > 0)
            _warn($"Some values of {Spelling.List(undefined)} are not finite numbers. The summary leaves them out; see its column 'n'.");
    }
}
