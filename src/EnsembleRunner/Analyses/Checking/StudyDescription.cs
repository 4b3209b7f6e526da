using EnsembleRunner.Compilation;
using EnsembleRunner.Models;
using EnsembleRunner.Running;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;
using EnsembleRunner.Tracing;

namespace EnsembleRunner.Checking;

/// <summary>The verb <c>check</c>: what was understood of a study, in lines of text. Nothing is solved.</summary>
internal static class StudyDescription
{
    public static List<string> Of(Study study)
    {
        Model model = study.Model;
        List<string> lines = [];
        void Add(string topic, string text) => lines.Add($"{topic,-13}{text}");

        foreach (string verb in study.Sections.Keys)
            study.Section(verb);
        if (study.Resolved[TracerAnalysis.Definition.Verb] is not null)
        {
            TracerSettings tracer = new(study);
            Add("zones", $"{Spelling.List(tracer.Building.Zones)}, over {Counted(tracer.Data.Times.Length, "row")}");
        }
        if (!study.IsTracerOnly)
        {
            Add("model",
                string.Join(", ", Enum.GetValues<Role>()
                    .Select(role => Counted(model.Named(role).Count(), role.ToString().ToLowerInvariant()))));
            Add("states", Spelling.List(model.States));
            if (model.Named(Role.Parameter).ToArray() is [_, ..] parameters)
                Add("parameters", Spelling.List(parameters));
        }
        DescribeBalances(study, Add);
        if (study.Clock.OriginText is { } origin)
            Add("origin", $"t = 0 is {origin}");
        foreach ((string path, List<string> facts) in study.Files.Tables)
        {
            Add("file", path);
            facts.ForEach(fact => Add("", fact));
        }
        if (study.IsTracerOnly)
            return lines;
        string[] constant =
        [
            .. model.Named(Role.Input)
                .Except(study.Series.SelectMany(series => series.Signals).Select(signal => signal.Input)),
        ];
        if (constant.Length > 0)
            Add("constant", $"{Spelling.List(constant)}, which no series gives");

        if (study.HasTimes)
        {
            RunTables.CheckNames(study);
            Problem run = Problem.Of(study, study.Members.Names)[^1];
            Add("time", Invariant($"from {study.Times.Start:G9} to {study.Times.End:G9}, with ")
                + Invariant($"{Counted(study.Times.At.Length, "output time")}")
                + $", {Counted(run.Schedule.Count, "stop")}, {run.Model.Rows.SwitchCount} switching on t "
                + $"and {run.Model.Rows.ModeCount} on states");
        }
        else
            Add("time", "not given; 'run' needs it");
        if (study.Warmup > 0)
            Add("warm-up", double.IsFinite(study.Warmup) ? Invariant($"for {study.Warmup:G9}") : "to a steady state");
        Add("record", study.Recorded.Count == 0 ? "nothing" : Spelling.List(study.Recorded));
        foreach (Metric metric in study.Metrics)
            Add("metric", $"{metric.Name}: {metric.Kind} of {Spelling.Shorten(metric.Of.Text)} "
                + Invariant($"from {metric.From:G9} to {metric.To:G9}")
                + (metric.IsExact ? ", exact" : ", at the output times"));
        foreach (string root in model.Roots)
            Add("solve", $"{root}: {Spelling.Shorten(model.Find(root)!.Value.Text)}");
        foreach (Event one in model.Events)
            Add("event", $"{one.Name}: {InWords(one)}");
        foreach (Experiment experiment in study.Data)
        {
            experiment.From(study.Start, study.Warmup);
            Add("data", $"{Counted(experiment.Measurements.Length, "measurement")} of "
                + $"{Spelling.List([.. experiment.Observed.Select(quantity => quantity.Name)])}"
                + Invariant($", from t = {experiment.Times[0]:G9} to {experiment.Times[^1]:G9}")
                + (experiment.IsValidation ? ", for validation" : ""));
        }
        DescribeMembers(study, Add);
        SolverSettings solver = study.Solver;
        Add("solver",
            solver.Method.Name()
                + (solver.Method == Method.Rk4
                    ? Invariant($", step {solver.Step:G9}")
                    : Invariant($", rtol {solver.Rtol:0.###e0}, atol {solver.Atol:0.###e0}")));
        if (solver.Method == Method.Abdf)
            Add("", Invariant($"rho {solver.Rho}, gamma {solver.Gamma}, kmax {solver.Kmax}; ")
                + "it has no error estimate, so check it with 'tune'");
        new StartValues(study).Describe(Add);
        return lines;
    }

    private static string InWords(Event one)
    {
        string when = one.Times switch
        {
            null => $"when {Spelling.Shorten(one.Condition!.Text)}",
            { Every: { } every } => $"every {every.Text} from {one.Times.From!.Text}",
            _ => one.Times.At.Count == 0 ? "never" : $"at {Spelling.List([.. one.Times.At.Select(at => at.Text)])}",
        };
        string sets = one.Assignments.Count == 0
            ? ""
            : $"; sets {Spelling.List([.. one.Assignments.Select(assignment => assignment.Name)])}";
        return when + sets + (one.Stops ? "; stops the member" : "");
    }

    // What each process makes or loses of each conserved quantity, for one unit of its rate.
    private static void DescribeBalances(Study study, Action<string, string> add)
    {
        BoundModel nominal = study.Nominal();
        foreach (IGrouping<string, Balance> process in study.Model.Checks.Balances.GroupBy(balance => balance.Process))
        {
            string nets = string.Join(", ", process.Select(balance => $"{balance.Quantity} {Net(balance, nominal)}"));
            add("balance", $"{Spelling.Shorten(process.Key)}: {nets}");
        }
    }

    private static string Net(Balance balance, BoundModel nominal)
    {
        const double Rounding = 1e-12, Small = 1e-3;
        double[] terms = [.. balance.Terms.Select(term => nominal.AtStart(term).Value)];
        double net = terms.Sum(), size = terms.Sum(Math.Abs);
        if (Math.Abs(net) <= Rounding * size)
            return "0";
        return Invariant($"{net:+0.###e0;-0.###e0}") + (Math.Abs(net) <= Small * size ? "" : " (NOT CONSERVED)");
    }

    private static void DescribeMembers(Study study, Action<string, string> add)
    {
        MemberSource members = study.Members;
        Uncertainty uncertainty = members.Uncertainty;
        add("members", Invariant($"{members.Count:N0}, with trajectories stored for {study.StoredTrajectories:N0}"));
        foreach (Axis axis in members.Axes)
            add("listed", $"{axis.Name}: {Counted(axis.Values.Length, "value")} "
                + Invariant($"from {axis.Values.Min():G6} to {axis.Values.Max():G6}"));
        foreach ((string name, Distribution distribution) in uncertainty.Names.Zip(uncertainty.Distributions))
        {
            double At(double probability) => distribution.Quantile(Probability.Of(probability));
            add("uncertain", Invariant($"{name}: median {At(0.5):G4}, 95% from {At(0.025):G4} to {At(0.975):G4}"));
        }
        if (uncertainty.Correlated.Length > 0)
            add("correlated", Spelling.List([.. uncertainty.Correlated.Select(i => uncertainty.Names[i])]));
        if (uncertainty.Names.Count > 0)
            add("sampling", $"{members.Sampling.ToString().ToLowerInvariant()}, seed {study.Seed}");
        if (study.Disturbances is { } noise)
        {
            string names = Spelling.List([.. noise.Sources.Select(source => source.Of.Name)]);
            add("disturbed", Invariant($"{names}, every {noise.Step:G9}"));
        }
    }
}
