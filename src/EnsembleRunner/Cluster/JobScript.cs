namespace EnsembleRunner.Cluster;

/// <summary>A batch script.</summary>
/// <param name="FirstShard">The shard of the array's index 0, or <see cref="NoShard"/>.</param>
/// <param name="Options">Its options of <c>sbatch</c>.</param>
/// <param name="Withheld">The names of options that it must not get from the environment either.</param>
/// <param name="Body">Its commands.</param>
internal sealed record JobScript(int FirstShard, List<SbatchOption> Options, List<string> Withheld, string Body)
{
    /// <summary>A merge has no shard, so this stands for its first.</summary>
    public const int NoShard = -1;

    public bool IsMerge => FirstShard == NoShard;

    public string Text => "#!/bin/sh\n" + string.Concat(Options.Select(option => option.Directive)) + Body;
}
