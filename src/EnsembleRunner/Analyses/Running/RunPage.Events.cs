using EnsembleRunner.Reports;
using EnsembleRunner.Results;

namespace EnsembleRunner.Running;

/// <summary>The events of the first member: as marks on its courses, and as a table.</summary>
internal sealed partial class RunPage
{
    // The palette's first colour is the courses' own.
    private const int MaxEventsMarked = 5;

    private List<(string Key, ResultTable Rows)>? _events;

    private List<(string Key, ResultTable Rows)> FirstMembersEvents => _events ??=
        RowsOfFirstMembers(EventTable.Name, _ => true, members: 1)?.ByText("event") ?? [];

    private string MarksNote => FirstMembersEvents.Count switch
    {
        0 => "",
        <= MaxEventsMarked => " Upright lines mark the events of member 0.",
        _ => $" Upright lines mark the first {MaxEventsMarked} kinds of event of member 0.",
    };

    private Chart WithEvents(Chart chart)
    {
        foreach ((int i, (string name, ResultTable rows)) in FirstMembersEvents.Take(MaxEventsMarked).Index())
            chart.Marks(rows.Numbers("t"), Palette.Of(i + 1).Faint(0.6), name);
        return chart;
    }

    private Section Events()
    {
        static string[] Cells((string Key, ResultTable Rows) one)
        {
            IReadOnlyList<double> times = one.Rows.Numbers("t");
            return [one.Key, Invariant($"{times.Count:N0}"), Number(times[0], 6), Number(times[^1], 6)];
        }
        return Section.OfTable(
            "Events", $"These are the events of member 0. The table '{EventTable.Name}' has those of the others.",
            ["event", "times", "first at t", "last at t"], FirstMembersEvents.Select(Cells));
    }
}
