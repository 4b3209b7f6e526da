using EnsembleRunner.Devices;
using EnsembleRunner.Execution;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Fitting;

/// <summary>What may come before shooting: whole steps of least squares along reference trajectories.</summary>
internal sealed class LinearSearch(
    SolveSession session, FitSettings settings, MisfitEvaluator evaluator, DeviceChoice devices)
{
    private const int MaxIterations = 30;
    private const double Settled = 1e-5;

    // About a constant trajectory the unknowns' effects are parallel, and the first step must not follow the noise.
    private const double FirstRidge = 1e-4;

    private readonly SearchSpace _space = new(settings);

    /// <summary>How many times the linearised equations were solved.</summary>
    public long Evaluations { get; private set; }

    /// <summary>The point whose rates, integrated along the data, explain the data best.</summary>
    public double[] GuessByIntegral(double[] start)
    {
        foreach (Experiment experiment in session.Study.Experiments)
        {
            Dictionary<int, int> measured = Quasilinearization.MeasuredStates(experiment);
            string[] unmeasured = [.. experiment.Model.States.Where((_, i) => !measured.ContainsKey(i))];
            if (unmeasured.Length > 0)
                throw settings.Where.Error("'guess: integral' needs every state measured at two times or more, and "
                    + $"{Spelling.List(unmeasured)} is not.");
        }
        return Iterates(References(coupled: false), start, moving: false)[^1];
    }

    /// <summary>Each start's iterates, up to the one that fits best. Shooting then has little left to do.</summary>
    public List<(double[] Point, double Objective)>[] Quasilinearise(List<double[]> starts)
    {
        Quasilinearization[] references = References(coupled: true);
        return [.. starts.Select(start => PathToBest(references, start))];
    }

    private List<(double[] Point, double Objective)> PathToBest(Quasilinearization[] references, double[] start)
    {
        foreach (Quasilinearization reference in references)
            reference.Reset(start, settings.StartsFromData);
        List<double[]> points = Iterates(references, start, moving: true);
        List<MisfitRequest> requests = points.ConvertAll(point => new MisfitRequest(point));
        evaluator.Evaluate(requests);
        List<double> objectives = requests.ConvertAll(request => request.Answer?.Objective ?? double.NaN);
        double lowest = objectives.Where(double.IsFinite).DefaultIfEmpty(objectives[0]).Min();
        return [.. points.Zip(objectives).Take(objectives.IndexOf(lowest) + 1)];
    }

    private Quasilinearization[] References(bool coupled) =>
        [.. evaluator.Experiments.Select(experiment => new Quasilinearization(session, experiment, settings, coupled))];

    // The start, and the point after each step, until the steps settle or can no longer be solved.
    private List<double[]> Iterates(Quasilinearization[] references, double[] point, bool moving)
    {
        List<double[]> points = [point];
        double tolerance = moving ? settings.Tolerance ?? Settled : Settled;
        for (int iteration = 0; iteration < Math.Min(MaxIterations, settings.MaxIterations); iteration++)
        {
            Misfit misfit = new(point, session.Study.Solver);
            foreach (Quasilinearization reference in references)
                reference.AddTo(misfit, devices);
            Evaluations++;
            double ridge = iteration == 0 && moving ? FirstRidge : 3 * settings.Noise;
            if (!misfit.IsFinite || _space.Step(misfit, double.PositiveInfinity, ridge) is not { } step)
                break;
            point = _space.Take(point, step);
            points.Add(point);
            if (iteration > 0 && SearchSpace.Length(step, settings.Units(point)) < tolerance)
                break;
            if (moving)
                Array.ForEach(references, reference => reference.Advance(step));
        }
        return points;
    }
}
