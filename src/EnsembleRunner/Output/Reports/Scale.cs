using System.Globalization;
using OxyPlot;
using OxyPlot.Axes;

namespace EnsembleRunner.Reports;

/// <summary>What an axis shows: plain numbers, logarithms or dates.</summary>
internal sealed record Scale(string Title)
{
    // Beyond this the plotting library's own arithmetic overflows.
    public const double Largest = 1e150;

    public bool IsLogarithmic { get; init; }

    /// <summary>The date of 0 and the days in one unit, if the numbers are times with dates.</summary>
    public (DateTime Origin, double Days)? Calendar { get; init; }

    /// <summary>Whether the axis reaches 0, as that of bars must.</summary>
    public bool HasZero { get; init; }

    public bool IsWhole { get; init; }

    /// <summary>A scale that is logarithmic if most of its values would otherwise crowd at the low end.</summary>
    public static Scale For(string title, IEnumerable<double> values, bool mayOmitZero = false)
    {
        double[] sorted = [.. values.Where(value => double.IsFinite(value) && !(mayOmitZero && value == 0)).Order()];
        return new(title)
        {
            IsLogarithmic = sorted.Length > 2 && sorted[0] > 0 && sorted[^1] > 100 * sorted[0]
                && sorted[(sorted.Length - 1) / 2] < 0.05 * sorted[^1],
        };
    }

    /// <summary>A value on the axis, or NaN if it has no place there.</summary>
    public double Place(double value) =>
        !(Math.Abs(value) < Largest) || (IsLogarithmic && value < 1 / Largest) ? double.NaN
        : Calendar is { } dates ? DateTimeAxis.ToDouble(dates.Origin) + value * dates.Days : value;

    /// <summary>The axis for places between two.</summary>
    public Axis ToAxis(AxisPosition side, double least, double most)
    {
        Axis axis = Calendar is not null ? Dates(most - least) : IsLogarithmic ? new LogarithmicAxis()
            : new LinearAxis();
        (axis.Position, axis.Title, axis.AxisTitleDistance) = (side, Chart.Label(Title), 8);
        (axis.MajorGridlineStyle, axis.MajorGridlineColor, axis.MinorTickSize) = (LineStyle.Solid, Palette.Grid, 0);
        (axis.TicklineColor, axis.ClipTitle) = (Palette.Frame, false);
        axis.MinimumPadding = axis.MaximumPadding = side == AxisPosition.Left ? 0.04 : 0.015;
        if (Calendar is not null)
            return axis;
        (axis.LabelFormatter, axis.IntervalLength) = (Tick, side == AxisPosition.Left ? 44 : 68);
        axis.MinimumMajorStep = IsWhole ? 1 : 0;
        if (HasZero && least >= 0)
            axis.Minimum = 0;
        // Rounding noise on a constant must not fill the plot.
        if (!IsLogarithmic && least <= most)
            axis.MinimumRange = Math.Max(1e-5 * Math.Max(-least, most), most > least || most != 0 ? 1 / Largest : 1);
        return axis;
    }

    public static string Tick(double value) =>
        value.ToString(value == 0 || Math.Abs(value) is >= 1e-3 and < 1e6 ? "0.########" : "0.######e0",
            CultureInfo.InvariantCulture);

    private static DateTimeAxis Dates(double days) => new()
    {
        StringFormat = days > 1500 ? "yyyy" : days > 150 ? "MMM yy" : days > 4 ? "d MMM" : days > 0.01 ? "d MMM\nHH:mm"
            : "HH:mm:ss",
        IntervalLength = 64,
        MinimumRange = 1e-4,
    };
}
