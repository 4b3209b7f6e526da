namespace EnsembleRunner.Tables.Formats;

/// <summary>Opens a file that a user has named.</summary>
internal static class InputFile
{
    public static Stream Open(string path, Location declaredAt, long maxBytes)
    {
        try
        {
            if (Directory.Exists(path))
                throw declaredAt.Error($"{path} is a folder, not a file.");
            var file = new FileInfo(path);
            if (file.LinkTarget is not null)
                file = new FileInfo(file.ResolveLinkTarget(returnFinalTarget: true)!.FullName);
            if (file.Length > maxBytes)
            {
                throw declaredAt.Error(
                    $"{path} is too large: it has {file.Length} bytes, and the limit is {maxBytes}.");
            }

            // Pipes and devices have length 0 too. Opening one could block, and reading it might never end.
            if (file.Length == 0)
                return Stream.Null;

            // Sharing lets us read a file that a spreadsheet or a logger holds open.
            return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete);
        }
        catch (Exception e) when (e is FileNotFoundException or DirectoryNotFoundException)
        {
            throw declaredAt.Error($"the file {path} does not exist.");
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException or ArgumentException)
        {
            throw Unreadable(path, declaredAt, e);
        }
    }

    public static InputException Unreadable(string path, Location declaredAt, Exception cause) =>
        declaredAt.Error($"the file {path} cannot be read: {cause.Message}");
}
