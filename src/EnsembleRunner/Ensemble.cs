using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Fitting;
using EnsembleRunner.Forecasting;
using EnsembleRunner.Posterior;
using EnsembleRunner.Reports;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Sensitivity;
using EnsembleRunner.Studies;
using EnsembleRunner.Tracing;
using EnsembleRunner.Tuning;

namespace EnsembleRunner;

/// <summary>The analyses, one method for each verb of the command.</summary>
public static class Ensemble
{
    internal static IReadOnlyList<Analysis> Analyses { get; } =
    [
        RunAnalysis.Definition, FitAnalysis.Definition, FilterAnalysis.Definition, ForecastAnalysis.Definition,
        SampleAnalysis.Definition, SensitivityAnalysis.Definition, TracerAnalysis.Definition, TuneAnalysis.Definition,
    ];

    /// <summary>The verbs that can be resumed, and shared among shards.</summary>
    internal static string[] VerbsInParts =>
        [.. Analyses.Where(analysis => analysis.WorksInParts).Select(analysis => analysis.Verb)];

    /// <summary>Solves every member of a study, and stores the tables members, trajectories and summary.</summary>
    /// <exception cref="InputException">
    /// The study or an option is wrong, or another run is using the folder. Earlier results are untouched.
    /// </exception>
    /// <exception cref="DeviceException">A GPU that was asked for by name failed. The run can be resumed.</exception>
    /// <exception cref="OperationCanceledException">The run was cancelled. It can be resumed.</exception>
    public static RunOutcome Run(Study study, RunOptions options, CancellationToken cancel = default) =>
        RunAndReport(
            study, options, logged => new EnsembleRun(study, logged, cancel).Execute(), done => done.OutcomeSummary);

    /// <summary>Finds the values that explain a study's data best, and stores them with their uncertainty.</summary>
    /// <exception cref="NoAnswerException">
    /// The constraints contradict each other, or no start can be solved.
    /// </exception>
    /// <exception cref="OperationCanceledException">The fit was cancelled. Its best point so far is stored.</exception>
    /// <inheritdoc cref="Run" path="/exception"/>
    public static FitOutcome Fit(Study study, RunOptions options, CancellationToken cancel = default)
    {
        FitOutcome outcome = RunAndReport(
            study, options, logged => new Fitter(study, logged, cancel).Execute(), done => done.OutcomeSummary);
        if (!outcome.IsInterrupted)
            return outcome;
        throw new InterruptedException(
            Invariant($"The best point so far, with the objective {outcome.Report.Best.Objective:G6}, is stored. ")
            + $"To go on from it, run the same command with {outcome.WayOn}.", cancel);
    }

    /// <summary>Estimates states and parameters as a study's measurements arrive, and stores them over time.</summary>
    /// <exception cref="NoAnswerException">The solution failed.</exception>
    /// <inheritdoc cref="Run" path="/exception"/>
    public static FilterOutcome Filter(Study study, RunOptions options, CancellationToken cancel = default) =>
        RunAndReport(
            study, options, logged => new Filter(study, logged, cancel).Execute(), done => done.OutcomeSummary);

    /// <summary>Carries a study's uncertainty forward, and stores the mean and the variance by its source.</summary>
    /// <inheritdoc cref="Filter" path="/exception"/>
    public static ForecastOutcome Forecast(Study study, RunOptions options, CancellationToken cancel = default) =>
        RunAndReport(
            study, options, logged => new Forecaster(study, logged, cancel).Execute(), done => done.OutcomeSummary);

    /// <summary>
    /// Draws from the posterior of a study's uncertain names, and stores the draws with their diagnostics.
    /// </summary>
    /// <exception cref="NoAnswerException">Nearly all of the prior cannot be solved.</exception>
    /// <inheritdoc cref="Run" path="/exception"/>
    public static SampleOutcome Sample(Study study, RunOptions options, CancellationToken cancel = default) =>
        RunAndReport(
            study, options, logged => new SampleRun(study, logged, cancel).Execute(), done => done.OutcomeSummary);

