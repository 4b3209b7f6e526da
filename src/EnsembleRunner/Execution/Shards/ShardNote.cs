using System.Diagnostics;
using System.Text;
using EnsembleRunner.Results;
using EnsembleRunner.Running;

namespace EnsembleRunner.Execution;

/// <summary>
/// A shard's line of progress or failure. It is for <c>status</c> only: a merge trusts nothing but the parts.
/// </summary>
internal sealed class ShardNote(RunOptions options) : IProgress<RunProgress>
{
    public const string Done = "done", Running = "running";

    private const string Interrupted = "interrupted", Failed = "failed";
    private const double SecondsBetweenNotes = 10;

    private long _written;

    /// <summary>Does a shard's work, and keeps its note up to date.</summary>
    public static TOutcome Keep<TOutcome>(RunOptions options, Func<RunOptions, TOutcome> work)
    {
        ShardNote note = new(options);
        try
        {
            TOutcome outcome = work(options with { Progress = note });
            note.Write(Done);
            return outcome;
        }
        catch (Exception fault) when (fault is not InputException)
        {
            note.Write(fault is OperationCanceledException ? Interrupted : $"{Failed}: {fault.Message}");
            throw;
        }
    }

    public static string? Read(string folder, int shard) =>
        File.Exists(PathOf(folder, shard)) ? File.ReadAllText(PathOf(folder, shard)).Trim() : null;

    public static bool IsNote(string text) =>
        text.Split(':')[0].TrimEnd() is Done or Running or Interrupted or Failed;

    public static void Withdraw(string folder, int shard)
    {
        if (Read(folder, shard) == Done)
            File.Delete(PathOf(folder, shard));
    }

    public void Report(RunProgress value)
    {
        options.Progress?.Report(value);
        long last = _written;
        if (Stopwatch.GetElapsedTime(last).TotalSeconds > SecondsBetweenNotes
            && Interlocked.CompareExchange(ref _written, Stopwatch.GetTimestamp(), last) == last)
            Write(Invariant($"{Running}: {value.Finished:N0} of {value.Total:N0}"));
    }

    private static string PathOf(string folder, int shard) =>
        Path.Combine(folder, OutputFolder.Shards, Invariant($"{shard}.txt"));

    private void Write(string state)
    {
        try
        {
            if (File.Exists(Path.Combine(options.Output, RunRecord.FileName)))
                AtomicFile.Write(PathOf(options.Output, options.Shard!.Index),
                    stream => stream.Write(Encoding.UTF8.GetBytes(state + "\n")));
        }
        catch (IOException)
        {
            // On a full disk the work's own error is the one to tell.
        }
    }
}
