using System.Numerics;
using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Numerics;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Sensitivity;

/// <summary>What <c>sensitivity</c> found.</summary>
public sealed class SensitivityOutcome
{
    internal SensitivityOutcome(ResultFolder results, IReadOnlyList<string> findings) =>
        (Results, Findings) = (results, findings);

    /// <summary>The stored tables.</summary>
    public ResultFolder Results { get; }

    /// <summary>In sentences: the unknowns in order of their effect.</summary>
    public IReadOnlyList<string> Findings { get; }

    internal OutcomeSummary OutcomeSummary => new(Results, Findings);
}

/// <summary>
/// The verb <c>sensitivity</c>. Each block of rows leaves its own sums, which are added in order, so parts and shards
/// change no bit.
/// </summary>
internal sealed class SensitivityRun(Study study, RunOptions options, CancellationToken cancel)
{
    private const int MaxUnknowns = 1000, WantedBlocks = 1024, MaxValuesInBlock = 1 << 23, MaxSumsOnDisk = 1 << 24;
    private const double Rounding = 1e-14, HarmlessShareDropped = 0.01;

    private readonly SensitivityOutputs _quantities = new(study);
    private readonly Action<string> _warn = options.Warn ?? (_ => { });

    /// <summary>A shard has no outcome.</summary>
    public SensitivityOutcome? Execute()
    {
        options.Check(resumable: true);
        SensitivityDesign? design = ReadDesign();
        PartedResult result = new("sensitivity", study, options, ["indices", "collinearity", "statistics"]);
        if (result.IsFinished)
            return new SensitivityOutcome(ResultFolder.Open(options.Output), []);
        if (design is not null)
            return Sweep(design, result);
        LocalSensitivity local = new(study, options, cancel);
        result.Writer.Record.Content["device"] = local.Device;
        Table[] tables = [.. local.Tables, .. local.Accuracy.Conclude(result.Writer.Record, _warn)];
        return new SensitivityOutcome(result.Writer.Store(tables), [.. local.Findings]);
    }

    private SensitivityDesign? ReadDesign()
    {
        Mapping settings = study.Section("sensitivity");
        string method = settings["method"]?.AsChoice("sobol", "morris", "local") ?? "sobol";
        Uncertainty uncertainty = study.Uncertainty;
        if (uncertainty.Names.Count is 0 or > MaxUnknowns || _quantities.Count == 0)
            throw study.Resolved.Error("A sensitivity analysis needs something to record, and from 1 to "
                + $"{MaxUnknowns} names under 'uncertain'.");
        if (study.Disturbances is not null)
            _warn("'disturbances' play no part in a sensitivity analysis.");
        if (method == "local")
            return options.Shard is null
                ? null
                : throw new Location("--shard").Error("The method 'local' is one batch, and is not shared out.");
        if (study.Members.Axes.Count > 0 || study.Members.Count < 2)
            throw study.Resolved.Required("members")
                .Error("Here 'members' is the base sample size. Give a number of 2 or more, such as 1024.");
        CheckConstraints(method);
        if (study.Members.Draws.Count > 0)
            _warn("A sensitivity analysis takes each name from its distribution under 'uncertain', not from 'draws'.");
        if (uncertainty.Root.Any(row => row.SkipLast(1).Any(entry => entry != 0)))
        {
            if (method == "sobol")
                throw study.Resolved.Required("correlation").Error("Sobol's indices split the variance among "
                    + "independent inputs, and these are correlated. Remove 'correlation', or use 'local'.");
            _warn("Morris's method moves one name at a time, so 'correlation' plays no part.");
        }
        int levels = (int)(settings["levels"]?.AsCount(2, 1000) ?? 4);
        SensitivityDesign design = method == "sobol" ? new SobolDesign(uncertainty, study.Seed)
            : levels % 2 == 0 ? new MorrisDesign(uncertainty, study.Seed, levels)
            : throw settings.Required("levels").Mismatch("an even number");
        return (long)_quantities.Count * design.Sums <= MaxSumsOnDisk
            ? design
            : throw study.Resolved.Error($"{_quantities.Count} values and {design.Unknowns} unknowns give too many "
                + "indices. Record fewer names or times, or use metrics.");
    }

    // Both designs move each name by itself within its own bounds, so they can keep no other constraint.
    private void CheckConstraints(string method)
    {
        if (study.Members.Cut?.NearLimits.Where(limit => !IsOwnBound(limit)).ToArray() is not [_, ..] near)
            return;
        string names = Spelling.List([.. near.Select(limit => $"'{limit.Name}'")]);
        if (method == "sobol")
            throw study.Members.Carried!.Where.Error($"Sobol's design would break {names}, since it draws each name "
                + "by itself. Use the method 'local', or write a limit of one name under 'bounds'.");
        _warn($"Morris's method moves one name at a time, so its members may break the constraint {names}.");
    }

    private bool IsOwnBound(Constraint limit)
    {
        if (!limit.IsBound || limit.IsEquality)
            return false;
        int k = Array.FindIndex(limit.A, a => a != 0);
        Bounds? bounds = study.Bounds.GetValueOrDefault(study.Members.Carried!.Names[k]);
        return (limit.A[k] > 0 ? bounds?.High : -bounds?.Low) <= limit.Limit;
    }

