using System.Security.Cryptography;

namespace EnsembleRunner.Tests;

/// <summary>Folders of results, seen as plain files.</summary>
internal static class Folders
{
    /// <summary>The results that version 0.1.0 wrote, and their studies.</summary>
    public static string Released(string name) =>
        Repository.PathOf($"tests/EnsembleRunner.Tests/Samples/Format1/{name}");

    public static string[] Files(string folder) =>
    [
        .. Directory.GetFiles(folder, "*", SearchOption.AllDirectories)
            .Select(file => Path.GetRelativePath(folder, file).Replace('\\', '/')).Order(StringComparer.Ordinal),
    ];

    /// <summary>Each file's name with the hash of its content.</summary>
    public static string[] Hashes(string folder, string ending = "") =>
    [
        .. Files(folder).Where(name => name.EndsWith(ending, StringComparison.Ordinal))
            .Select(name => $"{name} {Hash(File.ReadAllBytes(Path.Combine(folder, name)))}"),
    ];

    public static string Hash(byte[] bytes) => Convert.ToHexStringLower(SHA256.HashData(bytes));

    public static string Copy(string from, string to)
    {
        foreach (var name in Files(from))
        {
            Directory.CreateDirectory(Path.GetDirectoryName(Path.Combine(to, name))!);
            File.Copy(Path.Combine(from, name), Path.Combine(to, name));
        }
        return to;
    }
}
