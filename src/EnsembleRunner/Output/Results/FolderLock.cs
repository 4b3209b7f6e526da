namespace EnsembleRunner.Results;

/// <summary>
/// Keeps two runs out of one folder. The operating system holds the lock, so it ends with the process, however that
/// ends. The file's mere presence means nothing.
/// </summary>
internal sealed class FolderLock : IDisposable
{
    public const string FileName = ".ensemble-lock";

    // How Linux, macOS and Windows say that someone else holds a lock.
    private const int BusyOnLinux = 11, BusyOnMac = 35, BusyOnWindows = unchecked((int)0x80070020);

    private const int MaxAttempts = 20, PauseMilliseconds = 50;

    private readonly string _path;
    private readonly bool _isShared;
    private readonly List<string> _madeFolders = [];
    private FileStream? _file;

    private FolderLock(string folder, bool isShared)
    {
        _path = Path.Combine(folder, FileName);
        _isShared = isShared;
        for (string? above = folder; above is not null && !Path.Exists(above); above = Path.GetDirectoryName(above))
            _madeFolders.Add(above);
    }

    /// <param name="folder">The result's folder, which is made if need be.</param>
    /// <param name="isShared">Whether other shards may hold the lock too.</param>
    /// <param name="warn">Hears if the folder cannot be locked.</param>
    /// <exception cref="InputException">The path is no folder's, or another run is using it.</exception>
    public static FolderLock Take(string folder, bool isShared, Action<string>? warn)
    {
        new OutputFolder(folder).CheckPath();
        FolderLock held = new(Path.TrimEndingDirectorySeparator(Path.GetFullPath(folder)), isShared);
        if (!held.Acquire())
        {
            throw new Location(folder).Error(
                "Another run is using this folder. Wait for it to end, or choose another folder with --out.");
        }
        if (!isShared && File.Exists(held._path) && !held.KeepsOthersOut())
            warn?.Invoke($"The folder {folder} cannot be locked here. Start no other run into it until this one ends.");
        return held;
    }

    /// <summary>Lets go, and leaves nothing of its own: no file, and no folder that has stayed empty.</summary>
    public void Dispose()
    {
        _file?.Dispose();
        try
        {
            // Only the last shard to leave gets the lock alone, and so removes the file.
            if (_isShared && _file is not null)
                OpenAlone().Dispose();
            foreach (string folder in _madeFolders.Where(Directory.Exists))
                Directory.Delete(folder);
        }
        catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
        {
            // Other shards are at work, or the folder holds results.
        }
    }

    private static bool IsBusy(IOException fault) => fault.HResult is BusyOnLinux or BusyOnMac or BusyOnWindows;

    // False if another run has the lock. A folder that cannot be written is left for the writer to report.
    private bool Acquire()
    {
        for (int attempt = 1; attempt <= MaxAttempts; attempt++)
        {
            try
            {
                Directory.CreateDirectory(Path.GetDirectoryName(_path)!);
                _file = _isShared ? OpenShared() : OpenAlone();
                if (File.Exists(_path))
                    return true;

                // The last holder removed the file just before it was locked here.
                _file.Dispose();
                _file = null;
            }
            catch (IOException fault) when (IsBusy(fault))
            {
                // A shard waits a little, since one that leaves holds the lock alone for a moment.
                if (!_isShared || attempt == MaxAttempts)
                    return false;
                Thread.Sleep(PauseMilliseconds);
            }
            catch (DirectoryNotFoundException)
            {
                // A refused run has just removed the empty folder.
            }
            catch (Exception fault) when (fault is IOException or UnauthorizedAccessException)
            {
                break;
            }
        }
        return true;
    }

    // .NET goes on in silence where a file system has no locks, so the lock is put to the test.
    private bool KeepsOthersOut()
    {
        if (_file is null)
            return false;
        try
        {
            OpenShared().Dispose();
            return false;
        }
        catch (IOException)
        {
            return true;
        }
    }

    private FileStream OpenAlone() =>
        new(_path, FileMode.OpenOrCreate, FileAccess.ReadWrite, FileShare.None, 0, FileOptions.DeleteOnClose);

    // For reading, since .NET takes no shared lock on a network file that is open for writing.
    private FileStream OpenShared() => new(_path, FileMode.OpenOrCreate, FileAccess.Read, FileShare.ReadWrite, 0);
}
