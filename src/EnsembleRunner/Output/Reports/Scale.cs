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
    public double Place(double value)
    {
        if (!(Math.Abs(value) < Largest) || (IsLogarithmic && value < 1 / Largest))
            return double.NaN;
        return Calendar is { } dates ? DateTimeAxis.ToDouble(dates.Origin) + value * dates.Days : value;
    }

    /// <summary>The axis for places between two.</summary>
    public Axis ToAxis(AxisPosition side, double min, double max)
    {
        Axis axis = Calendar is null ? Numbers(side, min, max) : Dates(max - min);
        axis.Position = side;
        axis.Title = Chart.Label(Title);
        axis.AxisTitleDistance = 8;
        axis.ClipTitle = false;
        axis.MajorGridlineStyle = LineStyle.Solid;
        axis.MajorGridlineColor = Palette.Grid;
        axis.MinorTickSize = 0;
        axis.TicklineColor = Palette.Frame;
        axis.MinimumPadding = axis.MaximumPadding = side == AxisPosition.Left ? 0.04 : 0.015;
        return axis;
    }

    public static string Tick(double value) =>
        value.ToString(value == 0 || Math.Abs(value) is >= 1e-3 and < 1e6 ? "0.########" : "0.######e0",
            CultureInfo.InvariantCulture);

    private Axis Numbers(AxisPosition side, double min, double max)
    {
        Axis axis = IsLogarithmic ? new LogarithmicAxis() : new LinearAxis();
        axis.LabelFormatter = Tick;
        axis.IntervalLength = side == AxisPosition.Left ? 44 : 68;
        axis.MinimumMajorStep = IsWhole ? 1 : 0;
        if (HasZero && min >= 0)
            axis.Minimum = 0;
        // Rounding noise on a constant must not fill the plot.
        if (!IsLogarithmic && min <= max)
            axis.MinimumRange = min == 0 && max == 0 ? 1 : Math.Max(1e-5 * Math.Max(-min, max), 1 / Largest);
        return axis;
    }

    private static DateTimeAxis Dates(double days) => new()
    {
        StringFormat = days switch
        {
            > 1500 => "yyyy",
            > 150 => "MMM yy",
            > 4 => "d MMM",
            > 0.01 => "d MMM\nHH:mm",
            _ => "HH:mm:ss",
        },
        IntervalLength = 64,
        MinimumRange = 1e-4,
    };
}
