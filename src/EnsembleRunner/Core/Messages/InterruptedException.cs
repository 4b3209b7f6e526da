namespace EnsembleRunner;

/// <summary>A verb was cancelled, and has stored what it had. The message says how to go on.</summary>
internal sealed class InterruptedException(string message, CancellationToken cancel)
    : OperationCanceledException(message, cancel);
