using EnsembleRunner.Kernels.Linear;

namespace EnsembleRunner.Compilation;

/// <summary>The Jacobian and the unrolled LU of the current <see cref="Recording"/>.</summary>
internal readonly unsafe struct RecordedLinearization : ILinearization
{
    public static int Size => Linear.Plan.Size;

    public static int Entries => Linear.Plan.Entries;

    public static int Factors => Linear.Plan.Factors;

    public static bool HasFactor => true;

    public static bool HasSolve => true;

    public static int FirstTimeDependent => Linear.FirstTimeDependent;

    public static int EndOfTimeDependent => Linear.EndOfTimeDependent;

    public static int End => Linear.For(Recording.Current.Lanes).End;

    private static Linearization Linear => Recording.Current.Model.Linearization!;

    public static void Linearize(double* work, double* state, double* result) =>
        Recording.Current.Replay(Linear.Linearize, work, state, result);

    public static void Diagonal(double* work, double* state, double* result) =>
        Recording.Current.Replay(Linear.Diagonal, work, state, result);

    public static void Factor(double* work, double* jacobian, double* factors) =>
        Recording.Current.Replay(Linear.Lu.Factor!, work, jacobian, factors);

    public static void Solve(double* work, double* factors, double* vector) =>
        Recording.Current.Replay(Linear.Lu.Solve!, work, factors, vector);
}
