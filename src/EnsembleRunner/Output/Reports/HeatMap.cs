using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace EnsembleRunner.Reports;

/// <summary>Values as coloured cells.</summary>
internal sealed class HeatMap : Chart
{
    private const int Shades = 32, MaxWritten = 7;

    private readonly RectangleSeries _cells = new() { EdgeRenderingMode = EdgeRenderingMode.PreferSpeed };

    private HeatMap(string caption, Scale? x, Scale? y, LinearColorAxis colours)
        : base(caption, x, y)
    {
        colours.Position = AxisPosition.Right;
        colours.LabelFormatter = Scale.Tick;
        colours.IntervalLength = 44;
        colours.MinorTickSize = 0;
        colours.AxisTitleDistance = 8;
        Plot.Axes.Add(colours);
        Plot.Series.Add(_cells);
    }

    /// <summary>A value at each pair of two increasing lists. A cell without one stays white.</summary>
    public static HeatMap OfGrid(string caption, string title, (string Title, double[] Values) x,
        (string Title, double[] Values) y, Func<int, int, double> value)
    {
        (Scale across, Scale up) = (Scale.For(x.Title, x.Values), Scale.For(y.Title, y.Values));
        HeatMap map = new(caption, across, up,
            new() { Palette = OxyPalettes.Viridis(Shades), Title = Label(title), MinimumRange = 1e-100 });
        (double[] columns, double[] rows) = (Edges(x.Values, across), Edges(y.Values, up));
        for (int i = 0; i < x.Values.Length; i++)
        {
            for (int j = 0; j < y.Values.Length; j++)
                map.Add(map.At(columns[i], rows[j]), map.At(columns[i + 1], rows[j + 1]), value(i, j));
        }
        return map;
    }

    public static HeatMap OfCorrelations(IReadOnlyList<string> names, Func<int, int, double> correlation)
    {
        OxyPalette shades = OxyPalette.Interpolate(Shades + 1, Palette.Blue, OxyColors.White, Palette.Red);
        HeatMap map = new("Correlation of the estimates", null, null,
            new() { Palette = shades, Minimum = -1.001, Maximum = 1.001, MajorStep = 0.5 })
        {
            Size = (420, 360),
        };
        LinearAxis bottom = Ranking.Categories(AxisPosition.Bottom, names);
        bottom.Angle = names.Sum(name => name.Length + 2) > 36 ? -60 : 0;
        map.Plot.Axes.Add(bottom);
        map.Plot.Axes.Add(Ranking.Categories(AxisPosition.Left, [.. names.Reverse()]));
        for (int i = 0; i < names.Count * names.Count; i++)
        {
            (int row, int column) = Math.DivRem(i, names.Count);
            double value = correlation(row, column);
            int height = names.Count - 1 - row;
            map.Add(new(column - 0.5, height - 0.5), new(column + 0.5, height + 0.5), value);
            if (names.Count > MaxWritten || !double.IsFinite(value))
                continue;
            map.Plot.Annotations.Add(new TextAnnotation
            {
                Text = Invariant($"{value:0.00}"),
                TextPosition = new(column, height),
                TextVerticalAlignment = VerticalAlignment.Middle,
                FontSize = 12,
                StrokeThickness = 0,
            });
        }
        return map;
    }

    // Cells meet half way between the values, as the axis shows them.
    private static double[] Edges(double[] values, Scale scale)
    {
        double[] shown = scale.IsLogarithmic ? Array.ConvertAll(values, value => Math.Log(value)) : values;
        double[] wider = [2 * shown[0] - shown[1], .. shown, 2 * shown[^1] - shown[^2]];
        return [.. wider.Zip(wider.Skip(1), (a, b) => scale.IsLogarithmic ? Math.Exp((a + b) / 2) : (a + b) / 2)];
    }

    private void Add(DataPoint from, DataPoint to, double value)
    {
        if (from.IsDefined() && to.IsDefined() && Math.Abs(value) < Scale.Largest)
            _cells.Items.Add(new RectangleItem(from, to, value));
    }
}
