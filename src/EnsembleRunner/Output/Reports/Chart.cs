using System.Globalization;
using System.Xml;
using EnsembleRunner.Numerics;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace EnsembleRunner.Reports;

/// <summary>One plot. It thins what it is given, so its size does not grow with the data.</summary>
internal class Chart(string caption, Scale? x, Scale? y)
{
    private const int MaxCorners = 600, MaxPoints = 600, MaxMarks = 200, LongestLabel = 44;

    private (double Min, double Max) _across = (double.MaxValue, double.MinValue),
        _up = (double.MaxValue, double.MinValue);

    public string Caption { get; } = caption;

    /// <summary>The size in pixels. The default is legible on a phone, and fills one column of a paper.</summary>
    public (int Width, int Height) Size { get; init; } = (420, 300);

    protected PlotModel Plot { get; } = new()
    {
        Background = OxyColors.White,
        Culture = CultureInfo.InvariantCulture,
        DefaultFont = "Arial", // The library measures text by this name, and takes any list of names for Times.
        DefaultFontSize = 13,
        TextColor = Palette.Ink,
        PlotAreaBorderColor = Palette.Frame,
        Padding = new OxyThickness(6, 8, 18, 6),
    };

    /// <summary>
    /// Users' text made fit for a plot, where <c>_{</c> and <c>^{</c> would start a subscript or a power.
    /// </summary>
    public static string Label(string text)
    {
        string kept = string.Concat(text.Where(c => XmlConvert.IsXmlChar(c) && !char.IsControl(c))).Replace('{', '(')
            .Replace('}', ')');
        return kept.Length > LongestLabel ? kept[..(LongestLabel - 1)] + "…" : kept;
    }

    public Chart Line(
        IReadOnlyList<double> xs, IReadOnlyList<double> ys, OxyColor colour, string? name = null, double width = 2,
        LineStyle style = LineStyle.Solid)
    {
        LineSeries line = new()
        {
            Color = colour,
            StrokeThickness = width,
            LineStyle = style,
            LineJoin = LineJoin.Round,
        };
        line.Points.AddRange(
            Stretches(xs.Count).SelectMany(rows => Corners(rows, ys)).Select(row => At(xs[row], ys[row])));
        return xs.Count == 1 ? Points(xs, ys, colour, name, 1.5 * width) : Add(line, name);
    }

    public Chart Band(
        IReadOnlyList<double> xs, IReadOnlyList<double> lows, IReadOnlyList<double> highs, OxyColor fill,
        string? name = null)
    {
        AreaSeries area = new() { Fill = fill, Color = fill, Color2 = fill, StrokeThickness = 0 };
        foreach (int[] rows in Stretches(xs.Count))
        {
            double middle = xs[rows[rows.Length / 2]];
            DataPoint low = At(middle, rows.Min(row => lows[row]));
            DataPoint high = At(middle, rows.Max(row => highs[row]));
            if (!low.IsDefined() || !high.IsDefined())
                continue;
            area.Points.Add(high);
            area.Points2.Add(low);
        }
        return xs.Count == 1 ? Line([xs[0], xs[0]], [lows[0], highs[0]], fill, name, 12) : Add(area, name);
    }

    public Chart Points(
        IReadOnlyList<double> xs, IReadOnlyList<double> ys, OxyColor colour, string? name = null, double radius = 0)
    {
        double usualRadius = xs.Count > 100 ? 1.6 : 2.8;
        ScatterSeries points = new()
        {
            MarkerType = MarkerType.Circle,
            MarkerFill = colour,
            MarkerSize = radius > 0 ? radius : usualRadius,
        };
        points.Points.AddRange(Vectors.EvenlySpaced(xs.Count, MaxPoints).Select(row => At(xs[row], ys[row]))
            .Where(point => point.IsDefined()).Select(point => new ScatterPoint(point.X, point.Y)));
        return Add(points, name);
    }

    /// <summary>Bars from 0, each between two edges.</summary>
    public Chart Bars(IEnumerable<(double From, double To, double Height)> bars, OxyColor fill, string? name = null)
    {
        RectangleBarSeries series = new() { FillColor = fill, StrokeThickness = 0, LabelFormatString = null };
        foreach ((DataPoint from, DataPoint to) in bars.Select(bar => (At(bar.From, 0), At(bar.To, bar.Height))))
        {
            if (from.IsDefined() && to.IsDefined())
                series.Items.Add(new RectangleBarItem(from.X, from.Y, to.X, to.Y));
        }
        return Add(series, name);
    }

