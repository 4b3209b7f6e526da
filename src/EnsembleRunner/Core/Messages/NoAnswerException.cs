namespace EnsembleRunner;

/// <summary>
/// The study is sound but has no answer, as when its constraints contradict each other. Nothing was stored.
/// </summary>
public sealed class NoAnswerException : Exception
{
    internal NoAnswerException(string message)
        : base(message)
    {
    }
}
