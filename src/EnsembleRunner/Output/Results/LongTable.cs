namespace EnsembleRunner.Results;

/// <summary>Collects a table whose rows are a time, some labels, some numbers and a member.</summary>
internal sealed class LongTable(string name, string[] labels, params string[] numbers)
{
    private const int MaxRows = 20_000_000;

    private readonly List<double> _times = [];
    private readonly List<long> _members = [];
    private readonly List<string>[] _labels = [.. labels.Select(_ => new List<string>())];
    private readonly List<double>[] _numbers = [.. numbers.Select(_ => new List<double>())];

    public int Rows => _times.Count;

    public IReadOnlyList<double> this[string column] => _numbers[Array.IndexOf(numbers, column)];

    public void Add(long member, double time, ReadOnlySpan<string> texts, params ReadOnlySpan<double> values)
    {
        if (Rows == MaxRows)
            throw new InputException($"The table '{name}' would have more than {MaxRows} rows. "
                + "Record fewer names or times, or lower 'trajectories'.");
        _times.Add(time);
        _members.Add(member);
        for (int i = 0; i < texts.Length; i++)
            _labels[i].Add(texts[i]);
        for (int i = 0; i < values.Length; i++)
            _numbers[i].Add(values[i]);
    }

    public Table ToTable(params IEnumerable<Column> more) => new(name, Rows,
    [
        new DoubleColumn("t", _times),
        .. labels.Select((label, i) => new TextColumn(label, row => _labels[i][row])),
        .. numbers.Select((number, i) => new DoubleColumn(number, _numbers[i])),
        .. more,
        new Int64Column("member", _members),
    ]);
}
