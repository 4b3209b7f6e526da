using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Running;

/// <summary>The columns of the tables that <c>run</c> writes.</summary>
internal sealed class RunTables(Study study, ResultWriter writer)
{
    public const string Members = "members", Trajectories = "trajectories", Summary = "summary";

    private static readonly string[] CounterNames =
        ["solver_steps", "solver_rejected", "solver_rates", "solver_jacobians", "solver_factorizations"];

    private static readonly string[] MethodNames = Array.ConvertAll(Enum.GetValues<Method>(), Methods.Name);

    /// <summary>Refuses a study whose names would give a table two columns of one name.</summary>
    public static void CheckNames(Study study)
    {
        HashSet<string> taken = ["member", "status", "failed_at", "solver_method", .. CounterNames];
        IEnumerable<(string, Location)> varied = study.Members.Names.Select(
            name => (name, study.Model.Find(name)!.Where));
        foreach ((string name, Location where) in varied.Concat(
            study.Metrics.Select(metric => (metric.Name, metric.Where))))
        {
            if (!taken.Add(name))
                throw where.Error($"The table '{Members}' already has a column '{name}'. Choose another name.");
        }
        if (study.Recorded.Contains("member"))
            throw study.Model.Find("member")!.Where.Error(
                $"The table '{Trajectories}' already has a column 'member'. Choose another name.");
    }

    public void WritePart(Batch batch)
    {
        WriteMembers(batch);
        if (batch.Stored > 0)
            WriteTrajectories(batch);
    }

    /// <summary>Writes the summaries of the metrics and then the outputs.</summary>
    public void WriteSummary(Summary[] summaries)
    {
        int metrics = study.Metrics.Count, outputs = summaries.Length - metrics, names = study.Recorded.Count;
        Summary[] rows = [.. summaries[metrics..], .. summaries[..metrics]];
        DoubleColumn Numbers(string name, Func<Summary, double> value) =>
            new(name, Array.ConvertAll(rows, row => value(row)));
        double TimeOf(int row) => row < outputs ? study.Times.At[row / names] : double.NaN;
        string NameOf(int row) => row < outputs ? study.Recorded[row % names] : study.Metrics[row - outputs].Name;
        writer.Write(new Table(Summary, rows.Length,
        [
            new DoubleColumn("t", [.. rows.Select((_, row) => TimeOf(row))]),
            new TextColumn("name", NameOf),
            new Int64Column("n", Array.ConvertAll(rows, row => row.Count)),
            Numbers("mean", row => row.Mean),
            Numbers("sd", row => row.Sd),
            Numbers("q025", row => row.Quantiles[0]),
            Numbers("q500", row => row.Quantiles[1]),
            Numbers("q975", row => row.Quantiles[2]),
        ]));
    }

    private static Int64Column MemberNumbers(long first, int rowsPerMember) => new("member", (row, values) =>
    {
        long member = first + row / rowsPerMember;
        for (int i = 0, left = rowsPerMember - row % rowsPerMember; i < values.Length; i++)
        {
            values[i] = member;
            if (--left == 0)
                (member, left) = (member + 1, rowsPerMember);
        }
    });

    private void WriteMembers(Batch batch)
    {
        // A column that is null unless the member succeeded, or unless it failed.
        DoubleColumn Where(string name, int column, bool succeeded) => new(name, (first, values) =>
        {
            ReadOnlySpan<int> statuses = batch.Reported(ReportField.Status)[first..];
            ReadOnlySpan<double> all = batch.Column(column)[first..];
            for (int i = 0; i < values.Length; i++)
                values[i] = statuses[i] == Status.Ok == succeeded ? all[i] : double.NaN;
        });

        writer.WritePart(new Table(Members, batch.Count,
        [
            MemberNumbers(batch.First, 1),
            new TextColumn("status", i => Failure.NameOf(batch.Reports[i], study.Model)),
            .. study.Members.Names.Select((name, i) => new DoubleColumn(
                name, (first, values) =>
                    batch.Column(batch.Layout.ValueColumn + i).Slice(first, values.Length).CopyTo(values))),
            .. study.Metrics.Select(
                (metric, i) => Where(metric.Name, BatchLayout.AccumulatorColumn + i, succeeded: true)),
            Where("failed_at", BatchLayout.EndTimeColumn, succeeded: false),
            new TextColumn("solver_method", i => MethodNames[batch.Reported(ReportField.Method)[i]]),
            .. CounterNames.Select((name, i) => new Int32Column(
                name, (first, values) =>
                    batch.Reported(ReportField.FirstCounter + i).Slice(first, values.Length).CopyTo(values))),
        ]), batch.First);
    }

    private void WriteTrajectories(Batch batch)
    {
        double[] times = study.Times.At;
        DoubleColumn ByMemberAndTime(string name, int? output) => new(name, (first, values) =>
        {
            ReadOnlySpan<int> reached = batch.Reported(ReportField.OutputsRecorded);
            int start = (batch.Layout.OutputColumn + (output ?? 0)) * batch.Stride,
                step = study.Recorded.Count * batch.Stride;
            for (int i = 0, member = first / times.Length, time = first % times.Length; i < values.Length; i++)
            {
                values[i] = output is null ? times[time] : time < reached[member]
                    ? batch.Columns[start + time * step + member]
                    : double.NaN;
                if (++time == times.Length)
                    (member, time) = (member + 1, 0);
            }
        });

        writer.WritePart(new Table(Trajectories, checked(batch.Stored * times.Length),
        [
            MemberNumbers(batch.First, times.Length),
            ByMemberAndTime("t", null),
            .. study.Recorded.Select((name, i) => ByMemberAndTime(name, i)),
        ]), batch.First);
    }
}
