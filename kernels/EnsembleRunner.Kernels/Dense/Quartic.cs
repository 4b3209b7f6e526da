using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Dense;

/// <summary>
/// The polynomial through one watched term's five even samples. It says where to look for a dip that lies between
/// them. For a term that is linear in the states it is the interpolant itself, up to order 4.
/// </summary>
internal static class Quartic<T>
    where T : struct, ILanes<T>
{
    /// <summary>The fraction of a step that stands for none.</summary>
    public const double Nowhere = 2;

    /// <summary>How many places the scan offers for any number of terms, besides two dips for each.</summary>
    public const int Parts = 16;

    private const int NewtonSteps = 4;

    // The term itself may reach lower than the polynomial, by this share of its change over the step.
    private const double Doubt = 0.01;

    /// <summary>The first fraction after another at which a term has a dip that may reach a level.</summary>
    /// <param name="job">The job.</param>
    /// <param name="w">The workspace.</param>
    /// <param name="term">The term's place in a sample.</param>
    /// <param name="after">Only later fractions count.</param>
    /// <param name="level">The level.</param>
    /// <param name="orIsBelow">Whether any point below the level will do, and not only a dip.</param>
    [MethodImpl(Jit.Unit)]
    public static T NextDip(in Job job, Rows<T> w, int term, T after, T level, bool orIsBelow)
    {
        Rows<T> c = w.From(job.Settings.Model.Watch.Quartic);
        T doubt = Fit(w.From(job.Settings.Model.Watch.Samples + term), job.Settings.Model.Watch.Width, c) * Doubt;
        T first = Nowhere, lastSlope = c[1];
        for (int part = 1; part <= Parts; part++)
        {
            T end = part * (1.0 / Parts), slope = Slope(c, end), turns = (lastSlope < 0) & (slope >= 0);
            if (turns.Any())
            {
                T dip = Bottom(c, end - 1.0 / Parts, end);
                first = T.Select(turns & (dip > after) & (Value(c, dip) < level + doubt), T.Min(first, dip), first);
            }
            if (orIsBelow)
                first = T.Select((end > after) & (Value(c, end) < level), T.Min(first, end), first);
            lastSlope = slope;
        }
        return first;
    }

    // Newton's forward differences, turned into powers of the fraction. Returns how much the samples change in all.
    [MethodImpl(Jit.Unit)]
    private static T Fit(Rows<T> samples, int stride, Rows<T> c)
    {
        T a = samples[stride] - samples[0], b = samples[2 * stride] - samples[stride];
        T d = samples[3 * stride] - samples[2 * stride], e = samples[4 * stride] - samples[3 * stride];
        T second = b - a, third = d - b - second, fourth = e - d - (d - b) - third;
        c[0] = samples[0];
        c[1] = a * 4 - second * 2 + third * (4.0 / 3) - fourth;
        c[2] = (second - third) * 8 + fourth * (22.0 / 3);
        c[3] = third * (32.0 / 3) - fourth * 16;
        c[4] = fourth * (32.0 / 3);
        return T.Abs(a) + T.Abs(b) + T.Abs(d) + T.Abs(e);
    }

    [MethodImpl(Jit.Unit)]
    private static T Bottom(Rows<T> c, T from, T to)
    {
        T x = (from + to) * 0.5;
        for (int i = 0; i < NewtonSteps; i++)
        {
            T curvature = T.MulAdd(x, T.MulAdd(x, c[4] * 12, c[3] * 6), c[2] * 2);
            x = T.Select(curvature > 0, T.Min(to, T.Max(from, x - Slope(c, x) / curvature)), x);
        }
        return x;
    }

    [MethodImpl(Jit.Inline)]
    private static T Value(Rows<T> c, T x) =>
        T.MulAdd(x, T.MulAdd(x, T.MulAdd(x, T.MulAdd(x, c[4], c[3]), c[2]), c[1]), c[0]);

    [MethodImpl(Jit.Inline)]
    private static T Slope(Rows<T> c, T x) => T.MulAdd(x, T.MulAdd(x, T.MulAdd(x, c[4] * 4, c[3] * 3), c[2] * 2), c[1]);
}
