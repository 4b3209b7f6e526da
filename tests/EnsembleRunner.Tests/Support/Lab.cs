using System.Globalization;
using EnsembleRunner.Cli;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Tests;

/// <summary>A scratch folder in which a test writes studies and runs them.</summary>
public abstract class Lab : IDisposable
{
    private int _runs;

    /// <summary>The device of the test profile.</summary>
    public static string Device { get; } = Environment.GetEnvironmentVariable("ENSEMBLE_TEST_DEVICE") ?? "cpu";

    public static TheoryData<string> AdaptiveMethods => ["rk23", "rk3s", "rk45", "rosenbrock", "bdf", "auto"];

    public static TheoryData<string> Methods => ["rk4", "rk23", "rk3s", "rk45", "rosenbrock", "bdf", "auto"];

    protected string Folder { get; } = Directory.CreateTempSubdirectory("ensemble-test-").FullName;

    protected List<string> Warnings { get; } = [];

    public void Dispose()
    {
        Directory.Delete(Folder, recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static string Text(double value) => value.ToString("R", CultureInfo.InvariantCulture);

    protected static void Near(double expected, double actual, double tolerance) =>
        Assert.True(
            Math.Abs(expected - actual) <= tolerance, $"Expected {expected} within {tolerance}, but got {actual}.");

    protected static void Near(IEnumerable<double> expected, IEnumerable<double> actual, double tolerance) =>
        Assert.Equal(expected, actual, (a, b) => a.Equals(b) || Math.Abs(a - b) <= tolerance);

    protected static IReadOnlyList<double> Trajectory(RunOutcome outcome, string name) =>
        outcome.Results.Read("trajectories").Numbers(name);

    protected static IReadOnlyList<double> OfMembers(RunOutcome outcome, string name) =>
        outcome.Results.Read("members").Numbers(name);

    /// <summary>A statistic at the last time, or of a metric.</summary>
    protected static double Statistic(RunOutcome outcome, string name, string column)
    {
        var summary = outcome.Results.Read("summary");
        return summary.Numbers(column)[summary.Texts("name").ToList().LastIndexOf(name)];
    }

    /// <summary>Every table as text, which shows each number to its last bit.</summary>
    protected static string Everything(ResultFolder results)
    {
        var text = new StringWriter();
        foreach (var table in results.Tables)
            CsvExport.Write(results.ReadInParts(table), text);
        return text.ToString();
    }

    protected static (int Status, string Output, string Errors) Command(params string[] arguments)
    {
        StringWriter output = new(), errors = new();
        var status = Commands.Execute(arguments, new Terminal(output, errors, false, CancellationToken.None));
        return (status, output.ToString(), errors.ToString());
    }

    protected string PathOf(string name) => Path.Combine(Folder, name);

    protected string Write(string name, string text)
    {
        Directory.CreateDirectory(Path.GetDirectoryName(PathOf(name))!);
        File.WriteAllText(PathOf(name), text);
        return PathOf(name);
    }

    protected Study Load(string yaml, string? method = null) =>
        Study.Load(Write("study.yaml", yaml), new StudyOverrides { Method = method });

    protected RunOptions Options() =>
        new() { Output = PathOf($"out{_runs++}"), Device = Device, Warn = Warnings.Add };

    protected RunOutcome Run(string yaml, string? method = null, Func<RunOptions, RunOptions>? change = null) =>
        Ensemble.Run(Load(yaml, method), change?.Invoke(Options()) ?? Options());
}
