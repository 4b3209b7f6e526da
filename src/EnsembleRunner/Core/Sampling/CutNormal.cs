using EnsembleRunner.Numerics;

namespace EnsembleRunner.Sampling;

/// <summary>
/// The joint normal distribution of carried estimates, given that their bounds and constraints all hold. A draw is
/// centre + factor z. Equalities change the centre and the factor, and inequalities cut the standard normal z.
/// </summary>
internal sealed class CutNormal
{
    // A limit this many sds away cuts off less than a double can show.
    private const double Far = 8.5;

    // A sum whose sd is this fraction of its terms' sds does not vary, as when a constraint was binding in the fit.
    private const double Flat = 1e-6;

    private readonly CarriedEstimates _carried;
    private readonly int[] _places;
    private readonly double[] _centre, _sd;
    private readonly double[][] _factor;
    private readonly List<Constraint> _limits = [], _near = [];
    private readonly CutStandardNormal _scores;

    // Each array has an entry for every estimate. One that is not drawn has no place, and an sd of 0.
    private CutNormal(CarriedEstimates carried, Uncertainty uncertainty, IReadOnlyCollection<string> listed)
    {
        _carried = carried;
        List<string> uncertain = [.. uncertainty.Names];
        _places = Array.ConvertAll(carried.Names, uncertain.IndexOf);
        _centre = [.. carried.Values];
        _sd = new double[_places.Length];
        _factor = Array.ConvertAll(_places, _ => new double[_places.Length]);
        Factorise(uncertainty.Without([.. uncertain.Except(carried.Names)]));

        _limits.AddRange(carried.Limits.Where(limit => !limit.Binds(carried.Names, listed)));
        foreach (Constraint equality in _limits.Where(limit => limit.IsEquality))
            Condition(equality);
        List<Constraint> walls = [];
        foreach (Constraint inequality in _limits.Where(limit => !limit.IsEquality))
            AddWall(inequality, walls);
        _scores = CutStandardNormal.Of(_places.Length, walls) ?? throw NoRoom(_near);
    }

    /// <summary>The bounds and constraints that change the distribution.</summary>
    public IReadOnlyList<Constraint> NearLimits => _near;

    /// <summary>Null if no limit is near enough to change the distribution.</summary>
    /// <param name="carried">The estimates.</param>
    /// <param name="uncertainty">The distributions, among which are the estimates' normal ones.</param>
    /// <param name="listed">Names whose values are listed, so that their limits are not ours to keep.</param>
    public static CutNormal? Of(CarriedEstimates? carried, Uncertainty uncertainty, IReadOnlyCollection<string> listed)
    {
        if (carried is null || carried.Limits.Count == 0 || carried.Verb == "sample")
            return null;
        CutNormal cut = new(carried, uncertainty, listed);
        return cut._near.Count > 0 ? cut : null;
    }

    /// <summary>Replaces the estimates in a draw, given the uniform number of each uncertain name.</summary>
    public void Draw(ReadOnlySpan<double> uniforms, RandomStream random, Span<double> values)
    {
        double[] scores = new double[_places.Length];
        for (int k = 0; k < scores.Length; k++)
            scores[k] = _places[k] < 0 ? random.Normal() : Probability.Of(uniforms[_places[k]]).ToNormal();
        Place(_scores.Contains(scores) ? scores : _scores.Draw(random), values);
    }

    /// <summary>Replaces the estimates by a likely point within the limits.</summary>
    public void Nominal(Span<double> values) => Place(_scores.Inside, values);

    /// <summary>Replaces the estimates' moments by those of this distribution.</summary>
    public void Replace(Moments moments)
    {
        (double[] mean, double[][] covariance) = _scores.Moments();
        int[] drawn = [.. Enumerable.Range(0, _places.Length).Where(k => _places[k] >= 0)];
        double[][] products = Array.ConvertAll(_factor, row => Vectors.Times(covariance, row));
        foreach (int k in drawn)
        {
            moments.Mean[_places[k]] = _centre[k] + Vectors.Dot(_factor[k], mean);
            moments.Sd[_places[k]] = Math.Sqrt(Math.Max(0, Vectors.Dot(products[k], _factor[k])));
        }
        foreach (int i in drawn)
        {
            foreach (int j in drawn.Where(j => j != i))
                moments.SetCovariance(_places[i], _places[j], Vectors.Dot(products[i], _factor[j]));
        }
    }

    private void Place(double[] scores, Span<double> values)
    {
        double[] point = Vectors.Times(_factor, scores);
        Vectors.AddScaled(point, 1, _centre);
        Feasibility.Polish(point, _sd, _limits);
        for (int k = 0; k < point.Length; k++)
        {
            if (_places[k] >= 0)
                values[_places[k]] = point[k];
        }
    }

    private void Factorise(Uncertainty estimates)
    {
        int[] own = [.. estimates.Names.Select(name => Array.IndexOf(_carried.Names, name))];
        foreach ((int i, int k) in own.Index())
        {
            Normal distribution = (Normal)estimates.Distributions[i].Unbounded;
            _centre[k] = distribution.Mean;
            _sd[k] = distribution.Sd;
            _factor[k][k] = distribution.Sd;
        }
        foreach ((int row, double[] root) in estimates.Root.Index())
        {
            int k = own[estimates.Correlated[row]];
            for (int column = 0; column < root.Length; column++)
                _factor[k][own[estimates.Correlated[column]]] = _sd[k] * root[column];
        }
    }

    private void Condition(Constraint equality)
    {
        if (OnScores(equality) is not { } plane)
            return;
        _near.Add(equality);
        for (int k = 0; k < _factor.Length; k++)
        {
            double along = Vectors.Dot(_factor[k], plane.A);
            _centre[k] += along * plane.Limit;
            Vectors.AddScaled(_factor[k], -along, plane.A);
        }
    }

    private void AddWall(Constraint inequality, List<Constraint> walls)
    {
        if (OnScores(inequality) is not { } wall)
            return;
        walls.Add(wall);
        if (wall.Limit < Far)
            _near.Add(inequality);
    }

    // The limit on z, with a row of length 1. Null if z cannot change it, and then it must hold already.
    private Constraint? OnScores(Constraint limit)
    {
        double[] row = new double[_places.Length];
        double maxSd = 0;
        for (int k = 0; k < row.Length; k++)
        {
            Vectors.AddScaled(row, limit.A[k], _factor[k]);
            maxSd += Math.Abs(limit.A[k]) * _sd[k];
        }
        double length = Vectors.Length(row), excess = limit.Excess(_centre);
        if (length > Flat * maxSd)
            return limit with { A = Array.ConvertAll(row, entry => entry / length), Limit = -excess / length };

        double tolerance = Far * Flat * maxSd + 1e-9 * limit.Size(_centre);
        if ((limit.IsEquality ? Math.Abs(excess) : excess) > tolerance)
            throw NoRoom([limit]);
        if (maxSd > 0 && excess > -tolerance)
            _near.Add(limit);
        return null;
    }

    private InputException NoRoom(List<Constraint> limits) => _carried.Where.Error(
        $"No draw from these estimates can meet {Spelling.List(limits.ConvertAll(limit => $"'{limit.Name}'"))}. "
        + "Widen the bounds or the constraints, or fit again with them.");
}
