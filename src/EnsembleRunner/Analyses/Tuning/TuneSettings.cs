using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Tuning;

/// <summary>A study's <c>tune</c>: the accuracy wanted, and the settings to try.</summary>
internal sealed class TuneSettings
{
    private const int MaxHalvings = 24;

    private static readonly double[] Rtols =
        [1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10, 1e-11];

    private readonly Study _study;
    private readonly Mapping _tune;

    public TuneSettings(Study study)
    {
        _study = study;
        _tune = study.Section(TuneAnalysis.Definition.Verb);
        Accuracy = _tune["accuracy"]?.AsNumber() ?? 1e-4;
        if (Accuracy is < 1e-9 or >= 1)
            throw _tune.Required("accuracy").Mismatch("at least 1e-9 and below 1");
        Members = (int)Math.Min(study.Members.Count, _tune["members"]?.AsCount(1, 100_000) ?? 16);
        Method[] methods = _tune["methods"] is { } listed
            ? [.. listed.AsList().Select(item => item.AsChoice<Method>()).Distinct()]
            : [Method.Rosenbrock, Method.Rk45, Method.Rk23, Method.Rk3s, Method.Bdf, Method.Abdf, Method.Rk4];
        Ladders = [.. methods.SelectMany(LaddersOf)];
    }

    /// <summary>The largest error allowed, as a share of each recorded name's peak.</summary>
    public double Accuracy { get; }

    public int Members { get; }

    /// <summary>
    /// Runs of settings from cheap to dear. A run is left once a setting is accurate enough, or far too slow.
    /// </summary>
    public List<SolverSettings[]> Ladders { get; }

    private double[] Values(string key, Func<Entry, double> read, IEnumerable<double> otherwise) =>
        [.. _tune[key] is { IsEmpty: false } given ? given.AsList().Select(read) : otherwise];

    private IEnumerable<SolverSettings[]> LaddersOf(Method method)
    {
        SolverSettings basis = _study.Solver with { Method = method };
        if (method == Method.Abdf)
        {
            return from rho in Values("rho", item => item.AsPositive(), [0.1, 0.01, 0.001])
                   from gamma in Values("gamma", item => item.AsPositive(), [0.1, 0.01])
                   from kmax in Values("kmax", item => item.AsCount(1, SolverSettings.MaxKmax), [4, 10, 40])
                   select new[] { basis with { Rho = rho, Gamma = gamma, Kmax = (int)kmax } };
        }
        bool hasFixedStep = method == Method.Rk4;
        SolverSettings[] rungs = hasFixedStep
            ? Array.ConvertAll(Steps(), step => basis with { Step = step })
            : Array.ConvertAll(Values("rtol", SolverSettings.ReadRtol, Rtols), rtol => basis with { Rtol = rtol });

        // Values that the study lists are all tried.
        return _tune[hasFixedStep ? "step" : "rtol"] is null ? [rungs] : rungs.Select(rung => new[] { rung });
    }

    // Unless the study lists steps, the interval between outputs is halved again and again.
    private double[] Steps()
    {
        double interval = (_study.Times.End - _study.Times.Start) / Math.Max(1, _study.Times.At.Length - 1);
        int count = interval > 0 ? MaxHalvings : 0;
        IEnumerable<double> halved = Enumerable.Range(0, count).Select(k => interval / (1 << k));
        return Values("step", _study.Clock.PositiveDuration, halved);
    }
}
