using EnsembleRunner.Compilation;
using EnsembleRunner.Devices;
using EnsembleRunner.Numerics;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Execution;

/// <summary>
/// Finds the metrics that the output times resolve too coarsely. The same kernel solves a few members again, and now
/// takes the end of every step and a fine grid into the metrics. That comes close to their exact forms, and spares
/// compiling those.
/// </summary>
internal sealed class CoarseMetrics(Study study, Workload first, CpuDevice cpu, CancellationToken cancel)
{
    private const int MaxMembers = 8, FirstGrid = 512, SecondGrid = 8192, ManyStops = 1_000_000;

    // A difference is told if it is this share of the metric's size, and this many times the grids' own difference.
    private const double Far = 0.009, TimesOwnError = 4;

    // A metric near zero is measured against these shares of its window, or of its quantity at the start.
    private const double ShareOfWindow = 0.1, ShareOfStart = 0.1, NoiseOverAtol = 1e4;

    public List<string> Warnings(IReadOnlyList<Metric> metrics, IReadOnlyList<CheckedMember> all, Solutions solved)
    {
        List<int> places = [.. Enumerable.Range(0, metrics.Count).Where(i => IsCoarse(metrics[i]))];
        if (places.Count == 0 || first.Run.Schedule.Count >= ManyStops)
            return [];
        int[] chosen = [.. Vectors.EvenlySpaced(all.Count, MaxMembers)];
        CheckedMember[] members = Array.ConvertAll(chosen, i => all[i]);
        double[] ValuesIn(Solutions solutions, int place, IEnumerable<int> which) =>
            [.. which.Select(member => solutions.Value(member, BatchLayout.AccumulatorColumn + place))];
        double[] Fine(Solutions solutions, int place) => ValuesIn(solutions, place, Enumerable.Range(0, chosen.Length));

        Solutions fine = SolveOnGrid(FirstGrid, metrics, members);
        places.RemoveAll(i => Farthest(metrics[i], ValuesIn(solved, i, chosen), Fine(fine, i), Fine(fine, i)) < 0);
        if (places.Count == 0)
            return [];

        Solutions finer = SolveOnGrid(SecondGrid, metrics, members);
        List<string> warnings = [];
        foreach (int place in places)
        {
            double[] coarse = ValuesIn(solved, place, chosen), exact = Fine(finer, place);
            int member = Farthest(metrics[place], coarse, Fine(fine, place), exact);
            if (member >= 0)
                warnings.Add(Warning(metrics[place], members[member].Number, coarse[member], exact[member]));
        }
        return warnings;
    }

    private static bool IsCoarse(Metric metric) =>
        !metric.IsExact && metric.Kind != "final" && !(metric.Kind == "mean" && metric.From == metric.To);

    private static string Warning(Metric metric, long member, double coarse, double exact) =>
        Invariant($"The metric '{metric.Name}' is computed from the output times alone, which gives {coarse:G4} in ")
        + Invariant($"member {member}. The self-check finds about {exact:G3} for the whole solution. ")
        + "Add 'exact: true' to the metric, or record more often.";

    // The member in which the metric is farthest from its exact form, or -1 if it is near in all.
    private int Farthest(Metric metric, double[] coarse, double[] fine, double[] exact)
    {
        double window = metric.To - metric.Earliest;
        double size = exact.Where(double.IsFinite).Select(Math.Abs).DefaultIfEmpty().Max();
        size = metric switch
        {
            { Kind: "time_of_max" } => window,
            { IsDuration: true } => Math.Max(size, ShareOfWindow * window),
            _ => Math.Max(size, ShareOfStart * CheckedQuantity.SizeOf(metric, study)),
        };
        double largest = Far * Math.Max(size, NoiseOverAtol * study.Solver.Atol);
        int farthest = -1;
        for (int member = 0; member < exact.Length; member++)
        {
            double difference = Math.Abs(coarse[member] - exact[member]);
            if (difference > largest && difference > TimesOwnError * Math.Abs(fine[member] - exact[member]))
            {
                largest = difference;
                farthest = member;
            }
        }
        return farthest;
    }

    private Solutions SolveOnGrid(int intervals, IReadOnlyList<Metric> metrics, CheckedMember[] members)
    {
        double start = first.Run.Schedule.Start, end = first.Run.Schedule.End;
        IEnumerable<double> edges = metrics.SelectMany(metric => new[] { metric.Earliest, metric.To });
        IEnumerable<double> times = IrregularTimes.Across(start, end, intervals).Concat([start, end, .. edges]);
        OutputTimes grid = new(start, [.. times.Where(time => time >= start && time <= end).Distinct().Order()]);
        Problem run = first.Run with { Schedule = first.Run.Schedule.With(grid, []) };
        Pass OnGrid(Pass pass) => new(run, pass.Method, pass.Settings with
        {
            StopCount = run.Schedule.Count,
            OutputTimes = grid.At.Length,
            OutputColumn = -1,
            AccumulatesSteps = 1,
        });
        Pass[] passes = [.. first.Passes.Select(pass => pass.Problem == first.Run ? OnGrid(pass) : pass)];
        return new Solutions(first with { Passes = passes }, cpu, members, cpu, cancel);
    }
}
