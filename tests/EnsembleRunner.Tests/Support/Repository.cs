using System.Runtime.CompilerServices;

namespace EnsembleRunner.Tests;

internal static class Repository
{
    public static string PathOf(string relative) => Path.GetFullPath(Path.Combine(Here(), "../../../..", relative));

    private static string Here([CallerFilePath] string path = "") => path;
}
