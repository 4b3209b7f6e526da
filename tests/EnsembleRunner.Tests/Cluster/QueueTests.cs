using EnsembleRunner.Cluster;
using EnsembleRunner.Execution;

namespace EnsembleRunner.Tests.Cluster;

/// <summary>Sends and follows jobs with stand-ins that answer, and fail, in Slurm's words.</summary>
public class QueueTests : ClusterLab
{
    private const string Timeout = "echo 'slurm_load_jobs error: Socket timed out on send/recv operation' >&2; exit 1";

    private JobQueue Queue => new(Slurm, PathOf("out")) { Sleep = _ => { } };

    [NeedsTheory("sh")]
    [InlineData("far")]
    public void Jobs_stay_on_the_cluster_of_the_first_and_throttled_arrays_take_turns(string cluster)
    {
        StandIn("sbatch", $"cat > script.$n; echo Welcome; echo \"$n;{cluster}\"; echo Bye; echo 'Low budget' >&2");
        StandIn("squeue", "echo 'CLUSTER: far'; echo '2 7 RUNNING'; echo '3 N/A PENDING'; echo '99 0 RUNNING'");
        Variables["SLURM_CLUSTERS"] = "near,far";
        Variables["SQUEUE_STATES"] = "FAILED";

        new JobSender(Slurm).Send(Submit("-d afterok:77") with { Throttle = 4 }, [0, 1, 1007]);

        Assert.Equal(new() { [1007] = "running", [JobScript.NoShard] = "pending" }, Queue.States());
        Assert.Equal(
            [
                "sbatch --parsable",
                "sbatch --parsable --clusters=far --dependency=afterok:77,afterany:1",
                "sbatch --parsable --clusters=far --dependency=afterany:1:2",
                "squeue --clusters=far --all --noheader --array --jobs=1,2,3 --format=%F %K %T",
            ],
            Calls);
        Assert.Matches("(?s)--array=0-1%4\n.*--clusters=near,far\n", File.ReadAllText(PathOf("script.1")));
        Assert.Empty(VariablesSeen("squeue", 1));
        Assert.Equal(["Low budget"], Warnings);
    }

    [NeedsTheory("sh")]
    [InlineData("SBATCH_ARRAY_INX")]
    [InlineData("SBATCH_OUTPUT")]
    [InlineData("SBATCH_WAIT")]
    public void No_variable_overrides_a_script(string ignored)
    {
        StandIn("sbatch", "echo $n");
        string[] others =
            ["SBATCH_GPUS", "SBATCH_MEM_PER_GPU", "SBATCH_PARTITION", "SBATCH_QOS", "SLURM_CPUS_PER_TASK"];
        foreach (var variable in others.Append(ignored))
            Variables[variable] = "1";

        new JobSender(Slurm).Send(Submit("-p short"), [0]);

        Assert.Equal(["SBATCH_MEM_PER_GPU", "SBATCH_QOS"], VariablesSeen("sbatch", 1));
        Assert.Equal(["SBATCH_QOS"], VariablesSeen("sbatch", 2));
        Assert.StartsWith($"{ignored} is ignored", Assert.Single(Warnings));
    }

    [NeedsTheory("sh")]
    [InlineData("true", "is cancelled: jobs 1, 2 on the cluster far")]
    [InlineData("false", "Cancel jobs 1, 2 on the cluster far yourself")]
    public void A_refused_merge_cancels_the_arrays(string scancel, string expected)
    {
        StandIn("sbatch", "[ $n = 3 ] && { echo QOSMinGRES >&2; exit 1; }; echo \"$n;far\"");
        StandIn("scancel", scancel);
        Variables["SCANCEL_STATE"] = "RUNNING";

        var fault = Assert.ThrowsAny<IOException>(() => new JobSender(Slurm).Send(Submit("-G1"), [0, 1000]));

        Assert.Matches($"QOSMinGRES.*--merge-sbatch=--partition.*{expected}", fault.Message);
        Assert.Equal("scancel --clusters=far 1 2", Calls[^1]);
        Assert.Empty(VariablesSeen("scancel", 1));
    }

    [NeedsTheory("sh")]
    [InlineData("MaxArraySize            = 101")]
    [InlineData("MaxArraySize = 9000\nSchedulerParameters = bf_continue,max_array_tasks=100")]
    public void Arrays_shrink_to_the_clusters_limit(string settings)
    {
        StandIn("sbatch", "grep -q array=0-249 && { echo 'Invalid job array specification' >&2; exit 1; }; echo $n");
        StandIn("scontrol", $"echo '{settings}'");

        new JobSender(Slurm).Send(Submit(), [.. Enumerable.Range(0, 250)]);

        Assert.Equal(new() { ["2"] = 0, ["3"] = 100, ["4"] = 200, ["5"] = -1 }, SentJobs.In(PathOf("out")));
    }

    [NeedsTheory("sh")]
    [InlineData("true")]
    [InlineData("echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1")]
    public void A_failed_query_is_not_the_end_of_a_job(string ending)
    {
        Write("out/shards/jobs.txt", "5 0\n");
        StandIn("sbatch", "");
        StandIn("squeue", $"case $n in 1|2|4|5) {Timeout};; 3|6) echo '5 0 RUNNING';; *) {ending};; esac");

        Assert.Equal(new() { [0] = "running" }, Queue.States());
        Queue.Wait(isComplete: () => false, Warnings.Add);

        Assert.Equal(7, Calls.Length);
        Assert.Contains("Socket timed out", Assert.Single(Warnings));
    }

    [Fact]
    public void A_wait_ends_if_slurm_never_answers()
    {
        Write("out/shards/jobs.txt", "5 0\n");
        Write("bin/sbatch", "");
        Variables["PATH"] = PathOf("bin");

        Queue.Wait(isComplete: () => true, Warnings.Add);
        Assert.Empty(Warnings);
        Assert.Throws<IOException>(() => Queue.Wait(isComplete: () => false, Warnings.Add));
        Assert.Throws<IOException>(Queue.States);
    }

    [NeedsTheory("sh")]
    [InlineData("slurmstepd: error: Detected 1 oom_kill event in StepId=3.batch.")]
    public void A_refusal_leaves_the_folder_free_and_a_failure_shows_slurms_message(string message)
    {
        var study = Write("study.yaml", "model: {states: {y: 1}, equations: {y: -y}}\ntime: {at: [1]}\n");
        StandIn("sbatch", "[ $n = 1 ] && { echo 'invalid partition' >&2; exit 1; }; echo $n");
        StandIn("squeue", $"printf '%s\\n' 'an old try' '{JobLog.StartOfTry}3' '{message}' > out/shards/0.log");
        (int Status, string Output, string Errors) Send() => Programs.Run(
            [.. Programs.Ensemble, "submit", "run", study, "--out", PathOf("out"), "--shards=1", "--wait", "--quiet"],
            ("PATH", Variables["PATH"]));

        Assert.Equal((1, "", "error: sbatch failed: invalid partition. Nothing was sent.\n"), Send());
        var (status, output, errors) = Send();

        Assert.Equal((3, ""), (status, output));
        Assert.Contains($"0.log, ends:\n  {message}\n  It ran out of memory", errors);
    }
}
