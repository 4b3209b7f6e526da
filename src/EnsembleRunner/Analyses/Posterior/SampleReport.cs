using EnsembleRunner.Execution;
using EnsembleRunner.Numerics;
using EnsembleRunner.Results;
using EnsembleRunner.Sampling;
using MathNet.Numerics.Statistics;

namespace EnsembleRunner.Posterior;

/// <summary>What the draws say, as tables and as sentences.</summary>
internal sealed class SampleReport
{
    // A posterior is taken for the prior if their distribution functions are nowhere further apart than this.
    private const double SameAsPrior = 0.05;

    private const int UnknownsAtEdges = 3;

    private readonly SamplerState _state;
    private readonly DrawStore _draws;
    private readonly double[][] _columns;
    private readonly ChainDiagnostics[] _diagnoses;
    private readonly double[] _shifts;
    private readonly Table _marginals;

    public SampleReport(Uncertainty prior, NormalScale scale, SamplerState state)
    {
        (_state, _draws) = (state, state.Draws ?? Snapshot(state, scale));
        _columns = _draws.Columns(scale, withDensity: true);
        double[][] unknowns = _columns[1..], sorted = Array.ConvertAll(unknowns, column => column.Order().ToArray());
        double[] means = Array.ConvertAll(unknowns, column => column.Mean());
        double[][] centred = [.. unknowns.Select((column, i) => Array.ConvertAll(column, value => value - means[i]))];
        double[][] lower =
        [
            .. centred.Select(
                (one, i) => centred[..(i + 1)].Select(other => Vectors.Dot(one, other) / (one.Length - 1)).ToArray()),
        ];
        double Quantile(int place, double share) =>
            SortedArrayStatistics.QuantileCustom(sorted[place], share, QuantileDefinition.R7);

        Estimates = new(prior.Names, means, (i, j) => lower[Math.Max(i, j)][Math.Min(i, j)],
            [.. means.Select((_, i) => new[] { Quantile(i, 0.025), Quantile(i, 0.5), Quantile(i, 0.975) })]);
        _marginals = Marginals.Of(prior, sorted);
        _diagnoses = Array.ConvertAll(unknowns, column => ChainDiagnostics.Of(column, _draws.Chains));
        _shifts =
        [
            .. prior.Distributions.Select((distribution, i) =>
                Enumerable.Range(1, 99).Max(k => Math.Abs(distribution.ShareBelow(Quantile(i, k / 100.0)).Below - k / 100.0))),
        ];
    }

    public Estimates Estimates { get; }

    public bool Converged => Array.TrueForAll(_diagnoses, one => one.HasConverged);

    public string Shortfall =>
        $"The budget of {Counted(_state.Settings.Budget, "evaluation")} ended before the chains converged. "
        + (_state.Draws is null ? "The population had not reached the posterior, so the draws are not from it. " : "")
        + "These lag: "
        + Spelling.List([.. Estimates.Names.Zip(_diagnoses).Where(pair => !pair.Second.HasConverged)
            .OrderByDescending(pair => pair.Second.Rhat)
            .Select(pair => pair.First
                + (double.IsFinite(pair.Second.Rhat)
                    ? Invariant($" (R-hat {pair.Second.Rhat:0.000}, ESS {Math.Min(pair.Second.Bulk, pair.Second.Tail):0})")
                    : ""))])
        + ". The draws are kept; go on with --resume and a larger --evaluations.";

    private double Acceptance =>
        (double)(_state.Fresh.Accepted + _state.Differential.Accepted)
            / (_state.Fresh.Tried + _state.Differential.Tried);

    public IEnumerable<string> Findings()
    {
        yield return $"{(Converged ? "Converged" : "Stopped")} after {Counted(_state.Evaluations, "evaluation")}, with "
            + $"{Counted(_draws.Chains, "chain")} of {Counted(_draws.Length, "draw")}.";
        if (!Converged)
            yield break;
        yield return Invariant($"R-hat is at most {_diagnoses.Max(one => one.Rhat):0.000}, the effective sample size at ")
            + Invariant($"least {_diagnoses.Min(one => one.Bulk):N0} ")
            + Invariant($"({_diagnoses.Min(one => one.Tail):N0} in the tails), and {100 * Acceptance:0}% of proposals were ")
            + "accepted.";
        if (Estimates.Names.Where((_, i) => _shifts[i] < SameAsPrior).ToArray() is [_, ..] unmoved)
            yield return $"The data left these at their prior: {Spelling.List(unmoved)}.";
    }

    /// <summary>The draw of the highest posterior density.</summary>
    public double[] Mode()
    {
        int row = Array.IndexOf(_columns[0], _columns[0].Max());
        return Array.ConvertAll(_columns[1..], column => column[row]);
    }

    /// <summary>At most so many draws, evenly spread over the chains.</summary>
    public double[][] EvenlySpaced(int most) =>
        [
            .. Vectors.EvenlySpaced(_columns[0].Length, most)
                .Select(row => Array.ConvertAll(_columns[1..], column => column[row])),
        ];

    /// <summary>For the self-check: the mean as member -1, and draws by their row where an unknown is extreme.</summary>
    public List<CheckedMember> MeanAndEdges()
    {
        double[][] unknowns = _columns[1..];
        List<int> rows = [];
        foreach (int k in Vectors.EvenlySpaced(unknowns.Length, UnknownsAtEdges))
            rows.AddRange([Array.IndexOf(unknowns[k], unknowns[k].Min()), Array.IndexOf(unknowns[k], unknowns[k].Max())]);
        rows.Add(Array.IndexOf(_columns[0], _columns[0].Max()));
        CheckedMember Draw(int row) => new(row, Array.ConvertAll(unknowns, column => column[row]));
        return [new CheckedMember(-1, Estimates.Values), .. rows.Distinct().Select(Draw)];
    }

    public IEnumerable<Table> Tables()
    {
        Column Each(string name, Func<ChainDiagnostics, double> value) =>
            new Column.DoubleColumn(name, [.. _diagnoses.Select(value)]);
        int rows = _columns[0].Length;
        return
        [
            new("draws", rows,
            [
                new Column.Int64Column("chain", [.. Enumerable.Range(0, rows).Select(row => (long)row / _draws.Length)]),
                new Column.Int64Column("draw", [.. Enumerable.Range(0, rows).Select(row => (long)row % _draws.Length)]),
                .. Estimates.Names.Prepend("log_posterior")
                    .Zip(_columns, (name, column) => new Column.DoubleColumn(name, column)),
            ]),
            .. Estimates.Tables(Each("rhat", one => one.Rhat), Each("ess", one => one.Bulk),
                Each("ess_tail", one => one.Tail), new Column.DoubleColumn("prior_distance", _shifts)),
            _marginals,
            Table.Statistics(
                ("evaluations", _state.Evaluations), ("failed", _state.Failed), ("converged", Converged ? 1 : 0),
                ("chains", _draws.Chains),
                ("thinning", _draws.Thinning), ("acceptance", Acceptance), ("acceptance_fresh", _state.Fresh.Rate),
                ("acceptance_differential", _state.Differential.Rate)),
        ];
    }

    private static DrawStore Snapshot(SamplerState state, NormalScale scale)
    {
        Particle[] solved = Array.FindAll(state.Population, particle => double.IsFinite(particle.LogTarget));
        DrawStore draws = new(solved.Length, scale.Size + 1);
        draws.Add(solved);
        return draws;
    }
}
