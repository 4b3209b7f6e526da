using EnsembleRunner.Devices;
using EnsembleRunner.Execution;

namespace EnsembleRunner.Fitting;

/// <summary>Runs many searches side by side. The points that they ask for in a round are solved as one batch.</summary>
internal static class Rounds
{
    private const int SearchesInTask = 64;

    /// <param name="searches">The searches.</param>
    /// <param name="evaluator">Answers their requests.</param>
    /// <param name="review">Is given the places of the searches that want another round, and may remove some.</param>
    public static void Run(
        IEnumerable<IEnumerable<MisfitRequest>> searches, MisfitEvaluator evaluator, Action<List<int>> review)
    {
        IEnumerator<MisfitRequest>[] requests = [.. searches.Select(search => search.GetEnumerator())];
        List<int> going = [.. Enumerable.Range(0, requests.Length)];
        bool[] hasEnded = new bool[requests.Length];
        while (going.Count > 0)
        {
            Threads.Ranges(evaluator.ThreadCount, going.Count, SearchesInTask, (from, to) =>
            {
                foreach (int i in going[from..to])
                    hasEnded[i] = !requests[i].MoveNext();
            });
            going.RemoveAll(i => hasEnded[i]);
            review(going);
            evaluator.Evaluate(going.ConvertAll(i => requests[i].Current));
        }
    }
}
