using EnsembleRunner.Execution;
using EnsembleRunner.Numerics;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Sensitivity;

/// <summary>Reads a study's <c>sensitivity</c>, and refuses or warns of what its method cannot honour.</summary>
internal sealed class DesignReader(SolveSession session, SensitivityOutputs quantities)
{
    private const int MaxUnknowns = 1000;

    private readonly Study _study = session.Study;

    /// <summary>The design of a global method, or null for the local one.</summary>
    public SensitivityDesign? Read()
    {
        Mapping settings = _study.Section(SensitivityAnalysis.Definition.Verb);
        string method = settings["method"]?.AsChoice("sobol", "morris", "local") ?? "sobol";
        Uncertainty uncertainty = _study.Uncertainty;
        if (uncertainty.Names.Count is 0 or > MaxUnknowns || quantities.Count == 0)
            throw _study.Resolved.Error("A sensitivity analysis needs something to record, and from 1 to "
                + $"{MaxUnknowns} names under 'uncertain'.");
        if (_study.Disturbances is not null)
            session.Warn("'disturbances' play no part in a sensitivity analysis.");
        if (method == "local")
            return session.Options.Shard is null
                ? null
                : throw new Location("--shard").Error("The method 'local' is one batch, and is not shared out.");
        if (_study.Members.Axes.Count > 0 || _study.Members.Count < 2)
            throw _study.Resolved.Required("members")
                .Error("Here 'members' is the base sample size. Give a number of 2 or more, such as 1024.");
        CheckConstraints(method);
        if (_study.Members.Draws.Count > 0)
            session.Warn("A sensitivity analysis takes each name from its distribution under 'uncertain', "
                + "not from 'draws'.");
        if (uncertainty.Root.Any(row => row.SkipLast(1).Any(entry => entry != 0)))
        {
            if (method == "sobol")
                throw _study.Resolved.Required("correlation").Error("Sobol's indices split the variance among "
                    + "independent inputs, and these are correlated. Remove 'correlation', or use 'local'.");
            session.Warn("Morris's method moves one name at a time, so 'correlation' plays no part.");
        }
        int levels = (int)(settings["levels"]?.AsCount(2, 1000) ?? 4);
        if (method == "morris" && levels % 2 != 0)
            throw settings.Required("levels").Mismatch("an even number");
        SensitivityDesign design = method == "sobol"
            ? new SobolDesign(uncertainty, _study.Seed)
            : new MorrisDesign(uncertainty, _study.Seed, levels);
        if ((long)quantities.Count * design.Sums > GlobalSensitivity.MaxSumsOnDisk)
            throw _study.Resolved.Error($"{quantities.Count} values and {design.Unknowns} unknowns give too many "
                + "indices. Record fewer names or times, or use metrics.");
        return design;
    }

    // Both designs move each name by itself within its own bounds, so they can keep no other constraint.
    private void CheckConstraints(string method)
    {
        if (_study.Members.Cut?.NearLimits.Where(limit => !IsOwnBound(limit)).ToArray() is not [_, ..] near)
            return;
        string names = Spelling.List([.. near.Select(limit => $"'{limit.Name}'")]);
        if (method == "sobol")
            throw _study.Members.Carried!.Where.Error($"Sobol's design would break {names}, since it draws each name "
                + "by itself. Use the method 'local', or write a limit of one name under 'bounds'.");
        session.Warn($"Morris's method moves one name at a time, so its members may break the constraint {names}.");
    }

    private bool IsOwnBound(Constraint limit)
    {
        if (!limit.IsBound || limit.IsEquality)
            return false;
        int k = Array.FindIndex(limit.A, a => a != 0);
        Bounds? bounds = _study.Bounds.GetValueOrDefault(_study.Members.Carried!.Names[k]);
        return (limit.A[k] > 0 ? bounds?.High : -bounds?.Low) <= limit.Limit;
    }
}
