using EnsembleRunner.Numerics;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Tracing;

/// <summary>A study's <c>tracer</c>, with its measurements or the experiment that it plans.</summary>
internal sealed class TracerSettings
{
    public TracerSettings(Study study)
    {
        SelfCheck = study.Solver.SelfCheck;
        Mapping tracer = study.Resolved.Required(TracerAnalysis.Definition.Verb).AsMapping()
            .Allowing(TracerAnalysis.Definition.Keys);
        TimeUnit = tracer["time_unit"]?.AsChoice("second", "minute", "hour", "day");
        Clock clock = new(Clock.SecondsIn(TimeUnit ?? "hour"), null);
        Building = new Building(tracer.Required("zones").AsMapping());
        Constraints = Building.Constraints(tracer.ItemsOf("constraints"));
        EstimatesBackground = tracer["background"] is Scalar { Text: "estimate" };
        if (!EstimatesBackground && tracer["background"] is { } word && word.AsText().All(char.IsLetter))
            throw word.Mismatch("a number or 'estimate'");
        Background = EstimatesBackground ? 0 : tracer["background"]?.AsNumber() ?? 0;
        string[] formulations = ["difference", "exact-difference", "trapezoid", "exact-integral"];
        Formulation = (Formulation)Array.IndexOf(
            formulations, tracer["formulation"]?.AsChoice(formulations) ?? formulations[^1]);
        Interval = tracer["interval"] is { } interval ? clock.PositiveDuration(interval) : 0;
        IsL1 = tracer["norm"]?.AsChoice("l2", "l1") == "l1";
        Forgetting = tracer["forgetting"]?.AsPositive();
        if (Forgetting > 1)
            throw tracer.Required("forgetting").Mismatch("above 0 and at most 1");
        Refines = tracer["refine"]?.AsFlag() ?? true;
        Replicates = (int)(tracer["bootstrap"]?.AsCount(20, 100_000) ?? 0);
        if (Replicates > 0 && !Refines)
            throw tracer.Required("bootstrap")
                .Error("The bootstrap repeats the refinement, so it needs 'refine: true'.");
        if (EstimatesBackground && !Refines)
            throw tracer.Required("background").Error("The refinement estimates it, so it needs 'refine: true'.");
        if (tracer["plan"] is { } both && tracer["file"] is not null)
            throw both.Error("A plan comes before the measurements. Give 'plan' or 'file', not both.");
        Plan = tracer["plan"] is { } plan ? TracerPlan.Read(plan.AsMapping(), Building, clock) : null;
        Data = Plan?.Experiment ?? Recording.Read(tracer, Background, clock, study.Files);
        if (EstimatesBackground && Plan is null)
            MoveBackground(Data.Excess.SelectMany(row => row).Where(double.IsFinite).DefaultIfEmpty().Min());
        Origin = clock.OriginText;
        TimeUnit ??= Origin is null ? null : "hour";
    }

    public Building Building { get; }

    public bool SelfCheck { get; }

    public List<Constraint> Constraints { get; }

    public Recording Data { get; private set; }

    public TracerPlan? Plan { get; }

    public string? TimeUnit { get; }

    /// <summary>The date of t = 0, if the measurements have dates.</summary>
    public string? Origin { get; }

    /// <summary>What has been taken off the concentrations. If it is estimated, this is the estimate so far.</summary>
    public double Background { get; private set; }

    public bool EstimatesBackground { get; }

    public Formulation Formulation { get; }

    /// <summary>The least span of a window. Rounding in the times is allowed for.</summary>
    public double Interval { get => field * (1 - 1e-6); }

    public bool IsL1 { get; }

    public double? Forgetting { get; }

    public bool Refines { get; }

    public int Replicates { get; }

    public void MoveBackground(double by)
    {
        Background += by;
        Data = Data with { Excess = Array.ConvertAll(Data.Excess, row => Array.ConvertAll(row, value => value - by)) };
    }
}
