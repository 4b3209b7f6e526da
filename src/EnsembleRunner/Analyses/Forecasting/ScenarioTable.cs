using EnsembleRunner.Devices;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Forecasting;

/// <summary>
/// The table <c>members</c> of a filter or a forecast: each scenario's status, listed values and results.
/// </summary>
internal sealed class ScenarioTable
{
    private readonly Study _study;
    private readonly string[] _results;
    private readonly List<(int Status, double[] Results)> _rows = [];

    public ScenarioTable(Study study, string[] results)
    {
        (_study, _results) = (study, results);
        study.CheckColumns(study.Members.Axes.Select(axis => axis.Name), ["member", "status", .. results]);
    }

    public void Add(Batch batch, int member, double[] results) => _rows.Add((batch.Reports[member], results));

    public Table ToTable() => new("members", _rows.Count,
    [
        Column.Counting("member", _rows.Count),
        new TextColumn("status", i => Failure.NameOf(_rows[i].Status, _study.Model)),
        .. _study.Members.Axes.Select(
            axis => new DoubleColumn(axis.Name, [.. _rows.Select((_, i) => axis.ValueOf(i))])),
        .. _results.Select((name, k) => new DoubleColumn(name, _rows.ConvertAll(row => row.Results[k]))),
    ]);
}