    /// <summary>Thin upright lines at some places, as high as what has been drawn so far.</summary>
    public Chart Marks(IReadOnlyList<double> xs, OxyColor colour, string? name = null)
    {
        LineSeries marks = new() { Color = colour, StrokeThickness = 1 };
        foreach (int row in _up.Min <= _up.Max ? Vectors.EvenlySpaced(xs.Count, MaxMarks) : [])
        {
            double place = At(xs[row], double.NaN).X;
            marks.Points.AddRange([new(place, _up.Min), new(place, _up.Max), DataPoint.Undefined]);
        }
        Add(marks, name);

        // They lie behind the curves.
        Plot.Series.Remove(marks);
        Plot.Series.Insert(0, marks);
        return this;
    }

    /// <summary>Dashed lines across the plot, which then reaches them.</summary>
    public Chart Levels(params double[] levels)
    {
        foreach (double level in levels)
        {
            LineSeries reach = new() { StrokeThickness = 0 };
            reach.Points.Add(new DataPoint(_across.Min <= _across.Max ? _across.Min : 1, At(double.NaN, level).Y));
            Plot.Series.Add(reach);
            Plot.Annotations.Add(
                new LineAnnotation { Type = LineAnnotationType.Horizontal, Y = level, Color = Palette.Grey });
        }
        return this;
    }

    /// <summary>
    /// The plot as an SVG element, whose identifiers start with a prefix so that a page can hold many.
    /// </summary>
    public string ToSvg(string prefix)
    {
        if (x is not null)
            Plot.Axes.Add(x.ToAxis(AxisPosition.Bottom, _across.Min, _across.Max));
        if (y is not null)
            Plot.Axes.Add(y.ToAxis(AxisPosition.Left, _up.Min, _up.Max));
        Plot.Legends.Add(new Legend
        {
            LegendPlacement = LegendPlacement.Outside,
            LegendPosition = LegendPosition.TopLeft,
            LegendOrientation = LegendOrientation.Horizontal,
            LegendFontSize = 12,
            LegendPadding = 2,
            LegendMargin = 4,
            LegendItemSpacing = 12,
        });
        string svg = SvgExporter.ExportToString(Plot, Size.Width, Size.Height, isDocument: false, new TextMeasurer());
        if (Plot.GetLastPlotException() is { } fault)
            throw new InvalidOperationException(
                $"The plot '{Spelling.Shorten(Caption)}' could not be drawn: {fault.Message}", fault);
        return Invariant($"<svg viewBox=\"0 0 {Size.Width} {Size.Height}\"")
            + svg[(svg.IndexOf("<svg", StringComparison.Ordinal) + 4)..]
            .Replace("<clipPath id=\"", $"<clipPath id=\"{prefix}", StringComparison.Ordinal)
            .Replace("<g clip-path=\"url(#", $"<g clip-path=\"url(#{prefix}", StringComparison.Ordinal);
    }

    protected DataPoint At(double across, double up)
    {
        static (double, double) Widened((double Min, double Max) range, double value) =>
            double.IsNaN(value) ? range : (Math.Min(range.Min, value), Math.Max(range.Max, value));

        DataPoint point = new(x?.Place(across) ?? across, y?.Place(up) ?? up);
        (_across, _up) = (Widened(_across, point.X), Widened(_up, point.Y));
        return point;
    }

    private static IEnumerable<int[]> Stretches(int count) =>
        Enumerable.Range(0, count).Chunk(count <= MaxCorners ? 1 : (2 * count + MaxCorners - 1) / MaxCorners);

    // A stretch keeps its lowest and its highest value, so no peak is lost.
    private static IEnumerable<int> Corners(int[] rows, IReadOnlyList<double> values) =>
        rows.Length == 1
            ? rows
            : new[] { rows.MinBy(row => values[row]), rows.MaxBy(row => values[row]) }.Distinct().Order();

    private Chart Add(Series series, string? name)
    {
        series.Title = name is null ? null : Label(name);
        Plot.Series.Add(series);
        return this;
    }
}
