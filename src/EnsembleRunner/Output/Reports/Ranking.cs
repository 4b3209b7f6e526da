using OxyPlot.Axes;

namespace EnsembleRunner.Reports;

/// <summary>Named values as horizontal bars with their intervals, the first at the top.</summary>
internal sealed class Ranking : Chart
{
    private readonly int _count;

    public Ranking(string caption, string title, IReadOnlyList<string> names)
        : base(caption, new Scale(title) { HasZero = true }, null)
    {
        _count = names.Count;
        Size = (420, 100 + 26 * _count);
        Plot.Axes.Add(Categories(AxisPosition.Left, [.. names.Reverse()]));
    }

    /// <summary>An axis with a name at each whole number from 0.</summary>
    public static LinearAxis Categories(AxisPosition side, IReadOnlyList<string> names) => new()
    {
        Position = side,
        Minimum = -0.5,
        Maximum = names.Count - 0.5,
        MajorStep = 1,
        MinorStep = 1,
        TickStyle = TickStyle.None,
        LabelFormatter = place => names.ElementAtOrDefault((int)Math.Round(place)) is { } name
            ? Label(name.Length > 20 ? name[..19] + "…" : name)
            : "",
    };

    /// <summary>Adds one of so many bars for each name.</summary>
    public Ranking Add(IEnumerable<(double Value, double Low, double High)> values, int place, int places, string? name)
    {
        OxyPlot.Series.RectangleBarSeries bars = new()
        {
            FillColor = Palette.Of(place),
            StrokeThickness = 0,
            LabelFormatString = null,
            Title = name,
        };
        Plot.Series.Add(bars);
        double thickness = 0.76 / places;
        foreach ((int rank, (double value, double low, double high)) in values.Index())
        {
            double top = _count - 1 - rank + 0.38 - place * thickness, middle = top - thickness / 2;
            if (At(value, top) is var end && end.IsDefined())
                bars.Items.Add(new(At(0, top).X, top - thickness, end.X, top));
            Line([low, high], [middle, middle], Palette.Ink, width: 1.2);
        }
        return this;
    }
}
