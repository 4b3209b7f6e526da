using EnsembleRunner.Reports;
using EnsembleRunner.Results;

namespace EnsembleRunner.Execution;

/// <summary>What the rest of the program needs to know of an analysis.</summary>
/// <param name="Verb">Its verb, which also names its section of a study.</param>
/// <param name="Page">Makes its report from stored results.</param>
internal sealed record Analysis(string Verb, Func<ResultFolder, Page> Page)
{
    /// <summary>The keys of its section. Without any, it has no section.</summary>
    public string[] Keys { get; init; } = [];

    /// <summary>Whether it works in parts, and so can be resumed and shared among shards.</summary>
    public bool WorksInParts { get; init; }

    public static Dictionary<string, string[]> SectionsOf(IEnumerable<Analysis> analyses) =>
        analyses.Where(analysis => analysis.Keys.Length > 0)
            .ToDictionary(analysis => analysis.Verb, analysis => analysis.Keys);
}
