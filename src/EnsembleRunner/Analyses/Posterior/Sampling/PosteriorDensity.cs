using EnsembleRunner.Execution;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Posterior;

/// <summary>
/// The posterior on the normal scale, for a batch of points: its exact density, which decides every move, and its
/// linearisation, which only proposes. It counts the evaluations.
/// </summary>
internal sealed class PosteriorDensity(
    SolveSession session, NormalScale scale, Likelihood likelihood, SamplerState state) : IUnknowns
{
    // The host's work for one proposal, and for each entry of a covariance, beside the model's operations.
    private const double OperationsOfProposal = 1e5, OperationsOfEntry = 100;

    // A member with a tangent is about this many without.
    private const double TangentCost = 2.2;

    private readonly Uncertainty _prior = session.Study.Uncertainty;
    private readonly Mixture? _start = state.Start is null ? null : Mixture.Single(state.Start);
    private MisfitEvaluator? _derivatives;

    public NormalScale Scale => scale;

    public string[] Unknowns { get; } = [.. session.Study.Uncertainty.Names];

    public double Noise => session.Study.Solver.DerivativeNoise;

    /// <summary>About how many operations one evaluation is.</summary>
    public double Cost => CostOf(likelihood, scale);

    /// <summary>How many evaluations a linearisation is worth.</summary>
    public double LinearisationCost => TangentCost * scale.Size;

    public static double CostOf(Likelihood likelihood, NormalScale scale) =>
        likelihood.Operations + OperationsOfProposal + OperationsOfEntry * scale.Size * scale.Size;

    public double[] Units(double[] point) => scale.Constraints.Widths;

    public double[] Clamp(IEnumerable<double> point) =>
        [.. point.Zip(_prior.Distributions, (x, prior) => Math.Clamp(x, prior.Support.Low, prior.Support.High))];

    /// <summary>Each point's own random numbers in a new generation.</summary>
    public RandomStream[] Streams(int count)
    {
        long generation = state.Generation++;
        return [.. Enumerable.Range(0, count).Select(chain => new RandomStream(session.Study.Seed, generation, chain))];
    }

    public RandomStream SharedStream() => new(session.Study.Seed, state.Generation++, RandomStream.Shared);

    /// <summary>Points of the prior, or else near the fit that the sampler starts from.</summary>
    public double[][] FirstPoints(int count)
    {
        RandomStream[] streams = Streams(count);
        if (_start is not null)
            return Array.ConvertAll(streams, _start.Draw);
        return SubsetSimulation.Inside(Array.ConvertAll(streams, random => random.Normals(scale.Size)), streams, scale);
    }

    /// <summary>A point that the constraints rule out is neither solved nor a failure.</summary>
    /// <exception cref="BudgetEndedException">The budget has no room for them all.</exception>
    public Particle[] At(double[][] points)
    {
        double[][] members = Array.ConvertAll(points, scale.Values);
        double[] logs = Array.ConvertAll(members, scale.LogWeight);
        int[] allowed = [.. Enumerable.Range(0, points.Length).Where(i => double.IsFinite(logs[i]))];

        // Every generation costs something, so that the budget always ends.
        Spend(Math.Max(1, allowed.Length));
        (double, string?)[] found = likelihood.Of(Array.ConvertAll(allowed, i => members[i]));
        foreach ((int i, (double log, string? fault)) in allowed.Zip(found))
        {
            logs[i] += log;
            if (fault is null)
                continue;
            state.Failed++;
            state.FirstFailure ??= $"{likelihood.Explained(fault, members[i])}, at {Written(members[i])}";
        }
        return [.. points.Zip(logs, ParticleAt)];
    }

    /// <summary>The linearisation at each point, or null where it or a derivative cannot be solved.</summary>
    /// <param name="points">The points.</param>
    /// <param name="held">Coordinates that stay as they are.</param>
    /// <inheritdoc cref="At" path="/exception"/>
    public LocalNormal?[] Linearised(double[][] points, params int[] held) =>
    [
        .. points.Zip(Misfits(points), (point, misfit) => misfit is not null
            && new LocalNormal(point, misfit.Information, scale.Slopes(point), held) is { IsFinite: true } shape
                ? shape
                : null),
    ];

    /// <summary>The unknowns that change an error model and no prediction, as seen at some points.</summary>
    /// <inheritdoc cref="At" path="/exception"/>
    public int[] ErrorUnknowns(double[][] points)
    {
        Misfit[] misfits = [.. Misfits(points).OfType<Misfit>()];
        bool IsOfErrors(int k) => Array.Exists(misfits, misfit => misfit.Information.ColumnLength(k) > 0)
            && !Array.Exists(misfits, misfit => misfit.MovesPredictions[k]);
        return [.. Enumerable.Range(0, scale.Size).Except(scale.Constraints.Dependent).Where(IsOfErrors)];
    }

    /// <summary>Makes sure that a move of several batches will not be cut short.</summary>
    /// <inheritdoc cref="At" path="/exception"/>
    public void Reserve(long evaluations)
    {
        if (state.Evaluations + evaluations > state.Settings.Budget)
            throw new BudgetEndedException();
    }

    private void Spend(int evaluations)
    {
        Reserve(evaluations);
        state.Evaluations += evaluations;
    }

    // A bound holds everywhere on the normal scale, but a constraint may not, and the model may need it.
    private Misfit?[] Misfits(double[][] points)
    {
        MisfitRequest[] requests = Array.ConvertAll(points, point => new MisfitRequest(scale.Values(point)));
        List<MisfitRequest> allowed = [.. requests.Where(request => double.IsFinite(scale.LogWeight(request.Point)))];
        Spend(allowed.Count * scale.Size);
        (_derivatives ??= NewDerivatives()).Evaluate(allowed);
        return Array.ConvertAll(requests, request => request.Answer);
    }

    private MisfitEvaluator NewDerivatives()
    {
        ExperimentSolver Solver(Experiment one) =>
            new(session, one, this, likelihood.Nominal) { MayChooseAgain = false };
        return new MisfitEvaluator(session, [.. session.Study.Experiments.Select(Solver)], likelihood.Devices);
    }

    private Particle ParticleAt(double[] point, double logWeight)
    {
        double logPrior = NormalScale.LogDensity(point);
        return new Particle(point, LogStart: _start?.LogDensity(point) ?? logPrior, LogTarget: logPrior + logWeight);
    }

    private string Written(double[] values) =>
        string.Join(", ", _prior.Names.Zip(values, (name, value) => Invariant($"{name} = {value:G6}")));
}

/// <summary>The sampler's next step would pass its budget.</summary>
internal sealed class BudgetEndedException : Exception;
