using System.Text;
using EnsembleRunner.Results;

namespace EnsembleRunner.Reports;

/// <summary>Writes <c>report.html</c>: the findings and warnings, the plots, and what repeats the run.</summary>
internal static class ReportWriter
{
    private const int MaxWarnings = 40, LongestFileName = 60;

    public static string Write(ResultFolder results, Page page, string? plots)
    {
        AccuracyPage accuracy = new(results);
        RunRecord record = results.Record;
        string title = page.Title + (Provenance.StudyName(record) is { } study ? $": {study}" : "");
        Html html = new Html().Element("h1", title);
        if (record.Text("shortfall") is { } shortfall)
            html.Element("p", shortfall, "shortfall");
        foreach (string finding in page.Findings.Concat(accuracy.Findings))
            html.Element("p", finding, "finding");
        foreach (string warning in record.Texts("warnings").Take(MaxWarnings))
            html.Element("p", warning, "warning");

        List<(string File, string Svg)> figures = [];
        List<Section> sections = [.. page.Sections(), .. accuracy.Sections()];
        foreach (Section section in sections.Where(section => section.Charts.Count + section.Rows.Count > 0))
            Add(section, html, figures);
        Provenance.AddTo(html, results);

        string path = Path.Combine(results.Path, OutputFolder.Report);
        Save(path, html.ToDocument(title));
        foreach ((string file, string svg) in plots is null ? [] : figures)
            Save(Path.Combine(plots!, file), svg);
        return path;
    }

    private static void Add(Section section, Html html, List<(string File, string Svg)> figures)
    {
        html.Open("section").Element("h2", section.Heading).Element("p", section.Note, "note");
        if (section.Rows.Count > 0)
            html.Table(section.Rows, hasHeader: true);
        html.Open("div", section.Charts is [{ Size.Width: < 300 }, ..] ? "plots small" : "plots");
        foreach (Chart chart in section.Charts)
        {
            string words = string.Concat(
                $"{section.Heading} {chart.Caption}".Select(c => char.IsLetterOrDigit(c) ? c : ' '));
            string name = string.Join('-', words.Split(' ', StringSplitOptions.RemoveEmptyEntries));
            string number = Invariant($"{figures.Count + 1:00}");
            figures.Add(
                ($"{number}-{name[..Math.Min(name.Length, LongestFileName)]}.svg", chart.ToSvg($"plot{number}")));
            html.Figure(chart.Caption, figures[^1].File, figures[^1].Svg);
        }
        html.Close("div").Close("section");
    }

    private static void Save(string path, string text)
    {
        try
        {
            AtomicFile.Write(path, stream => stream.Write(Encoding.UTF8.GetBytes(text)));
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw new Location(path).Error(
                $"This file cannot be written: {fault.Message.TrimEnd('.')}. Check its folder and the free space.");
        }
    }
}
