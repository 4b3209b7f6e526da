using System.Text.Json.Nodes;
using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Running;

/// <summary>The verb <c>run</c>: solves every member of a study, and stores members, trajectories and summary.</summary>
internal sealed class EnsembleRun(Study study, RunOptions options, CancellationToken cancel)
{
    private readonly OutputFolder _folder = new(options.Output);
    private readonly CpuDevice _cpu = CpuDevice.Create(options.Threads, options.Lanes);
    private readonly Action<string> _warn = options.Warn ?? (_ => { });

    public RunOutcome Execute()
    {
        long members = study.Members.Count;
        options.Check(resumable: true);
        RunTables.CheckNames(study);
        foreach (Pair pair in study.Resolved.PairsOf("set").Where(pair => pair.Where.File == "--set" && study.Members.Names.Contains(pair.Key)))
            _warn($"--set {pair.Key} does not change the members, since the study varies '{pair.Key}'.");
        foreach (string name in study.Uncertainty.Names.Except(study.Members.Uncertainty.Names))
            _warn($"'{name}' is both listed under 'members' and 'uncertain'. The listed values are used.");
        string[] tables = [RunTables.Members, RunTables.Trajectories, RunTables.Summary, .. study.Followed.Count > 0 ? [StepHistory.Name] : Array.Empty<string>()];
        ResultWriter writer = new("run", study, options.Output, tables, options.Overwrite || options.Resume);
        (RunRecord record, RunRecord? earlier) = (writer.Record, options.Resume ? writer.Earlier : null);
        if (earlier is not null && CheckResumable(earlier, record) is { } complete)
            return complete;

        List<Problem> problems = Problem.Of(study, study.Members.Names);
        Workload workload = new Planner(problems, study.Solver, study.Seed, _cpu).Plan(study.Members.Nominal(), cancel);
        DigestShape shape = DigestShape.For(members, workload.Layout.Summarised, study.Seed);
        workload = workload with { Digests = shape };
        using DeviceChoice devices = DeviceChoice.Make(options.Device, _cpu, workload, members, _warn);
        string solver = Describe(workload);
        (record.Content["device"], record.Content["solver"], record.Content["members"]) = (devices.Name, solver, members);

        // Nothing in the folder has changed so far, so a study that is refused loses no earlier result.
        writer.Begin(resuming: earlier is not null);
        List<DigestFile> parts = earlier is null ? [] : FinishedParts(shape, workload.Layout);
        long solved = members - parts.Sum(part => (long)part.Members);
        try
        {
            SolveMissing(workload, devices, parts);
            Summarise(parts, shape, workload.Layout);
            if (study.Followed.Count > 0)
                writer.Write(FollowSteps(workload));
        }
        catch (Exception fault) when (fault is OperationCanceledException or DeviceException)
        {
            writer.End(RunRecord.Interrupted);
            throw;
        }

        List<Failure> failures = Failure.Join(parts.SelectMany(part => part.Failures));
        record.Content["device"] = devices.Name;
        record.Content["failures"] = new JsonArray([.. failures.Select(failure => new JsonObject
        {
            ["cause"] = failure.Cause,
            ["count"] = failure.Count,
            ["first_member"] = failure.FirstMember,
            ["first_time"] = double.IsFinite(failure.FirstTime) ? failure.FirstTime : 0,
        })]);
        ResultFolder results = writer.End(RunRecord.Complete);
        _folder.Remove([OutputFolder.Digests]);
        return new RunOutcome(results, members, failures)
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

    private Table FollowSteps(Workload workload)
    {
        StepHistory history = new(workload, _cpu.Lanes);
        foreach (long member in study.Followed)
            history.Follow(member, study.Members.Values(member), cancel);
        return history.ToTable();
    }

    private List<DigestFile> FinishedParts(DigestShape shape, BatchLayout layout)
    {
        List<DigestFile> parts = [.. _folder.Parts(OutputFolder.Digests)
            .Select(part => DigestFile.Read(part.File, part.First, shape, layout.Summarised)).OfType<DigestFile>()
            .Where(part => File.Exists(_folder.Part(RunTables.Members, part.First))
                && (part.First >= study.StoredTrajectories || File.Exists(_folder.Part(RunTables.Trajectories, part.First))))];
        HashSet<long> kept = [.. parts.Select(part => part.First)];
        Array.ForEach([OutputFolder.Digests, RunTables.Members, RunTables.Trajectories], table => _folder.Tidy(table, kept.Contains));
        return parts;
    }

    private void SolveMissing(Workload workload, DeviceChoice devices, List<DigestFile> parts)
    {
        (RunTables tables, NegativeConcentrations negatives) = (new(study, _folder), new(study));
        new MemberStream(study, options, _folder, cancel).SolveMissing(workload, devices, parts, study.StoredTrajectories, batch =>
        {
            tables.WritePart(batch);
            negatives.Inspect(batch);
        });
        if (negatives.Warning is { } warning)
            _warn(warning);
    }

    private void Summarise(List<DigestFile> parts, DigestShape shape, BatchLayout layout)
    {
        Summary[] summaries = Summary.Merge(parts, shape, layout.Summarised, _cpu.ThreadCount, cancel);
        new RunTables(study, _folder).WriteSummary([.. summaries[..study.Metrics.Count], .. summaries[layout.Tallies..]]);

        long succeeded = study.Members.Count - parts.SelectMany(part => part.Failures).Sum(failure => failure.Count);
        string[] undefined = [.. summaries.Index().Where(summary => summary.Item.Count < succeeded).Select(summary =>
            summary.Index < layout.Tallies ? study.Metrics[summary.Index].Name : study.Recorded[(summary.Index - layout.Tallies) % study.Recorded.Count])
            .Distinct()];
        if (undefined.Length > 0)
            _warn($"Some values of {Spelling.List(undefined)} are not finite numbers. The summary leaves them out; see its column 'n'.");
    }
}
