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
        Background = tracer["background"]?.AsNumber() ?? 0;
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
        if (tracer["plan"] is { } both && tracer["file"] is not null)
            throw both.Error("A plan comes before the measurements. Give 'plan' or 'file', not both.");
        Plan = tracer["plan"] is { } plan ? TracerPlan.Read(plan.AsMapping(), Building, clock) : null;
        Data = Plan?.Experiment ?? Recording.Read(tracer, Background, clock, study.Files);
        Origin = clock.OriginText;
        TimeUnit ??= Origin is null ? null : "hour";
    }

    public Building Building { get; }

    public bool SelfCheck { get; }

    public List<Constraint> Constraints { get; }

    public Recording Data { get; }

    public TracerPlan? Plan { get; }

    public string? TimeUnit { get; }

    /// <summary>The date of t = 0, if the measurements have dates.</summary>
    public string? Origin { get; }

    public double Background { get; }

    public Formulation Formulation { get; }

    /// <summary>The least span of a window. Rounding in the times is allowed for.</summary>
    public double Interval { get => field * (1 - 1e-6); }

    public bool IsL1 { get; }

    public double? Forgetting { get; }

    public bool Refines { get; }

    public int Replicates { get; }
}
