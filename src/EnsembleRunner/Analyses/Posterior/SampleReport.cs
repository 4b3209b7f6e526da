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

    public SampleReport(Uncertainty prior, NormalScale scale, SamplerState state, ulong seed)
    {
        _state = state;
        _draws = state.Draws ?? Snapshot(state, scale);
        _columns = _draws.Columns(scale, withDensity: true);
        double[][] unknowns = _columns[1..], sorted = Array.ConvertAll(unknowns, column => column.Order().ToArray());
        double[] means = Array.ConvertAll(unknowns, column => column.Mean());
        double[][] centred = [.. unknowns.Select((column, i) => Array.ConvertAll(column, value => value - means[i]))];
        double[][] lower =
        [
            .. centred.Select(
                (one, i) => centred[..(i + 1)].Select(other => Vectors.Dot(one, other) / (one.Length - 1)).ToArray()),
        ];
        double Quantile(int place, double probability) =>
            SortedArrayStatistics.QuantileCustom(sorted[place], probability, QuantileDefinition.R7);

        Estimates = new(prior.Names, means, (i, j) => lower[Math.Max(i, j)][Math.Min(i, j)],
            [.. means.Select((_, i) => new[] { Quantile(i, 0.025), Quantile(i, 0.5), Quantile(i, 0.975) })]);
        _marginals = Marginals.Of(prior, sorted);
        _diagnoses = Array.ConvertAll(unknowns, column => ChainDiagnostics.Of(column, _draws.Chains));

        // The largest gap between the prior's and the posterior's distribution functions, at each percentile.
        double Shift(Distribution distribution, int i) => Enumerable.Range(1, 99).Select(k => k / 100.0)
            .Max(probability => Math.Abs(distribution.ProbabilityBelow(Quantile(i, probability)).Below - probability));
        _shifts = [.. prior.Distributions.Select(Shift)];
        Evidence = Converged ? Evidence.Of(state.Bridge, scale, seed) : Evidence.None;
    }

    public Estimates Estimates { get; }

    public Evidence Evidence { get; }

    public bool Converged => Array.TrueForAll(_diagnoses, one => one.HasConverged);

    public string Shortfall =>
        $"The budget of {Counted(_state.Settings.Budget, "evaluation")} ended before the chains converged. "
        + (_state.Draws is null ? "The population had not reached the posterior, so the draws are not from it. " : "")
        + $"These lag: {Lagging()}. The draws are kept; go on with --resume and a larger --evaluations.";

    private double Acceptance =>
        (double)_state.Moves.Sum(move => move.Acceptance.Accepted) / _state.Moves.Sum(move => move.Acceptance.Tried);

    public IEnumerable<string> Findings()
    {
        yield return $"{(Converged ? "Converged" : "Stopped")} after {Counted(_state.Evaluations, "evaluation")}, with "
            + $"{Counted(_draws.Chains, "chain")} of {Counted(_draws.Length, "draw")}.";
        if (!Converged)
            yield break;
        double rhat = _diagnoses.Max(one => one.Rhat);
        double bulk = _diagnoses.Min(one => one.Bulk), tail = _diagnoses.Min(one => one.Tail);
        yield return Invariant($"R-hat is at most {rhat:0.000}, the effective sample size at least {bulk:N0} ")
            + Invariant($"({tail:N0} in the tails), and {100 * Acceptance:0}% of proposals were accepted.");
        if (!double.IsNaN(Evidence.Log))
            yield return Invariant(
                $"The log evidence is {Evidence.Log:0.00}, with a standard error of {Evidence.Sd:G2}.");
        if (Estimates.Names.Where((_, i) => _shifts[i] < SameAsPrior).ToArray() is [_, ..] unmoved)
            yield return $"The data left these at their prior: {Spelling.List(unmoved)}.";
    }

    /// <summary>The draw of the highest posterior density.</summary>
    public double[] Mode() => DrawAt(RowOfMax(_columns[0]));

    /// <summary>At most so many draws, evenly spread over the chains.</summary>
    public double[][] EvenlySpaced(int count) => [.. Vectors.EvenlySpaced(_columns[0].Length, count).Select(DrawAt)];

    /// <summary>For the self-check: the mean as member -1, and the extreme draws by their rows.</summary>
    public List<CheckedMember> MeanAndEdges()
    {
        double[][] unknowns = _columns[1..];
        List<int> rows = [];
        foreach (int k in Vectors.EvenlySpaced(unknowns.Length, UnknownsAtEdges))
            rows.AddRange([Array.IndexOf(unknowns[k], unknowns[k].Min()), RowOfMax(unknowns[k])]);
        rows.Add(RowOfMax(_columns[0]));
        IEnumerable<CheckedMember> edges = rows.Distinct().Select(row => new CheckedMember(row, DrawAt(row)));
        return [new CheckedMember(-1, Estimates.Values), .. edges];
    }

    public IEnumerable<Table> Tables(IEnumerable<(string Name, double Value)> moreStatistics)
    {
        Column Each(string name, Func<ChainDiagnostics, double> value) =>
            new DoubleColumn(name, [.. _diagnoses.Select(value)]);
        int rows = _columns[0].Length;
        IEnumerable<int> numbers = Enumerable.Range(0, rows);
        return
        [
            new("draws", rows,
            [
                new Int64Column("chain", [.. numbers.Select(row => (long)row / _draws.Length)]),
                new Int64Column("draw", [.. numbers.Select(row => (long)row % _draws.Length)]),
                .. Estimates.Names.Prepend("log_posterior")
                    .Zip(_columns, (name, column) => new DoubleColumn(name, column)),
            ]),
            .. Estimates.Tables(Each("rhat", one => one.Rhat), Each("ess", one => one.Bulk),
                Each("ess_tail", one => one.Tail), new DoubleColumn("prior_distance", _shifts)),
            _marginals,
            Table.Statistics(
            [
                ("evaluations", _state.Evaluations), ("failed", _state.Failed), ("converged", Converged ? 1 : 0),
                ("chains", _draws.Chains),
                ("thinning", _draws.Thinning), ("acceptance", Acceptance), ("acceptance_fresh", Rate(MoveKind.Fresh)),
                ("acceptance_differential", Rate(MoveKind.Differential)),
                ("acceptance_crank_nicolson", Rate(MoveKind.CrankNicolson)),
                ("acceptance_gauss_newton", Rate(MoveKind.GaussNewton)), ("acceptance_block", Rate(MoveKind.Block)),
                ("tempered", _state.IsTempered ? 1 : 0), ("pareto_k", _state.ParetoShape),
                ("log_evidence", Evidence.Log), ("log_evidence_sd", Evidence.Sd), .. moreStatistics,
            ]),
        ];
    }

    private static int RowOfMax(double[] column) => Array.IndexOf(column, column.Max());

    private double Rate(MoveKind kind) => _state.Moves.ElementAtOrDefault((int)kind)?.Acceptance.Rate ?? double.NaN;

    private double[] DrawAt(int row) => Array.ConvertAll(_columns[1..], column => column[row]);

    // The names that have not converged, the worst first.
    private string Lagging()
    {
        static string Figures(ChainDiagnostics one) => double.IsFinite(one.Rhat)
            ? Invariant($" (R-hat {one.Rhat:0.000}, ESS {Math.Min(one.Bulk, one.Tail):0})")
            : "";
        IEnumerable<int> lagging = Enumerable.Range(0, _diagnoses.Length).Where(k => !_diagnoses[k].HasConverged);
        IEnumerable<int> worstFirst = lagging.OrderByDescending(k => _diagnoses[k].Rhat);
        return Spelling.List([.. worstFirst.Select(k => Estimates.Names[k] + Figures(_diagnoses[k]))]);
    }

    private static DrawStore Snapshot(SamplerState state, NormalScale scale)
    {
        Particle[] solved = Array.FindAll(state.Population, particle => double.IsFinite(particle.LogTarget));
        DrawStore draws = new(solved.Length, scale.Size + 1);
        draws.Add(solved);
        return draws;
    }
}
