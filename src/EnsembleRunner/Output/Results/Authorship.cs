using System.Text;
using Parquet;

namespace EnsembleRunner.Results;

/// <summary>Tells our files from a user's by their content, where the manifest cannot.</summary>
internal static class Authorship
{
    private const int HeadLength = 1024;

    // Every version's report has this near its start.
    private const string ReportMark = "content=\"default-src 'none'; img-src data:; style-src 'unsafe-inline';";

    /// <summary>Whether our Parquet library wrote a table. Null if it cannot be read.</summary>
    public static bool? OfTable(string path)
    {
        try
        {
            using FileStream stream = File.OpenRead(path);
            ParquetReader reader = ParquetReader.CreateAsync(stream).GetAwaiter().GetResult();
            return reader.Metadata?.CreatedBy?.StartsWith("Parquet.Net", StringComparison.Ordinal) == true;
        }
        catch (Exception fault) when (fault is not OutOfMemoryException)
        {
            // Parquet.Net meets damage with exceptions of every kind.
            return null;
        }
    }

    public static bool IsOurReport(string path) => Head(path).Contains(ReportMark, StringComparison.Ordinal);

    /// <summary>The start of a file as text, which is empty if there is no such file.</summary>
    public static string Head(string path)
    {
        if (!File.Exists(path))
            return "";
        using FileStream stream = File.OpenRead(path);
        byte[] head = new byte[HeadLength];
        return Encoding.UTF8.GetString(head, 0, stream.ReadAtLeast(head, head.Length, throwOnEndOfStream: false));
    }
}
