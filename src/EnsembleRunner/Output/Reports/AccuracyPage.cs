using EnsembleRunner.Results;

namespace EnsembleRunner.Reports;

/// <summary>What the self-check adds to the report of any verb.</summary>
internal sealed class AccuracyPage(ResultFolder results) : Page(results)
{
    public override string Title => "Accuracy";

    public override IEnumerable<string> Findings => Rows.Take(1).Where(row => !double.IsNaN(row["error"])).Select(
        worst => $"The solver's measured error is at most {Number(worst["error"], 2)} of a name's peak, in "
            + $"{worst.Text("name")}.");

    // Null sorts below every number.
    private IEnumerable<TableRow> Rows =>
        Has(Table.Accuracy) ? Read(Table.Accuracy).Each().OrderByDescending(row => row["error"]) : [];

    public override IEnumerable<Section> Sections()
    {
        long members = long.TryParse(Record.Text(RunRecord.CheckedMembers), out long count) ? count : 0;
        string note = $"The self-check solved {Counted(members, "member")} again, by another method and far more "
            + "tightly. The error is the largest difference, as a share of the name's peak.";
        yield return Section.OfTable(Title, note, ["name", "error", "member", "t"], Rows.Select(row => new[]
        {
            row.Text("name"), Number(row["error"], 2), Number(row["member"], 15), Number(row["t"], 6),
        }));
    }
}
