namespace EnsembleRunner.Kernels.Workspace;

/// <summary>
/// The flags of <see cref="IModel.Features"/>. They are constants of the model's type, so no kernel holds the code for
/// what its model lacks.
/// </summary>
internal static class Feature
{
    public const int TimeSwitches = 1, StateSwitches = 2, Events = 4, Troughs = 8, Roots = 16;

    /// <summary>The states carry derivatives, which jump at a switch or an event.</summary>
    public const int Jumps = 32;

    /// <summary>The solution can slide along some switch on states.</summary>
    public const int Sliding = 64;

    /// <summary>What is looked at between two pieces.</summary>
    public const int Settled = TimeSwitches | StateSwitches | Events;

    /// <summary>What is sampled along every step.</summary>
    public const int Sampled = StateSwitches | Troughs;

    /// <summary>What needs a look at every step.</summary>
    public const int Watched = Sampled | Roots;
}