    /// <summary>
    /// Finds how much each uncertain name matters to each output and metric, and stores the table indices.
    /// </summary>
    /// <inheritdoc cref="Filter" path="/exception"/>
    public static SensitivityOutcome Sensitivity(Study study, RunOptions options, CancellationToken cancel = default) =>
        RunAndReport(
            study, options, logged => new SensitivityRun(study, logged, cancel).Execute(), done => done.OutcomeSummary);

    /// <summary>Finds the volumes and air flows of a study's zones from tracer gas, or plans that experiment.</summary>
    /// <exception cref="NoAnswerException">
    /// The constraints contradict each other, or the data leave something open.
    /// </exception>
    /// <inheritdoc cref="Run" path="/exception"/>
    public static TracerOutcome Tracer(Study study, RunOptions options, CancellationToken cancel = default) =>
        RunAndReport(
            study, options, logged => new TracerRun(study, logged, cancel).Execute(), done => done.OutcomeSummary);

    /// <summary>
    /// Times solver settings on some of a study's members against a tight reference, and stores the table trials.
    /// </summary>
    /// <inheritdoc cref="Run" path="/exception"/>
    public static TuneOutcome Tune(Study study, RunOptions options, CancellationToken cancel = default) =>
        RunAndReport(
            study, options, logged => new Tuner(study, logged, cancel).Execute(), done => done.OutcomeSummary);

    /// <summary>Writes <c>report.html</c> from stored results, and returns its path.</summary>
    /// <param name="results">The results of any verb.</param>
    /// <param name="plots">A folder in which to save each plot as SVG too.</param>
    /// <exception cref="InputException">The results are not finished, or are damaged.</exception>
    public static string Report(ResultFolder results, string? plots = null)
    {
        if (results.IsComplete)
            results.CheckWhole();
        return WriteReport(results, plots);
    }

    private static string WriteReport(ResultFolder results, string? plots)
    {
        string path = Path.Combine(results.Path, OutputFolder.Report);
        if (File.Exists(path) && new FileInfo(path).Length > 0 && !Authorship.IsOurReport(path))
            throw new Location(path).Error("This file is not a report of ours. Move it, and use 'ensemble report'.");
        Location folder = new(results.Path);
        if (!results.IsComplete)
            throw folder.Error("This run is not finished. Finish it with --resume, or merge its shards.");
        Analysis analysis = Analyses.FirstOrDefault(known => known.Verb == results.Record.Text("verb"))
            ?? throw folder.Error("These results are of a verb that this program lacks. Use a newer one.");
        return ReportWriter.Write(results, analysis.Page(results), plots);
    }

    // Runs a verb, keeps what it said with its results, and reports on them. Only a shard has no outcome.
    private static TOutcome RunAndReport<TOutcome>(
        Study study, RunOptions options, Func<RunOptions, TOutcome?> analyse, Func<TOutcome, OutcomeSummary> summarise)
        where TOutcome : class
    {
        using FolderLock held = FolderLock.Take(options.Output, isShared: options.Shard is not null, options.Warn);
        WarningLog warnings = new(study, options);
        TOutcome? outcome;
        try
        {
            outcome = analyse(options with { Warn = warnings.Add });
        }
        catch (Exception fault) when (fault is OperationCanceledException or DeviceException)
        {
            warnings.StoreForMerge();
            throw;
        }
        if (outcome is null)
        {
            warnings.StoreForMerge();
            return null!;
        }

        // What a finished result was warned of still holds when it is resumed.
        OutcomeSummary summary = summarise(outcome);
        foreach (string warning in summary.Results.Record.Texts("warnings"))
            warnings.Add(warning);
        summary.Store(warnings.All, options.Command);
        try
        {
            if (options.Report)
                WriteReport(summary.Results, plots: null);
        }
        catch (Exception fault) when (fault is not OperationCanceledException)
        {
            // Hours of results must not look lost for want of a picture.
            options.Warn?.Invoke($"The tables are stored, but the report could not be written: {fault.Message}");
        }
        return outcome;
    }
}
