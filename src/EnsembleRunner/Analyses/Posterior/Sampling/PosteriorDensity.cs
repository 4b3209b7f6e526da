using EnsembleRunner.Execution;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Posterior;

/// <summary>
/// The posterior on the normal scale, for a batch of points: its exact density, which decides every move, and its
/// linearisation, which only proposes. It counts the evaluations.
/// </summary>
internal sealed class PosteriorDensity(SolveSession session, NormalScale scale, Likelihood likelihood, SamplerState state)
    : IUnknowns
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
        [.. point.Zip(_prior.Distributions, (value, prior) => Math.Clamp(value, prior.Support.Low, prior.Support.High))];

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
        foreach ((int i, (double log, string? fault)) in allowed.Zip(likelihood.Of([.. allowed.Select(i => members[i])])))
        {
            logs[i] += log;
            if (fault is null)
                continue;
            state.Failed++;
            state.FirstFailure ??= $"{likelihood.Explained(fault, members[i])}, at {Written(members[i])}";
        }
        return [.. points.Zip(logs, ParticleAt)];
    }

    /// <summary>The linearisation at each particle, or null where it or a derivative cannot be solved.</summary>
    /// <inheritdoc cref="At" path="/exception"/>
    public LocalNormal?[] Linearised(IReadOnlyList<Particle> particles)
    {
        int[] solved = [.. Enumerable.Range(0, particles.Count).Where(i => double.IsFinite(particles[i].LogTarget))];
        Spend(solved.Length * scale.Size);
        List<MisfitRequest> requests = [.. solved.Select(i => new MisfitRequest(scale.Values(particles[i].Point)))];
        (_derivatives ??= NewDerivatives()).Evaluate(requests);
        LocalNormal?[] shapes = new LocalNormal?[particles.Count];
        foreach ((int i, MisfitRequest request) in solved.Zip(requests).Where(one => one.Second.Answer is not null))
        {
            LocalNormal shape = new(particles[i].Point, request.Answer!.Information, scale.Slopes(particles[i].Point));
            if (double.IsFinite(shape.LogHeight) && Array.TrueForAll(shape.Step, double.IsFinite))
                shapes[i] = shape;
        }
        return shapes;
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

    private MisfitEvaluator NewDerivatives()
    {
        ExperimentSolver Solver(Experiment one) => new(session, one, this, likelihood.Nominal) { MayChooseAgain = false };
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
