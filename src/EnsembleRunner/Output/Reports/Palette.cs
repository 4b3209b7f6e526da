using OxyPlot;

namespace EnsembleRunner.Reports;

/// <summary>
/// The plots' colours. Those of series are Okabe and Ito's, which colour-blind readers can tell apart.
/// </summary>
internal static class Palette
{
    public static readonly OxyColor Blue = OxyColor.FromRgb(0, 114, 178), Orange = OxyColor.FromRgb(230, 159, 0);
    public static readonly OxyColor Red = OxyColor.FromRgb(213, 94, 0), Ink = OxyColor.FromRgb(34, 34, 34);
    public static readonly OxyColor Grey = OxyColor.FromRgb(130, 130, 130), Frame = OxyColor.FromRgb(170, 170, 170);
    public static readonly OxyColor Grid = OxyColor.FromRgb(236, 236, 236);

    private static readonly OxyColor[] Series =
        [
            Blue, Orange, OxyColor.FromRgb(0, 158, 115), OxyColor.FromRgb(204, 121, 167),
            OxyColor.FromRgb(86, 180, 233), Red, Ink,
        ];

    public static OxyColor Of(int series) => Series[series % Series.Length];

    public static OxyColor Faint(this OxyColor colour, double opacity = 0.25) =>
        OxyColor.FromAColor((byte)(255 * opacity), colour);
}
