using EnsembleRunner.Results;

namespace EnsembleRunner.Cli;

/// <summary>The command's surroundings: results go to one writer, and progress and warnings to the other.</summary>
/// <param name="Output">Standard output.</param>
/// <param name="Errors">Standard error.</param>
/// <param name="IsInteractive">Whether standard error is a terminal, where a line can be drawn again.</param>
/// <param name="Stop">Set by Ctrl+C or a request to terminate.</param>
internal sealed record Terminal(TextWriter Output, TextWriter Errors, bool IsInteractive, CancellationToken Stop)
{
    /// <summary>
    /// Whether work is under way that heeds <see cref="Stop"/>. At other times a signal just ends the process.
    /// </summary>
    public bool StopsInOrder { get; set; }

    /// <summary>Whether a verb was called by <c>merge</c>.</summary>
    public bool IsMerge { get; init; }

    /// <summary>Under <c>--quiet</c> results are not printed, but warnings and errors still are.</summary>
    public Terminal SilentIf(bool quiet) => quiet ? this with { Output = TextWriter.Null } : this;

    public void Warn(string warning) => Tell($"warning: {warning}");

    /// <summary>Ends a closing summary with where the results are.</summary>
    public int Stored(ResultFolder results)
    {
        Output.WriteLine($"Results: {results.Path} ({string.Join(", ", results.Tables)})");
        if (Path.Combine(results.Path, OutputFolder.Report) is var report && File.Exists(report))
            Output.WriteLine($"Report:  {report}");
        return ExitStatus.Done;
    }

    /// <summary>The same, with the reason if the results are no usable answer.</summary>
    public int Close(OutcomeSummary summarise)
    {
        Stored(summarise.Results);
        return summarise.Shortfall is null ? ExitStatus.Done : NoAnswer(summarise.Shortfall);
    }

    public int NoAnswer(string reason)
    {
        Tell($"error: {reason}");
        return ExitStatus.NoAnswer;
    }

    // What was written to the output comes first, where both reach one screen.
    private void Tell(string line)
    {
        Output.Flush();
        Errors.WriteLine(line);
    }
}

internal static class ExitStatus
{
    public const int Done = 0, Fault = 1, BadInput = 2, NoAnswer = 3, Interrupted = 130, Terminated = 143;
}
