using System.Runtime.CompilerServices;
using EnsembleRunner.Kernels.Lanes;
using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Kernels.Steppers;

/// <summary>
/// Keeps a step from passing over a cycle or a pulse. The model says how many times too long an attempt was for the
/// terms that drive it.
/// </summary>
internal static class Aliasing<T>
    where T : struct, ILanes<T>
{
    // A pole or a root is approached in ever shorter steps, and passed once they are this fraction of the piece.
    private const double MinFractionOfPiece = 1e-9;

    // The next step aims this far below the bound, which leaves room for its stretching to land.
    private const double Safety = 0.8;

    /// <summary>Prepares the lanes that begin a member, which have no last step.</summary>
    [MethodImpl(Jit.Unit)]
    public static void Begin(in Job job, Rows<T> w, T fresh)
    {
        for (int i = 0; i < job.Settings.Model.SecantCount; i++)
            w.Set(job.Settings.Model.Secants + i, fresh, 0);
    }

    /// <summary>The excess that the model found, or none for a step that is too short to matter.</summary>
    [MethodImpl(Jit.Inline)]
    public static T Excess(Rows<T> inspection, T step, T pieceLength) =>
        T.Select(step > pieceLength * MinFractionOfPiece, inspection[Inspection.Excess], 0);

    /// <summary>Remembers the accepted steps, and bounds the factor for the next one.</summary>
    [MethodImpl(Jit.Unit)]
    public static T Conclude(in Job job, Rows<T> w, T accepted, T excess, T factor)
    {
        Rows<T> secants = w.From(job.Settings.Model.Inspection + Inspection.FirstSecant);
        Rows<T>.Copy(secants, w.From(job.Settings.Model.Secants), job.Settings.Model.SecantCount, accepted);
        w.Set(Row.LastStep, accepted, w[Row.Step]);
        return T.Min(T.Max(StepControl<T>.MaxShrinking, Safety / excess), factor);
    }
}
