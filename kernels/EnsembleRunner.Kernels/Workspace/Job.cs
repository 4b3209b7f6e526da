namespace EnsembleRunner.Kernels.Workspace;

/// <summary>One pass of a solver over a batch: its settings, and where its data lie in the device's memory.</summary>
internal unsafe struct Job
{
    public JobSettings Settings;

    /// <summary>For each stop: its time, then the forcing of the segment that it begins.</summary>
    public double* Stops;

    /// <summary>For each stop, the fields of <see cref="StopField"/>.</summary>
    public int* StopFields;

    /// <summary>For each disturbance, the fields of <see cref="NoiseField"/>.</summary>
    public double* Noises;

    /// <summary>The instructions of a sparse LU that is too long to unroll.</summary>
    public int* Plan;

    /// <summary>Columns of <see cref="JobSettings.Capacity"/> numbers, one for each member.</summary>
    public double* Columns;

    /// <summary>Columns likewise, for the fields of <see cref="ReportField"/>.</summary>
    public int* Reports;

    /// <summary>The first member that no workspace has claimed.</summary>
    public int* Unclaimed;
}

/// <summary>The part of a <see cref="Job"/> that holds no address.</summary>
internal struct JobSettings
{
    public double Rtol, Atol, FixedStep, LargestStep, MaxSteps;

    /// <summary>The rho, gamma and kmax of the adaptive BDF, whose first step is <see cref="FixedStep"/>.</summary>
    public double Inflation, Depression;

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

    public ModelRows Model;
}

/// <summary>Where a model keeps each kind of value in the workspace, and how many it has.</summary>
internal struct ModelRows
{
    /// <summary>The numbers in which members differ.</summary>
    public int Values, ValueCount;

    /// <summary>The levels and slopes of the series in the current segment.</summary>
    public int Forcing, ForcingCount;

    /// <summary>What the switches on time hold in the current piece.</summary>
    public int Switches, SwitchCount;

    /// <summary>The terms at whose zeros those switches change.</summary>
    public int GapCount;

    /// <summary>1 if derivatives among the states jump at those switches.</summary>
    public int HasJumps;

    /// <summary>1 if the model has terms that can make a cycle or a pulse.</summary>
    public int HasDrivers;

    /// <summary>The mean slopes over the last step of the states in those terms.</summary>
    public int Secants, SecantCount;

    /// <summary>Running totals over the output times.</summary>
    public int Accumulators, AccumulatorCount;

    /// <summary>
    /// The rows that come back when a member ends: the first accumulators, or the states with their covariance.
    /// </summary>
    public int Reported, ReportedAccumulators;

    /// <summary>How many rows after the states begin from what <see cref="IModel.Start"/> gives after theirs.</summary>
    public int Seeded;

    /// <summary>1 if the model carries a covariance, which takes the disturbances in place of random draws.</summary>
    public int HasCovariance;

    /// <summary>Room for the results of any routine but the rates.</summary>
    public int Results, OutputCount;

    /// <summary>The states at the last check for a steady state.</summary>
    public int EarlierState;
}

internal static class StopField
{
    /// <summary>The index of the output time here, or -1.</summary>
    public const int Output = 0;

    /// <summary>The index of the disturbance step that begins here, or -1.</summary>
    public const int NoiseStep = 1;

    /// <summary>A <see cref="Workspace.Break"/>.</summary>
    public const int Break = 2;

    /// <summary>A <see cref="Workspace.SteadyCheck"/>.</summary>
    public const int SteadyCheck = 3;

    public const int Count = 4;
}

internal static class SteadyCheck
{
    public const int None = 0, Remember = 1, Compare = 2;
}

internal static class NoiseField
{
    /// <summary>
    /// The workspace row, the row that holds the standard deviation of a draw, and the random stream.
    /// </summary>
    public const int Row = 0, Size = 1, Stream = 2;

    /// <summary>1 if draws add up from the end of each step; 0 if each replaces the last from its start.</summary>
    public const int IsKick = 3;

    public const int Count = 4;
}

/// <summary>The whole numbers that come back for each member.</summary>
internal static class ReportField
{
    public const int Status = 0, Method = 1, OutputsRecorded = 2;

    public const int FirstCounter = 3, Counters = 5, Count = FirstCounter + Counters;
}

/// <summary>How a member ended. Until then its status is the number, from 0, of the pass that it waits for.</summary>
internal static class Status
{
    public const int Ok = -1, NotANumber = -2, StepUnderflow = -3, TooMuchWork = -4, NoSteadyState = -5;

    /// <summary>Less the number, from 1, of the model's guard that failed.</summary>
    public const int Guarded = -100;

    /// <summary>As <see cref="JobSettings.OnFailure"/>: no other pass follows, so the cause stands.</summary>
    public const int Cause = -99;
}
