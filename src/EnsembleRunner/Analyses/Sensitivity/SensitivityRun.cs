using EnsembleRunner.Execution;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Sensitivity;

/// <summary>The verb <c>sensitivity</c>: how much each uncertain name matters, by a global or a local method.</summary>
internal sealed class SensitivityRun(Study study, RunOptions options, CancellationToken cancel)
{
    private readonly SensitivityOutputs _quantities = new(study);
    private readonly SolveSession _session = new(study, options, cancel);

    /// <summary>A shard has no outcome.</summary>
    public SensitivityOutcome? Execute()
    {
        options.Check(resumable: true);
        SensitivityDesign? design = new DesignReader(_session, _quantities).Read();
        string[] names = ["indices", "collinearity", "statistics"];
        PartedResult result = new(SensitivityAnalysis.Definition.Verb, study, options, names);
        if (result.IsFinished)
            return new SensitivityOutcome(ResultFolder.Open(options.Output), []);
        if (design is not null)
            return new GlobalSensitivity(_session, design, _quantities).Sweep(result);
        LocalSensitivity local = new(_session);
        result.Writer.Record.Content["device"] = local.Device;
        Table[] tables = [.. local.Tables, .. local.Accuracy.Conclude(result.Writer.Record, _session.Warn)];
        return new SensitivityOutcome(result.Writer.Store(tables), [.. local.Findings]);
    }
}
