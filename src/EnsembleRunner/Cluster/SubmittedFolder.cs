using EnsembleRunner.Execution;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Cluster;

/// <summary>Checks that a result's folder is free for its shards, and freezes the study in it.</summary>
internal static class SubmittedFolder
{
    public static void Prepare(Submission submission, Study study, Slurm slurm, bool resumes, bool overwrites)
    {
        string verb = submission.Verb, folder = submission.Folder;
        if (!resumes && !overwrites && HoldsFiles(folder))
        {
            throw new Location(folder).Error("This folder is not empty. Use --resume to finish its shards, "
                + "--overwrite to replace its results, or choose another with --out.");
        }
        if (new JobQueue(slurm, folder).States().Count > 0)
        {
            throw new Location(folder).Error(
                "Jobs for this folder are still in the queue. Wait for them, or cancel them.");
        }
        if (overwrites && IsFrozenIn(folder, study))
            throw new Location("--overwrite").Error("This would remove the study itself. Choose another --out.");
        if (overwrites)
            RemoveEarlier(verb, folder);

        // This refuses a study that has changed.
        RunOptions options = new() { Output = folder, Shard = new Shard(0, submission.Shards) };
        PartedResult result = new(verb, study, options, [], verb == "sample" ? verb : null);
        if (!result.GoesOn)
            FrozenStudy.Write(study, folder, copyTables: true);
    }

    /// <summary>Takes the frozen study back if no job was ever sent, and says whether it did.</summary>
    public static bool Withdraw(string folder)
    {
        if (SentJobs.In(folder).Count > 0 || RunRecord.Read(folder) is not null)
            return false;
        ShardFolder.Remove(folder, record: null);
        return true;
    }

    private static bool IsFrozenIn(string folder, Study study) =>
        study.Resolved.Where.File is { } file && Path.GetFullPath(file) == FrozenStudy.PathIn(folder);

    private static bool HoldsFiles(string folder) => Directory.Exists(folder)
        && Directory.EnumerateFileSystemEntries(folder).Any(entry => Path.GetFileName(entry) != FolderLock.FileName);

    private static void RemoveEarlier(string verb, string folder)
    {
        // What would stop the shards later must stop this before anything is removed.
        OutputFolder output = new(folder);
        string[] tables = RunRecord.Read(folder) is { } record && record.Text("verb") == verb ? record.Tables : [];
        RunRecord? earlier = output.CheckFree(verb, tables, replace: true);
        ShardFolder.CheckFree(folder);
        string report = Path.Combine(folder, OutputFolder.Report);
        if (Path.Exists(report) && !Authorship.IsOurReport(report))
            throw output.Taken(OutputFolder.Report);

        if (earlier is not null)
            output.RemoveResult(earlier);
        ShardFolder.Remove(folder, earlier);
        if (earlier is not null)
            File.Delete(Path.Combine(folder, RunRecord.FileName));
    }
}
