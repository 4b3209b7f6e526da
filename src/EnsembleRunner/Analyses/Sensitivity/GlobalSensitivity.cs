using System.Numerics;
using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Numerics;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Sensitivity;

/// <summary>
/// Solves a design's rows, and stores the indices. Each block of rows leaves its own sums, which are added in order, so
/// parts and shards change no bit.
/// </summary>
internal sealed class GlobalSensitivity(SolveSession session, SensitivityDesign design, SensitivityOutputs quantities)
{
    public const int MaxSumsOnDisk = 1 << 24;

    private const int MinBlocks = 16, WantedBlocks = 1024, MaxValuesInBlock = 1 << 23;
    private const double Rounding = 1e-14, HarmlessShareDropped = 0.01;

    private readonly Study _study = session.Study;

    public SensitivityOutcome? Sweep(PartedResult result)
    {
        long rows = _study.Members.Count, members = rows * design.Width;
        List<Problem> problems = Problem.Of(
            _study, _study.Scenario with { Disturbances = null }, _study.Uncertainty.Names, system => system);
        Workload workload = session.Plan(problems, _study.Members.Nominal());
        double[] centres = Centres(workload);
        int length = 1 + quantities.Count * design.Sums;
        long wanted = Math.Min(rows / Math.Clamp(MaxSumsOnDisk / length, MinBlocks, WantedBlocks),
            MaxValuesInBlock / design.Width / workload.Layout.Columns);
        int block = design.Width << BitOperations.Log2((ulong)Math.Max(1, wanted));

        using DeviceChoice devices = session.ChooseDevices(workload, members);
        result.Writer.Record.Content["device"] = devices.Name;
        result.Begin();
        MemberStream stream = new(session, result)
        {
            Members = members,
            Stored = members,
            Block = block,
            Draw = Draw,
            Metrics = _study.Metrics,
        };
        if (stream.Solve(workload, devices, batch => Accumulate(batch, block, length, centres)) is not { } parts)
            return null;

        double[] sums = new double[length];
        foreach (double[] all in parts.Select(part => part.ReadAll()))
        {
            for (int first = 0; first < all.Length; first += length)
                Vectors.AddScaled(sums, 1, all.AsSpan(first, length));
        }
        double[] ValuesOf(long member) => design.Row(member / design.Width)[member % design.Width];
        Accuracy accuracy = stream.Check(parts, workload, devices, CheckedQuantity.OfRun(_study), ValuesOf);
        result.Writer.Write(accuracy.Conclude(result.Writer.Record, session.Warn));
        return Store(result, sums, centres, Failure.Join(parts.SelectMany(part => part.Failures)));
    }

    // Sums are of distances from the nominal member, so a large mean costs no digits. If that member has no value,
    // one from the design's first rows serves.
    private double[] Centres(Workload workload)
    {
        Batch batch = session.SolverFor(workload).Solve([_study.Members.Nominal(), .. design.Row(0), .. design.Row(1)]);
        bool IsUsable(double value, int member) => double.IsFinite(value) && batch.Reports[member] == Status.Ok;

        double[] centres = new double[quantities.Count];
        for (int q = 0; q < centres.Length; q++)
            centres[q] = Values(batch, q).ToArray().Where(IsUsable).FirstOrDefault();
        return centres;
    }

    private SensitivityOutcome Store(PartedResult result, double[] sums, double[] centres, List<Failure> failures)
    {
        ReadOnlySpan<double> SumsOf(int quantity) => sums.AsSpan(1 + quantity * design.Sums, design.Sums);

        long rows = _study.Members.Count, dropped = rows - (long)sums[0];
        failures.ForEach(failure => session.Warn(failure.Sentence));
        if (sums[0] < 2)
            throw new NoAnswerException(
                "Nearly every row of the design has a member that failed. Narrow the distributions, or add 'bounds'.");
        if (dropped > 0)
            session.Warn($"{dropped} of {Counted(rows, "row")} of the design were dropped."
                + (dropped > HarmlessShareDropped * rows
                    ? " That can bias the indices, which describe only where the model can be solved."
                    : ""));
        IEnumerable<int> incomplete = Enumerable.Range(0, centres.Length).Where(q => SumsOf(q)[0] < sums[0]);
        string[] undefined = [.. incomplete.Select(quantities.Name).Distinct()];
        if (undefined.Length > 0)
            session.Warn($"Some values of {Spelling.List(undefined)} are not finite numbers. "
                + "Their rows are left out, which can bias those indices.");

        double[][] indices = new double[centres.Length * design.Unknowns][];
        for (int row = 0; row < indices.Length; row++)
        {
            (int q, int unknown) = Math.DivRem(row, design.Unknowns);
            indices[row] = design.Indices(SumsOf(q), unknown, Rounding * Math.Abs(centres[q]));
        }
        result.Writer.Write(quantities.Indices(design.Columns, indices));
        result.Writer.Write(Table.Statistics(("evaluations", rows * design.Width),
            ("failed", failures.Sum(failure => failure.Count)), ("rows", rows), ("rows_dropped", dropped)));
        string index = design is SobolDesign ? "total index" : "mu-star";
        return new SensitivityOutcome(result.End(), [.. quantities.Rankings(indices, index, 0, hasIntervals: true)]);
    }

    private void Draw(Batch batch, int from, int to)
    {
        session.Cancel.ThrowIfCancellationRequested();
        double[][] row = [];
        for (int i = from; i < to; i++)
        {
            if (i == from || i % design.Width == 0)
                row = design.Row((batch.First + i) / design.Width);
            batch.SetValues(i, row[i % design.Width]);
        }
    }

    private Span<double> Values(Batch batch, int quantity) =>
        batch.Column(quantity < quantities.Outputs
            ? batch.Layout.OutputColumn + quantity
            : BatchLayout.AccumulatorColumn + quantity - quantities.Outputs);

    // For each block: the rows without a failure, and then each quantity's sums.
    private double[] Accumulate(Batch batch, int block, int length, double[] centres)
    {
        double[] sums = new double[(batch.Count + block - 1) / block * length], values = new double[design.Width];
        for (int first = 0; first < batch.Count; first += design.Width)
        {
            if (batch.Reported(ReportField.Status).Slice(first, design.Width).ContainsAnyExcept(Status.Ok))
                continue;
            Span<double> own = sums.AsSpan(first / block * length, length);
            Action<ReadOnlySpan<double>, Span<double>> add = design.Adder((batch.First + first) / design.Width);
            own[0]++;
            for (int q = 0; q < centres.Length; q++)
            {
                ReadOnlySpan<double> column = Values(batch, q)[first..];
                double total = 0;
                for (int i = 0; i < values.Length; i++)
                    total += values[i] = column[i] - centres[q];
                if (double.IsFinite(total))
                    add(values, own.Slice(1 + q * design.Sums, design.Sums));
            }
        }
        return sums;
    }
}
