namespace EnsembleRunner.Compilation;

/// <summary>Emits something once for each lane type that is asked for. Any thread may ask.</summary>
internal sealed class PerLaneKind<T>(Func<LaneKind, T> emit)
{
    private readonly Dictionary<LaneKind, T> _emitted = [];

    public T For(LaneKind lanes)
    {
        // Emitting adds nodes to a graph, so only one thread may do it at a time.
        lock (_emitted)
        {
            if (!_emitted.TryGetValue(lanes, out T? emitted))
                _emitted[lanes] = emitted = emit(lanes);
            return emitted;
        }
    }
}
