using EnsembleRunner.Kernels.Workspace;

namespace EnsembleRunner.Compilation;

/// <summary>
/// The model of the current <see cref="Recording"/>, where no switch slides. An attempt needs only rates.
/// </summary>
internal readonly unsafe struct RecordedModel : IModel
{
    public static int States => Model.System.StateCount;

    public static int End => Model.For(Recording.Current.Lanes).End;

    public static int Features => Model.Features & ~Feature.Sliding;

    private static CompiledModel Model => Recording.Current.Model;

    public static void Rates(double* work, double* state, double* result) =>
        Recording.Current.Replay(Model.RatesRoutine, work, state, result);

    public static void Prepare(double* work, double* unused, double* none) => throw new NotSupportedException();

    public static void Enter(double* work, double* unused, double* none) => throw new NotSupportedException();

    public static void Start(double* work, double* unused, double* result) => throw new NotSupportedException();

    public static void Slide(double* work, double* state, double* rates) => throw new NotSupportedException();

    public static void Inspect(double* work, double* state, double* result) => throw new NotSupportedException();

    public static void Disturb(double* work, double* unused, double* none) => throw new NotSupportedException();

    public static void Freeze(double* work, double* unused, double* none) => throw new NotSupportedException();

    public static void Record(double* work, double* state, double* result) => throw new NotSupportedException();

    public static void FailedGuard(double* work, double* state, double* result) => throw new NotSupportedException();

    public static void Roots(double* work, double* state, double* result) => throw new NotSupportedException();

    public static void Watch(double* work, double* state, double* result) => throw new NotSupportedException();

    public static void Exits(double* work, double* state, double* result) => throw new NotSupportedException();

    public static void Modes(double* work, double* state, double* result) => throw new NotSupportedException();

    public static void Triggers(double* work, double* state, double* result) => throw new NotSupportedException();

    public static void Assign(double* work, double* state, double* result) => throw new NotSupportedException();

    public static void AssignColumn(double* work, double* column, double* result) => throw new NotSupportedException();

    public static void Delays(double* work, double* column, double* result) => throw new NotSupportedException();

    public static void Flow(double* work, double* state, double* result) => throw new NotSupportedException();

    public static void Switches(double* work, double* unused, double* result) => throw new NotSupportedException();

    public static void LookAhead(double* work, double* unused, double* result) => throw new NotSupportedException();
}
