using System.Globalization;

namespace EnsembleRunner.Tables;

/// <summary>What the reader has to tell about a file, besides its values.</summary>
internal sealed class TableNotes
{
    public List<string> Description { get; } = [];

    public List<string> Warnings { get; } = [];

    public static string Number(double value) => value.ToString("G10", CultureInfo.InvariantCulture);
}
