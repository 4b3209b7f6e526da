using EnsembleRunner.Tables.Formats;

namespace EnsembleRunner.Tables;

/// <summary>Reads a small text file, in any encoding that tables may have.</summary>
internal static class TextFile
{
    /// <summary>The text without its byte-order mark, and with its line ends as they are.</summary>
    public static string ReadAll(string path, Location declaredAt, long maxBytes)
    {
        using Stream stream = InputFile.Open(path, declaredAt, maxBytes);
        try
        {
            using StreamReader reader = TextEncoding.Detect(stream, path, null, declaredAt).ReadFromStart(stream);
            string text = reader.ReadToEnd();
            return text.Contains('\0') ? throw TextEncoding.NotText(path) : text;
        }
        catch (IOException e)
        {
            throw InputFile.Unreadable(path, declaredAt, e);
        }
    }
}
