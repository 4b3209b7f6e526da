using System.Runtime.ExceptionServices;

namespace EnsembleRunner.Devices;

/// <summary>
/// Runs work on a fixed number of threads, the caller's among them, and throws the first fault as it was.
/// </summary>
internal static class Threads
{
    /// <summary>Runs each index on a thread of its own. The pool would hold back threads beyond the cores.</summary>
    public static void Each(int count, Action<int> work)
    {
        ExceptionDispatchInfo? fault = null;
        void Guarded(int index)
        {
            try
            {
                work(index);
            }
            catch (Exception thrown)
            {
                Interlocked.CompareExchange(ref fault, ExceptionDispatchInfo.Capture(thrown), null);
            }
        }

        Thread[] others =
        [
            .. Enumerable.Range(1, Math.Max(0, count - 1))
                .Select(i => new Thread(() => Guarded(i)) { IsBackground = true }),
        ];
        Array.ForEach(others, thread => thread.Start());
        Guarded(0);
        Array.ForEach(others, thread => thread.Join());
        fault?.Throw();
    }

    /// <summary>
    /// Shares out the indices below <paramref name="count"/> in ranges of at most <paramref name="grain"/>.
    /// </summary>
    public static void Ranges(int threads, int count, int grain, Action<int, int> work)
    {
        long next = 0;
        long Claim() => Interlocked.Add(ref next, grain) - grain;
        Each((int)Math.Min(threads, ((long)count + grain - 1) / grain), _ =>
        {
            for (long from = Claim(); from < count; from = Claim())
                work((int)from, (int)Math.Min(count, from + grain));
        });
    }
}