    private SensitivityOutcome? Sweep(SensitivityDesign design, PartedResult result)
    {
        long rows = study.Members.Count, members = rows * design.Width;
        CpuDevice cpu = CpuDevice.Create(options.Threads, options.Lanes);
        List<Problem> problems = Problem.Of(
            study, study.Scenario with { Disturbances = null }, study.Uncertainty.Names, system => system);
        Workload workload = new Planner(problems, study.Solver, study.Seed, cpu).Plan(study.Members.Nominal(), cancel);

        // Sums are of distances from the nominal member, so a large mean costs no digits.
        Batch nominal = new BatchSolver(workload, cpu, cancel)
            .Solve([study.Members.Nominal(), .. design.Row(0), .. design.Row(1)]);
        double[] centres = [.. Enumerable.Range(0, _quantities.Count).Select(q =>
            Values(nominal, q).ToArray().Where((value, i) => double.IsFinite(value) && nominal.Reports[i] == Status.Ok)
                .FirstOrDefault())];
        int length = 1 + _quantities.Count * design.Sums;
        long wanted = Math.Min(rows / Math.Clamp(MaxSumsOnDisk / length, 16, WantedBlocks),
            MaxValuesInBlock / design.Width / workload.Layout.Columns);
        int block = design.Width << BitOperations.Log2((ulong)Math.Max(1, wanted));

        using DeviceChoice devices = DeviceChoice.Make(options.Device, cpu, workload, members, _warn);
        result.Writer.Record.Content["device"] = devices.Name;
        result.Begin();
        MemberStream stream = new(study, result, options, cancel)
        {
            Members = members,
            Stored = members,
            Block = block,
            Draw = (batch, from, to) => Draw(design, batch, from, to),
        };
        if (stream.Solve(
            workload, devices, batch => Accumulate(design, batch, block, length, centres)) is not { } parts)
            return null;

        double[] sums = new double[length];
        foreach (double[] all in parts.Select(part => part.ReadAll()))
        {
            for (int first = 0; first < all.Length; first += length)
                Vectors.AddScaled(sums, 1, all.AsSpan(first, length));
        }
        double[] ValuesOf(long member) => design.Row(member / design.Width)[member % design.Width];
        Accuracy accuracy = stream.Check(parts, workload, devices, CheckedQuantity.OfRun(study), ValuesOf);
        result.Writer.Write(accuracy.Conclude(result.Writer.Record, _warn));
        return Store(design, result, sums, centres, Failure.Join(parts.SelectMany(part => part.Failures)));
    }

    private SensitivityOutcome Store(
        SensitivityDesign design, PartedResult result, double[] sums, double[] centres, List<Failure> failures)
    {
        long rows = study.Members.Count, dropped = rows - (long)sums[0];
        failures.ForEach(failure => _warn(failure.Sentence));
        if (sums[0] < 2)
            throw new NoAnswerException(
                "Nearly every row of the design has a member that failed. Narrow the distributions, or add 'bounds'.");
        if (dropped > 0)
            _warn($"{dropped} of {Counted(rows, "row")} of the design were dropped."
                + (dropped > HarmlessShareDropped * rows
                    ? " That can bias the indices, which describe only where the model can be solved."
                    : ""));
        if (centres.Select((_, q) => q).Where(q => sums[1 + q * design.Sums] < sums[0]).Select(_quantities.Name)
            .Distinct().ToArray() is [_, ..] undefined)
            _warn($"Some values of {Spelling.List(undefined)} are not finite numbers. "
                + "Their rows are left out, which can bias those indices.");

        double[][] indices = [.. centres.SelectMany((centre, q) =>
            Enumerable.Range(0, design.Unknowns).Select(
                k => design.Indices(sums.AsSpan(1 + q * design.Sums, design.Sums), k, Rounding * Math.Abs(centre))))];
        result.Writer.Write(_quantities.Indices(design.Columns, indices));
        result.Writer.Write(Table.Statistics(("evaluations", rows * design.Width),
            ("failed", failures.Sum(failure => failure.Count)), ("rows", rows), ("rows_dropped", dropped)));
        return new SensitivityOutcome(
            result.End(),
            [
                .. _quantities.Rankings(
                    indices, design is SobolDesign ? "total index" : "mu-star", 0, hasIntervals: true),
            ]);
    }

    private void Draw(SensitivityDesign design, Batch batch, int from, int to)
    {
        cancel.ThrowIfCancellationRequested();
        double[][] row = [];
        for (int i = from; i < to; i++)
        {
            row = i == from || i % design.Width == 0 ? design.Row((batch.First + i) / design.Width) : row;
            batch.SetValues(i, row[i % design.Width]);
        }
    }

    private Span<double> Values(Batch batch, int quantity) =>
        batch.Column(quantity < _quantities.Outputs
            ? batch.Layout.OutputColumn + quantity
            : BatchLayout.AccumulatorColumn + quantity - _quantities.Outputs);

    // For each block: the rows without a failure, and then each quantity's sums.
    private double[] Accumulate(SensitivityDesign design, Batch batch, int block, int length, double[] centres)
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
