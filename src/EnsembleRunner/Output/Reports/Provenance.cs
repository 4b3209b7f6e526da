using System.Text.Encodings.Web;
using System.Text.Json;
using System.Text.Json.Nodes;
using EnsembleRunner.Results;

namespace EnsembleRunner.Reports;

/// <summary>A report's last section: what is needed to repeat the run.</summary>
internal static class Provenance
{
    private const int LongestStudy = 200_000;

    private static readonly JsonSerializerOptions Format =
        new() { WriteIndented = true, Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };

    /// <summary>The study's file, which is the first that was read, unless the study was given as text.</summary>
    public static string? StudyName(RunRecord record) =>
        Inputs(record).Select(input => input[0]).FirstOrDefault() is { } first
        && Path.GetExtension(first) is ".yaml" or ".yml" ? Path.GetFileName(first) : null;

    public static void AddTo(Html html, ResultFolder results)
    {
        RunRecord record = results.Record;
        html.Open("section").Element("h2", "To repeat this run");
        if (record.Texts("command") is [_, ..] words)
            html.Element("pre", string.Join(' ', words.Select(Shell.Quoted).Prepend("ensemble")));
        string[][] facts =
        [
            ["Program", $"{RunRecord.Program} {record.Text("program_version")}"],
            ["Started", $"{record.Text("started")}, for {record.Text("seconds")} s"],
            ["Seed", record.Text("seed") ?? ""],
            ["Device", record.Text("device") ?? ""],
            ["Solver", record.Text("solver") ?? ""],
            ["Tables", string.Join(", ", results.Tables)],
            .. Inputs(record).Select(input => new[] { "File", $"{input[0]} (SHA-256 {input[1]})" }),
        ];
        html.Table(Array.FindAll(facts, fact => fact[1].Length > 0), hasHeader: false);
        string study = record.Content["study"]?.ToJsonString(Format) ?? "";
        html.Open("details").Element("summary", "The study, with its model and the flags in place")
            .Element("pre",
                study.Length <= LongestStudy ? study : $"It is too long to show here. See {RunRecord.FileName}.")
            .Close("details").Close("section");
    }

    private static IEnumerable<string[]> Inputs(RunRecord record) => (record.Content["inputs"] as JsonArray ?? [])
        .Select(input => new[] { $"{input?["file"]}", $"{input?["sha256"]}" });
}
