namespace EnsembleRunner;

/// <summary>A study, a data file or an option is wrong. The message says where, what is wrong and what to do.</summary>
public sealed class InputException : Exception
{
    internal InputException(Location where, string problem)
        : base(where.File is null ? problem : $"{where}: {problem}")
    {
        File = where.File;
        Line = where.Line;
    }

    internal InputException(string problem)
        : this(default, problem)
    {
    }

    /// <summary>The file or the option at fault, if there is one.</summary>
    public string? File { get; }

    /// <summary>The line or row in <see cref="File"/>, counted from 1, or 0 if the fault has none.</summary>
    public int Line { get; }
}
