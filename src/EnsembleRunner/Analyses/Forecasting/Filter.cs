using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Results;
using EnsembleRunner.Running;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Forecasting;

/// <summary>The verb <c>filter</c>: states and parameters as the data arrive.</summary>
internal sealed class Filter(Study study, RunOptions options, CancellationToken cancel)
{
    private readonly FilterSetup _setup = new(study);
    private readonly SolveSession _session = new(study, options, cancel);

    public FilterOutcome Execute()
    {
        ScenarioTable members = new(study, ["log_likelihood", .. _setup.Estimated.Select(name => $"final.{name}")]);
        options.Check(resumable: false);
        string[] names = [.. Estimates.TableNames, "filtered", "innovations", "members", "statistics"];
        ResultWriter writer = new(FilterAnalysis.Definition.Verb, study, options.Output, names, options.Overwrite);
        List<Problem> problems = _setup.Problems();
        FilterReader reader = new(study, _setup, problems[^1].Model.System.CovarianceFactor, members);
        (string device, Accuracy accuracy) = Solve(problems, reader);
        writer.Record.Content["device"] = device;
        writer.Record.Content[RunRecord.FilteredParameters] = RunRecord.ToJson(_setup.Parameters);
        if (study.Model.Events.Count > 0 || study.Disturbances is not null)
            writer.Record.Content[RunRecord.EventsFrom] = study.RhythmStart;

        FilteredMember best = reader.Best!;
        _session.WarnOfEach([.. _setup.Warnings, .. best.Warnings, .. best.Innovations.Warnings()]);
        _session.WarnOfEach(FrozenWarnings(reader));
        Table[] tables =
        [
            .. best.Estimates.Tables(), .. reader.Tables(), Statistics(best),
            .. accuracy.Conclude(writer.Record, options.Warn),
        ];
        return new FilterOutcome(writer.Store(tables), best.Estimates.WithFirst(_setup.Parameters), Finding(best));
    }

    private (string Device, Accuracy Accuracy) Solve(List<Problem> problems, FilterReader reader)
    {
        try
        {
            return ScenarioSolver.Solve(_session, _setup.Prior, problems, reader.Means(), reader.Read, prepare: batch =>
            {
                RefuseEarlyStop(batch);
                reader.SumLikelihoods(batch, _session.Cpu.ThreadCount);
            });
        }
        catch (NoAnswerException failure) when (!_setup.IsKalman)
        {
            throw new NoAnswerException($"{failure.Message} The estimate may have gone astray. {Straying.Advice}");
        }
    }

    private List<string> FrozenWarnings(FilterReader reader)
    {
        if (!_setup.Transition.IsFrozen)
            return [];
        Batch exact = FrozenCheck.SolveFirst(_session, _setup.Prior, _setup.Integrated());
        string verb = FilterAnalysis.Definition.Verb;
        FrozenCheck check = new(verb, _setup.Sensors.Times, _setup.Reported, study.Solver.Atol);
        return check.Warnings(reader.Sds, reader.SdsIn(exact));
    }

    // Its last estimates would pass for those at the end of the data.
    private void RefuseEarlyStop(Batch batch)
    {
        for (int i = 0; i < batch.Count; i++)
        {
            bool isShort = batch.Reported(ReportField.OutputsRecorded)[i] < _setup.Sensors.Times.Length;
            if (batch.Reports[i] != Status.Ok || !isShort)
                continue;
            double time = batch.Column(BatchLayout.EndTimeColumn)[i];
            throw new NoAnswerException(Invariant($"An event stopped the filter at t = {time:G6}, before its last ")
                + "measurement. Remove 'stop' from the event, or leave the later measurements out.");
        }
    }

    private Table Statistics(FilteredMember best) => Table.Statistics(
        ("log_likelihood", best.Innovations.LogLikelihood),
        ("observations", _setup.Sensors.All.Sum(sensor => sensor.Readings.Count(double.IsFinite))),
        ("mean_squared_innovation", best.Innovations.MeanSquare),
        ("end", _setup.Sensors.Times[^1]),
        ("member", best.Number));

    private string Finding(FilteredMember best)
    {
        double[] times = _setup.Sensors.Times;
        string finding = Invariant($"At t = {times[^1]:G6}, after {Counted(times.Length, "time")} of measurement");
        if (_setup.Prior.Scenarios > 1)
            finding += $", in member {best.Number} of {_setup.Prior.Scenarios}";
        if (_setup.IsKalman)
            finding += Invariant($", with a log-likelihood of {best.Innovations.LogLikelihood:G6}");
        return finding + ":";
    }
}
