using OxyPlot;

namespace EnsembleRunner.Reports;

#pragma warning disable CS0618 // The library's PDF writer is obsolete, but its SVG writer has no other font metrics.

/// <summary>Measures text in pixels. The library's default does so in points, and then labels overlap.</summary>
internal sealed class TextMeasurer() : PdfRenderContext(1, 1, OxyColors.White)
{
    private const double PixelsInPoint = 96.0 / 72;

    public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight)
    {
        OxySize size = base.MeasureText(text, fontFamily, fontSize * PixelsInPoint, fontWeight);
        return new(size.Width + 1, size.Height);
    }
}
