using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Devices;

/// <summary>
/// Consecutive members on their way through a device: their values in, their results out. It is reused.
/// </summary>
internal sealed class Batch(Workload workload, int capacity)
{
    public BatchLayout Layout { get; } = workload.Layout;

    /// <summary>
    /// The distance between columns. It is an odd number of cache lines, so that a member's outputs fall in
    /// different cache sets.
    /// </summary>
    public int Stride { get; } = StrideFor(capacity);

    public double[] Columns { get; } = new double[checked(workload.Layout.Columns * StrideFor(capacity))];

    public int[] Reports { get; } = new int[ReportField.Count * StrideFor(capacity)];

    /// <summary>For each summarised column, the digest of each block.</summary>
    public double[] Digests { get; } =
        workload.Digests is { } shape
            ? new double[checked(workload.Layout.Summarised * shape.BlocksIn(capacity) * shape.Length)]
            : [];

    public long First { get; private set; }

    public int Count { get; private set; }

    /// <summary>How many of the first members need their outputs back. The others' are only summarised.</summary>
    public int Stored { get; private set; }

    public void Begin(long first, int count, int stored)
    {
        First = first;
        Count = count;
        Stored = stored;
        ForgetResults();
    }

    public void ForgetResults()
    {
        for (int field = 0; field < ReportField.Count; field++)
            Reported(field).Clear();
    }

    public Span<double> Column(int column) => Columns.AsSpan(column * Stride, Count);

    public Span<int> Reported(int field) => Reports.AsSpan(field * Stride, Count);

    /// <summary>One of a stored member's outputs, which are numbered by time and then by name.</summary>
    public double Output(int output, int member) => Columns[(Layout.OutputColumn + output) * Stride + member];

    /// <summary>Gives one member its values.</summary>
    public void SetValues(int member, ReadOnlySpan<double> values)
    {
        for (int i = 0; i < values.Length; i++)
            Columns[(Layout.ValueColumn + i) * Stride + member] = values[i];
    }

    private static int StrideFor(int capacity) => capacity < 64 ? capacity : ((capacity + 7) / 8 | 1) * 8;
}
