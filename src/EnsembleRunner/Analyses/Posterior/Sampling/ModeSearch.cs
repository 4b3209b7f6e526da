using EnsembleRunner.Numerics;

namespace EnsembleRunner.Posterior;

/// <summary>A local maximum of the posterior, and how many starts climbed to it.</summary>
internal sealed record Mode(Particle Top, LocalNormal Shape, int Starts)
{
    /// <summary>The logarithm of its probability by Laplace's approximation, but for a constant.</summary>
    public double LogMass => Top.LogTarget - Shape.LogHeight;
}

/// <summary>
/// Climbs from many starts at once, by Gauss-Newton steps. A derivative costs far more than a density, so each round
/// tries several lengths of each step and takes the best.
/// </summary>
internal sealed class ModeSearch(PosteriorDensity density, Action report)
{
    private const int MaxRounds = 30;

    // Gains in the log density that are not worth another round.
    private const double SmallGain = 0.05, SmallProgress = 0.02;

    // A climber this near to a higher one, in that one's squared standard deviations for each unknown, joins it.
    private const double Near = 0.5;

    private const double MaxStepInSds = 2;

    private static readonly double[] Fractions = [1, 0.5, 0.2], Radii = [0.25, 0.03];

    public List<Mode> From(IEnumerable<Particle> starts, List<Mode> known)
    {
        List<Mode> ended = [.. known];
        List<(Particle At, int Starts)> going = [.. starts.Select(start => (start, 1))];
        for (int round = 1; going.Count > 0; round++)
        {
            LocalNormal?[] shapes = density.Linearised([.. going.Select(one => one.At.Point)]);
            List<Mode> climbers = [.. going.Zip(shapes).Where(one => one.Second is not null)
                .Select(one => new Mode(one.First.At, one.Second!, one.First.Starts))];
            HashSet<Particle> atRest = [.. ended.Select(mode => mode.Top)];
            List<Mode> all = Joined([.. ended, .. climbers]);
            bool IsDone(Mode one) => atRest.Contains(one.Top) || one.Shape.Gain < SmallGain || round == MaxRounds;
            ended = all.FindAll(IsDone);
            climbers = all.FindAll(one => !IsDone(one));

            going = [];
            foreach ((Mode climber, Particle next) in climbers.Zip(BestSteps(climbers)))
            {
                if (next.LogTarget > climber.Top.LogTarget + SmallProgress)
                    going.Add((next, climber.Starts));
                else
                    ended.Add(climber);
            }
            report();
        }
        return Joined(ended);
    }

    private static IEnumerable<double[]> Steps(LocalNormal shape)
    {
        double[] longest = shape.StepWithin(MaxStepInSds * Math.Sqrt(shape.Point.Length));
        foreach (double fraction in Fractions)
            yield return Array.ConvertAll(longest, change => fraction * change);
        foreach (double radius in Radii)
            yield return shape.StepWithin(radius * Vectors.Length(longest));
    }

    private List<Mode> Joined(List<Mode> climbers)
    {
        List<Mode> distinct = [];
        double near = Near * density.Scale.Size;
        foreach (Mode one in climbers.OrderByDescending(climber => climber.Top.LogTarget))
        {
            int place = distinct.FindIndex(higher => higher.Shape.Distance(one.Top.Point, higher.Top.Point) < near);
            if (place < 0)
                distinct.Add(one);
            else
                distinct[place] = distinct[place] with { Starts = distinct[place].Starts + one.Starts };
        }
        return distinct;
    }

    private IEnumerable<Particle> BestSteps(List<Mode> climbers)
    {
        if (climbers.Count == 0)
            return [];
        static double[] Moved(Mode climber, double[] step) => [.. climber.Top.Point.Zip(step, (a, b) => a + b)];
        Particle[] tried =
            density.At([.. climbers.SelectMany(climber => Steps(climber.Shape).Select(step => Moved(climber, step)))]);
        return tried.Chunk(Fractions.Length + Radii.Length).Select(own => own.MaxBy(one => one.LogTarget)!);
    }
}
