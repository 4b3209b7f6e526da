namespace EnsembleRunner.Kernels.Workspace;

/// <summary>How a member ended. Until then its status is the number, from 0, of the pass that it waits for.</summary>
internal static class Status
{
    public const int Ok = -1, NotANumber = -2, StepUnderflow = -3, TooMuchWork = -4, NoSteadyState = -5;

    /// <summary>Switches on states changed back and forth without end.</summary>
    public const int Chatter = -6;

    /// <summary>An event that piles up gives this status minus its place.</summary>
    public const int PiledUp = -1_000_000;

    /// <summary>A failed guard gives this status minus the guard's number, counted from 1.</summary>
    public const int Guarded = -100;

    /// <summary>As <see cref="JobSettings.OnFailure"/>: no other pass follows, so the cause stands.</summary>
    public const int Cause = -99;
}
