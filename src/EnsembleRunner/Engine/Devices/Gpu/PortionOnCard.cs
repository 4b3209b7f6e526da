using ILGPU;

namespace EnsembleRunner.Devices.Gpu;

/// <summary>Some members of a batch, with their places on the card and on the host.</summary>
/// <param name="Batch">The batch on the host.</param>
/// <param name="From">The first of the members in the batch.</param>
/// <param name="Members">How many they are.</param>
/// <param name="Capacity">The distance between columns on the card.</param>
/// <param name="Columns">Their columns on the card.</param>
/// <param name="Reports">Their reports on the card.</param>
internal sealed record PortionOnCard(
    Batch Batch, int From, int Members, int Capacity, ArrayView<double> Columns, ArrayView<int> Reports)
{
    /// <summary>How many of the first members have their trajectories stored.</summary>
    public int Stored => Math.Clamp(Batch.Stored - From, 0, Members);

    /// <summary>Their part of a column on the host.</summary>
    public Span<double> Column(int column) => Batch.Column(column).Slice(From, Members);

    /// <summary>Their part of a report on the host.</summary>
    public Span<int> Reported(int field) => Batch.Reported(field).Slice(From, Members);
}
