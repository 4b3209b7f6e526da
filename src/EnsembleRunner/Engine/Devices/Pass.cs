using EnsembleRunner.Compilation;
using EnsembleRunner.Kernels.Workspace;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Devices;

/// <summary>One attempt with one method at the members that wait for it.</summary>
internal sealed record Pass(Problem Problem, Method Method, JobSettings Settings)
{
    public int[] LuTable => Method.IsImplicit() ? Problem.Model.Linearization!.Table : [];

    /// <summary>This pass with a lower step limit.</summary>
    public Pass Within(double steps) =>
        this with { Settings = Settings with { MaxSteps = Math.Min(Settings.MaxSteps, Math.Ceiling(steps)) } };

    /// <summary>This pass for the members of one status, which it leaves with one of the others.</summary>
    public Pass Between(int takes, int onSuccess, int onFailure) =>
        this with { Settings = Settings with { Takes = takes, OnSuccess = onSuccess, OnFailure = onFailure } };

    /// <summary>The settings for some members of a batch with a given capacity.</summary>
    public JobSettings For(long first, int members, int capacity, int membersInClaim) =>
        Settings with { FirstMember = first, Members = members, Capacity = capacity, MembersInClaim = membersInClaim };
}
