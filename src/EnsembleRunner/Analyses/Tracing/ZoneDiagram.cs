using EnsembleRunner.Reports;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;

namespace EnsembleRunner.Tracing;

/// <summary>Zones on a circle, with arrows as thick as their flows. Arrows that point away lead outside.</summary>
internal sealed class ZoneDiagram : Chart
{
    private const double Reach = 1.95, Apart = 0.06, MinShare = 0.01;
    private const int MaxLabelled = 24;

    /// <param name="zones">The zones.</param>
    /// <param name="values">Volumes and flows by their names, such as <c>Q.hall.lab</c>.</param>
    public ZoneDiagram(IReadOnlyList<string> zones, IReadOnlyDictionary<string, double> values)
        : base("Volumes and air flows", null, null)
    {
        Size = (420, 420);
        (Plot.PlotAreaBorderThickness, Plot.Padding) = (new OxyThickness(0), new OxyThickness(0));
        foreach (AxisPosition side in new[] { AxisPosition.Bottom, AxisPosition.Left })
            Plot.Axes.Add(new LinearAxis { Position = side, Minimum = -Reach, Maximum = Reach, IsAxisVisible = false });
        double radius = Math.Min(0.36, 0.6 * Math.Sin(Math.PI / Math.Max(2, zones.Count)));
        Dictionary<string, ScreenVector> outwards = [];
        foreach ((int place, string zone) in zones.Index())
        {
            (double sin, double cos) = Math.SinCos(Math.Tau * place / zones.Count - Math.PI / Math.Max(2, zones.Count));
            outwards.Add(zone, new ScreenVector(sin, cos));
        }

        KeyValuePair<string, double>[] flows =
        [
            .. values.Where(one => one.Key[0] == 'Q').OrderByDescending(one => one.Value),
        ];
        KeyValuePair<string, double>[] shown = Array.FindAll(flows, one => one.Value > MinShare * flows[0].Value);
        foreach ((int rank, (string name, double flow)) in shown.Index())
        {
            (string from, string to) = (name.Split('.')[1], name.Split('.')[2]);
            ScreenVector End(string zone, string other) =>
                zone == Building.Outside ? outwards[other] * (Reach + radius - 0.1) : outwards[zone];
            Arrow(End(from, to), End(to, from), radius, 1 + 3 * flow / flows[0].Value,
                rank < MaxLabelled ? Invariant($"{Short(flow)}") : null);
        }
        foreach ((string zone, ScreenVector centre) in outwards)
        {
            Plot.Annotations.Add(new EllipseAnnotation
            {
                X = centre.X,
                Y = centre.Y,
                Width = 2 * radius,
                Height = 2 * radius,
                Fill = Palette.Blue.Faint(0.15),
            });
            Write($"{Label(zone)}\nV = {Short(values[$"V.{zone}"])}", centre, VerticalAlignment.Bottom, 13);
        }
    }

    private static string Short(double value) =>
        Scale.Tick(double.Parse(Invariant($"{value:G3}"), System.Globalization.CultureInfo.InvariantCulture));

    // Opposite flows each keep to their right.
    private void Arrow(ScreenVector from, ScreenVector to, double radius, double width, string? label)
    {
        ScreenVector along = to - from;
        along.Normalize();
        ScreenVector right = new(along.Y, -along.X);
        ScreenVector start = from + along * radius + right * Apart, end = to - along * radius + right * Apart;
        Plot.Annotations.Add(new ArrowAnnotation
        {
            StartPoint = new(start.X, start.Y),
            EndPoint = new(end.X, end.Y),
            Color = Palette.Blue,
            StrokeThickness = width,
            HeadLength = 9 / width,
            HeadWidth = (3 + width / 2) / width,
        });
        if (label is not null)
            Write(label, start * 0.6 + end * 0.4 + right * (0.09 + 0.025 * label.Length * Math.Abs(right.X)),
                VerticalAlignment.Middle, 12);
    }

    private void Write(string text, ScreenVector at, VerticalAlignment alignment, double size) => Plot.Annotations.Add(
        new TextAnnotation
        {
            Text = text,
            TextPosition = new(at.X, at.Y),
            Offset = new(0, alignment == VerticalAlignment.Bottom ? size : 0),
            TextVerticalAlignment = alignment,
            FontSize = size,
            StrokeThickness = 0,
        });
}
