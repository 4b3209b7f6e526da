using System.Text.Json.Nodes;
using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Running;

/// <summary>
/// The verb <c>run</c>: solves every member of a study, and stores members, trajectories and summary.
/// </summary>
internal sealed class EnsembleRun(Study study, RunOptions options, CancellationToken cancel)
{
    private readonly OutputFolder _folder = new(options.Output);
    private readonly SolveSession _session = new(study, options, cancel);

    /// <summary>A shard has no outcome.</summary>
    public RunOutcome? Execute()
    {
        long members = study.Members.Count;
        options.Check(resumable: true);
        RunTables.CheckNames(study);
        foreach (Pair pair in study.Resolved.PairsOf("set")
            .Where(pair => pair.Where.File == "--set" && study.Members.Names.Contains(pair.Key)))
            _session.Warn($"--set {pair.Key} does not change the members, since the study varies '{pair.Key}'.");
        foreach (string name in study.Uncertainty.Names.Except(study.Members.Uncertainty.Names))
            _session.Warn($"'{name}' is both listed under 'members' and 'uncertain'. The listed values are used.");
        string[] tables =
        [
            RunTables.Members, RunTables.Trajectories, RunTables.Summary,
            .. EventTable.IsDue(study) ? [EventTable.Name] : Array.Empty<string>(),
            .. study.Followed.Count > 0 ? [StepHistory.Name] : Array.Empty<string>(),
        ];
        PartedResult result = new(RunAnalysis.Definition.Verb, study, options, tables);
        ResultWriter writer = result.Writer;
        RunRecord record = writer.Record;
        if (result.IsFinished)
            return EarlierOutcome(writer.Earlier!, solved: 0);

        List<Problem> problems = Problem.Of(study, study.Members.Names);
        Workload workload = _session.Plan(problems, study.Members.Nominal());
        DigestShape shape = DigestShape.For(members, workload.Layout.Summarised, study.Seed);
        workload = (EventTable.IsDue(study) ? EventLog.With(workload) : workload) with { Digests = shape };
        using DeviceChoice devices = _session.ChooseDevices(workload, members);
        string solver = Describe(workload);
        record.Content["device"] = devices.Name;
        record.Content["solver"] = solver;
        record.Content["members"] = members;
        record.Content["listed"] = new JsonArray([.. study.Members.Axes.Select(axis => JsonValue.Create(axis.Name))]);

        // Nothing in the folder has changed so far, so a study that is refused loses no earlier result.
        result.Begin();
        MemberStream stream = new(_session, result)
        {
            Stored = study.StoredTrajectories,
            Metrics = study.Metrics,
            CountsNegatives = true,
        };
        RunTables runTables = new(study, writer);
        if (Solve(stream, runTables, writer, workload, devices) is not { } parts)
            return null;
        if (writer.Restoration is { NeedsAllMembers: false })
            return EarlierOutcome(result.End().Record, stream.Solved);
        WarnOfNegatives(parts);
        Summarise(runTables, parts, shape, workload.Layout);
        if (study.Followed.Count > 0)
            writer.Write(FollowSteps(workload));
        Accuracy accuracy = stream.Check(parts, workload, devices, CheckedQuantity.OfRun(study));
        writer.Write(accuracy.Conclude(record, _session.Warn));

        List<Failure> failures = Failure.Join(parts.SelectMany(part => part.Failures));
        record.Content["device"] = devices.Name;
        record.Content["failures"] = Failure.ToJson(failures);
        WarnOfFailures(failures);
        ResultFolder results = result.End();

        // After a merge the record names the shards' device, which was not chosen here.
        string reason = options is { Device: "auto", IsMerge: false } ? $", {devices.Reason}" : "";
        return new RunOutcome(results, members, failures)
        {
            Solved = stream.Solved,
            Device = results.Record.Text("device") + reason,
            Solver = solver,
        };
    }

    private static string Describe(Workload workload)
    {
        string[] methods = [.. workload.Passes.GroupBy(pass => pass.Problem).Select(passes =>
            string.Join(", or where that fails ", passes.Select(pass => pass.Method.Name()).Distinct()))];
        return methods is [string warmup, string run] ? $"{run}; warm-up by {warmup}" : methods[0];
    }

    private RunOutcome EarlierOutcome(RunRecord earlier, long solved)
    {
        List<Failure> failures = Failure.FromJson(earlier.Content["failures"]);
        WarnOfFailures(failures);
        return new RunOutcome(new ResultFolder(_folder.Path, earlier), study.Members.Count, failures)
        {
            Solved = solved,
            Device = earlier.Content["device"]?.ToString() ?? "",
            Solver = earlier.Content["solver"]?.ToString() ?? "",
        };
    }

    private Table FollowSteps(Workload workload)
    {
        StepHistory history = new(_session.Cpu.Lanes);
        foreach (long member in study.Followed)
            history.Follow(workload, member, study.Members.Values(member), cancel);
        return history.ToTable();
    }

    private List<DigestFile>? Solve(
        MemberStream stream, RunTables tables, ResultWriter writer, Workload workload, DeviceChoice devices)
    {
        EventTable events = new(_session, workload);
        return stream.Solve(workload, devices, batch =>
        {
            tables.WritePart(batch);
            if (EventTable.IsDue(study) && batch.Stored > 0)
                writer.WritePart(events.PartOf(batch), batch.First);
            return MemberStream.DigestsOf(batch, workload);
        });
    }

    private void WarnOfFailures(List<Failure> failures)
    {
        failures.ForEach(failure => _session.Warn(failure.Sentence));
        if (Failure.Bias(failures, study.Members.Count) is { } bias)
            _session.Warn(bias);
    }

    private void WarnOfNegatives(List<DigestFile> parts)
    {
        NegativeConcentrations negatives = default;
        foreach (DigestFile part in parts)
            negatives = negatives.Then(part.Negatives);
        if (negatives.Warning(study) is { } warning)
            _session.Warn(warning);
    }

    private void Summarise(RunTables tables, List<DigestFile> parts, DigestShape shape, BatchLayout layout)
    {
        Summary[] summaries = Summary.Merge(parts, shape, layout.Summarised, _session.Cpu.ThreadCount, cancel);
        tables.WriteSummary([.. summaries[..study.Metrics.Count], .. summaries[layout.Accumulators..]]);

        long succeeded = study.Members.Count - parts.SelectMany(part => part.Failures).Sum(failure => failure.Count);
        string NameOf(int column) => column < layout.Accumulators
            ? study.Metrics[column].Name
            : study.Recorded[(column - layout.Accumulators) % study.Recorded.Count];
        IEnumerable<int> incomplete = Enumerable.Range(0, summaries.Length).Where(i => summaries[i].Count < succeeded);
        string[] undefined = [.. incomplete.Select(NameOf).Distinct()];

        // What a stop or an event that never happens leaves out is no fault. It matters only beside other members.
        bool IsExpected(string name) => study.Metrics.FirstOrDefault(metric => metric.Name == name) is { } metric
            ? metric.Kind == "first"
            : study.Model.MayStop;
        string[] faulty = [.. undefined.Where(name => !IsExpected(name))], absent = [.. undefined.Where(IsExpected)];
        if (faulty.Length > 0)
        {
            _session.Warn($"Some values of {Spelling.List(faulty)} are not finite numbers. "
                + "The summary leaves them out; see its column 'n'.");
        }
        if (absent.Length > 0 && succeeded > 1)
        {
            _session.Warn($"Some values of {Spelling.List(absent)} are null, as after a stop or for an event that "
                + "never happens. The summary describes only the other members; see its column 'n'.");
        }
    }
}
