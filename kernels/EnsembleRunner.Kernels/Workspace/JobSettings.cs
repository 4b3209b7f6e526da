namespace EnsembleRunner.Kernels.Workspace;

/// <summary>The part of a <see cref="Job"/> that holds no address.</summary>
internal struct JobSettings
{
    public double Rtol, Atol, FixedStep, MaxStepSize, MaxSteps;

    /// <summary>The rho, gamma and kmax of the adaptive BDF, whose first step is <see cref="FixedStep"/>.</summary>
    public double Rho, Gamma;

    public int MaxIterations;

    public ulong Seed;

    /// <summary>The number in the whole ensemble of the batch's first member.</summary>
    public long FirstMember;

    public int Members, Capacity, MembersInClaim, StopCount, OutputTimes, NoiseCount;

    /// <summary>The pass solves members of this <see cref="Status"/>, and leaves them with one of the others.</summary>
    public int Takes, OnSuccess, OnFailure;

    /// <summary>The number that the pass leaves in <see cref="ReportField.Method"/>.</summary>
    public int Method;

    /// <summary>Where in the batch's columns things lie. A column that is not in use is -1.</summary>
    public int EndTimeColumn, ValueColumn, StartStateColumn, EndStateColumn, OutputColumn, AccumulatorColumn;

    /// <summary>The log holds the time and the place of so many of a member's first events.</summary>
    public int EventColumn, EventCapacity;

    /// <summary>1 if the accumulators take in the ends of all steps too, and not the outputs alone.</summary>
    public int AccumulatesSteps;

    public ModelRows Model;
}
