namespace EnsembleRunner;

/// <summary>Where the user wrote something: a file and its line or row, or an option such as <c>--set</c>.</summary>
internal readonly record struct Location(string? File, int Line = 0)
{
    public InputException Error(string problem) => new(this, problem);

    public override string ToString() => Line > 0 ? $"{File}, line {Line}" : File ?? "";
}
