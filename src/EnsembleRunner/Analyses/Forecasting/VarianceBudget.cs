using EnsembleRunner.Devices;
using EnsembleRunner.Models;
using EnsembleRunner.Results;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Forecasting;

/// <summary>The tables <c>forecast</c> and <c>shares</c>: each mean, and its variance split by source.</summary>
internal sealed class VarianceBudget(Study study, Prior prior, CovarianceFactor factor)
{
    private const int MaxNamesTold = 6;

    private static readonly (string Column, string Words)[] Sources =
    [
        ("var_initial", "the initial values"), ("var_parameters", "the parameters"), ("var_cross", "their covariance"),
        ("var_inputs", "the inputs' errors"), ("var_noise", "the noise"),
    ];

    private readonly bool[] _isState = [.. prior.Uncertain.Select(prior.IsState)];

    public LongTable Forecast { get; } =
        new("forecast", ["name"], ["mean", "sd", .. Sources.Select(source => source.Column)]);

    public LongTable Shares { get; } = new("shares", ["name", "parameter"], "variance");

    /// <summary>Adds a scenario's rows, if it is among those that are stored.</summary>
    public void Add(Batch batch, int member)
    {
        if (batch.First + member >= Math.Max(1, study.StoredTrajectories))
            return;
        for (int time = 0; time < study.Times.At.Length; time++)
        {
            for (int name = 0; name < study.Recorded.Count; name++)
                AddRow(batch, member, time, name);
        }
    }

    /// <summary>The forecast at the last time, in sentences.</summary>
    public List<string> AtTheEnd() => prior.Scenarios > 1
        ? [$"Forecast {Counted(prior.Scenarios, "scenario")}."]
        : [.. study.Recorded.Take(MaxNamesTold).Select(Sentence)];

    // A name's outputs are its mean, the effect of each uncertain name, and the variances from inputs and from noise.
    private void AddRow(Batch batch, int member, int time, int name)
    {
        double Output(int i) =>
            ScenarioSolver.Output(batch, member, time, factor.OutputCount, name * factor.OutputsEach + i);

        long number = batch.First + member;
        double t = study.Times.At[time];
        double[] effects = new double[factor.Kept];
        for (int k = 0; k < effects.Length; k++)
            effects[k] = Output(1 + k);

        double initial = 0, parameters = 0, cross = 0;
        for (int k = 0; k < effects.Length; k++)
        {
            double own = 0;
            for (int other = 0; other < effects.Length; other++)
            {
                double term = effects[k] * effects[other] * prior.Moments.Correlation[k, other];
                if (_isState[k] != _isState[other])
                    cross += term;
                else if (_isState[k])
                    initial += term;
                else
                    parameters += term;
                own += _isState[other] ? 0 : term;
            }
            if (!_isState[k])
                Shares.Add(number, t, [study.Recorded[name], prior.Uncertain[k]], own);
        }
        double[] parts = [initial, parameters, cross, Output(1 + factor.Kept), Output(2 + factor.Kept)];
        Forecast.Add(number, t, [study.Recorded[name]], [Output(0), Math.Sqrt(Math.Max(0, parts.Sum())), .. parts]);
    }

    private string Sentence(string name, int place)
    {
        int row = Forecast.Rows - study.Recorded.Count + place;
        double mean = Forecast["mean"][row], sd = Forecast["sd"][row];
        (string column, string words) = Sources.MaxBy(source => Forecast[source.Column][row]);
        string cause = Forecast[column][row] > 0 ? $", most of it from {words}" : "";
        return Invariant($"At t = {study.Times.End:G6}, {name} is {mean:G5} with an sd of {sd:G3}{cause}.");
    }
}
