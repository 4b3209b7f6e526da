using EnsembleRunner.Models;
using EnsembleRunner.Numerics;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Posterior;

/// <summary>
/// The cut that <c>fit.constraints</c> make in a prior. Each independent equality is solved for one name, which then
/// follows from the others. Its prior's support becomes two more inequalities.
/// </summary>
internal sealed class PriorConstraints
{
    private const double Rounding = 1e-10;

    private readonly Uncertainty _prior;
    private readonly double[] _widths;
    private readonly List<Constraint> _inequalities = [];

    // Each equality has a 1 for its own name, and a 0 for those of the others.
    private readonly List<(int Place, Constraint Equality)> _solved = [];

    public PriorConstraints(Study study)
    {
        _prior = study.Uncertainty;
        _widths = [.. _prior.Distributions.Select(one => one.AtNormal(0.5) - one.AtNormal(-0.5))];
        Mapping fit = study.Section("fit");
        Where = (fit["constraints"] ?? fit).Where;
        BoundModel nominal = study.Nominal();
        foreach (Entry item in fit.ItemsOf("constraints"))
        {
            Constraint constraint = ConstraintReader.Read(item, _prior.Names, ConstraintReader.Parameters(nominal));
            if (constraint.IsEquality)
                Eliminate(constraint, item);
            else
                _inequalities.Add(constraint);
        }

        double[] low = [.. _widths.Select(_ => double.NegativeInfinity)];
        double[] high = [.. _widths.Select(_ => double.PositiveInfinity)];
        foreach ((int place, Constraint equality) in _solved)
        {
            if (equality.Terms == 1)
                throw Where.Error($"The equalities leave '{_prior.Names[place]}' only one value, so it has no "
                    + "posterior. Give it that value under 'set', and remove its prior.");
            low[place] = _prior.Distributions[place].Support.Low;
            high[place] = _prior.Distributions[place].Support.High;
        }
        _inequalities.AddRange(Feasibility.Box(_prior.Names, low, high));
    }

    /// <summary>About the sd of each name's prior.</summary>
    public double[] Widths => _widths;

    public Location Where { get; }

    /// <summary>The places of the names that follow from the others.</summary>
    public IEnumerable<int> Dependent => _solved.Select(one => one.Place);

    public bool IsEmpty => _inequalities.Count + _solved.Count == 0;

    /// <summary>Gives the dependent names their values.</summary>
    public void Complete(double[] values)
    {
        foreach ((int place, Constraint equality) in _solved)
        {
            values[place] = 0;
            values[place] = -equality.Excess(values);
        }
    }

    /// <summary>By how many of the prior's widths the worst inequality is broken, or 0.</summary>
    public double Violation(double[] values)
    {
        double worst = 0;
        foreach (Constraint inequality in _inequalities)
        {
            double width = 0;
            for (int k = 0; k < values.Length; k++)
                width += Math.Abs(inequality.A[k]) * _widths[k];
            worst = Math.Max(worst, inequality.Excess(values) / width);
        }
        return worst;
    }

    // One step of Gauss-Jordan elimination. The pivot is the name with the widest prior, which objects least.
    private void Eliminate(Constraint given, Entry item)
    {
        Constraint equality = given;
        foreach ((int place, Constraint known) in _solved)
            equality = Less(equality, equality.A[place], known);
        if (equality.Terms == 0)
        {
            if (Math.Abs(equality.Limit) > Rounding * given.Size(_widths))
                throw item.Error($"'{given.Name}' contradicts the equalities before it. Remove one of them.");
            return;
        }

        int[] candidates =
        [
            .. Enumerable.Range(0, _widths.Length).Where(k => equality.A[k] != 0 && !_prior.Correlated.Contains(k)),
        ];
        if (candidates.Length == 0)
            throw item.Error($"A posterior cannot keep '{given.Name}', since all its names have a 'correlation'. "
                + "Remove that for one of them, or write the equality into the model under 'let'.");
        int pivot = candidates.MaxBy(k => Math.Abs(equality.A[k]) * _widths[k]);
        double factor = equality.A[pivot];
        equality = equality with { A = [.. equality.A.Select(a => a / factor)], Limit = equality.Limit / factor };
        for (int i = 0; i < _solved.Count; i++)
            _solved[i] = (_solved[i].Place, Less(_solved[i].Equality, _solved[i].Equality.A[pivot], equality));
        _solved.Add((pivot, equality));
    }

    private static Constraint Less(Constraint one, double times, Constraint other)
    {
        double[] row = new double[one.A.Length];
        for (int k = 0; k < row.Length; k++)
        {
            double rest = one.A[k] - times * other.A[k];
            row[k] = Math.Abs(rest) > Rounding * Math.Abs(one.A[k]) ? rest : 0;
        }
        return one with { A = row, Limit = one.Limit - times * other.Limit };
    }
}
