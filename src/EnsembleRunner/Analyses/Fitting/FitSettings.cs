using EnsembleRunner.Execution;
using EnsembleRunner.Models;
using EnsembleRunner.Numerics;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Fitting;

/// <summary>A study's <c>fit</c>: what is unknown, where it starts, and what it must obey.</summary>
internal sealed class FitSettings : IUnknowns
{
    private const int MaxUnknowns = 500, MaxStarts = 100_000;

    // Positive bounds that differ by this factor say that only the order of magnitude is known.
    private const double WideBounds = 1e4;

    private const double MaxDf = 1000;

    private readonly Study _study;
    private readonly Mapping _fit;

    public FitSettings(Study study)
    {
        _study = study;
        _fit = study.Section(FitAnalysis.Definition.Verb);
        study.RequireData();
        Unknowns = _fit["estimate"] is { } listed
            ? [.. listed.AsList().Select(item => study.Model.Settable(item.AsName(), item.Where).Name).Distinct()]
            : DefaultUnknowns(study);
        if (Unknowns.Length is 0 or > MaxUnknowns)
            throw _fit.Error(
                $"A fit needs from 1 to {MaxUnknowns} unknowns. List them, as in 'fit: {{estimate: [K1, K2]}}'.");
        study.CheckColumns(Unknowns, FitTables.Reserved);
        Observations = study.Experiments.Sum(experiment => experiment.Measurements.Length);
        CensoredCells = study.Experiments.Sum(experiment => experiment.Measurements.Count(one => one.IsCensored));
        Observable[] observed = [.. study.Experiments.SelectMany(experiment => experiment.Observed)];
        HasSd = Array.Exists(observed, quantity => quantity.Error.HasSd);
        HasStudentErrors = Array.Exists(observed, quantity => quantity.Error.IsStudent);
        CheckErrorModels();

        BoundModel nominal = study.Nominal();
        First = [.. Unknowns.Select(name => nominal.AtStart(name).Value)];
        if (Array.FindIndex(First, value => !double.IsFinite(value)) is >= 0 and int infinite)
            throw study.Model.Find(
                Unknowns[infinite])!.Value.Where.Error($"'{Unknowns[infinite]}' needs a finite value to start from.");
        Low = [.. Unknowns.Select(name => study.Bounds.GetValueOrDefault(name)?.Low ?? double.NegativeInfinity)];
        High = [.. Unknowns.Select(name => study.Bounds.GetValueOrDefault(name)?.High ?? double.PositiveInfinity)];
        IsLog = ReadLogScale();
        OwnConstraints =
        [
            .. _fit.ItemsOf("constraints")
                .Select(item => ConstraintReader.Read(item, Unknowns, ConstraintReader.Parameters(nominal))),
        ];
        Constraints = [.. Feasibility.Box(Unknowns, Low, High), .. OwnConstraints];
        IEnumerable<double[]> equalities = Constraints.Where(one => one.IsEquality).Select(one => one.A);
        DegreesOfFreedom = Observations - Unknowns.Length + Identifiability.Rank(equalities, Units(First));
        if (DegreesOfFreedom < 0)
            throw study.Resolved.Required("data").Error($"There are fewer observations ({Observations}) than unknowns "
                + $"({Observations - DegreesOfFreedom}). Add data, or estimate less.");
        IsQuasilinear = _fit["method"]?.AsChoice("shooting", "quasilinear") == "quasilinear";
        GuessesByIntegral = _fit["guess"]?.AsChoice("set", "integral") == "integral";
        MayStop = study.Model.MayStop;
        if (IsQuasilinear)
            study.RefuseEvents(_fit.Required("method"), "Use the method 'shooting'.");
        if (GuessesByIntegral)
            study.RefuseEvents(_fit.Required("guess"), "Use 'guess: set', or several 'starts'.");
        if ((IsQuasilinear || GuessesByIntegral) && Array.Find(observed, one => one.IsAveraged) is { } averaged)
        {
            throw _fit.Required(IsQuasilinear ? "method" : "guess").Error("This cannot use an 'average', as "
                + $"'{Spelling.Shorten(averaged.Name)}' has. Remove the key, so that the fit only shoots.");
        }
        Profiles = _fit["profile"]?.AsFlag() ?? false;
        MaxIterations = (int)(_fit["max_iterations"]?.AsCount(1, 100_000) ?? 200);
        Tolerance = _fit["tolerance"]?.AsPositive();
        if (Tolerance >= 1)
            throw _fit.Required("tolerance").Mismatch("above 0 and below 1, such as 1e-4");
        if (_fit["trajectory"] is Mapping constants)
            FirstStates = constants.Allowing([.. study.Model.States]).Pairs.ToDictionary(
                pair => pair.Key, pair => pair.Value.AsNumber());
        else
            StartsFromData = _fit["trajectory"]?.AsChoice("constant", "data") == "data";
    }

    public string[] Unknowns { get; }

    public int Observations { get; }

    public int CensoredCells { get; }

    /// <summary>The observations, less the unknowns that the equalities leave free.</summary>
    public int DegreesOfFreedom { get; }

    public bool HasSd { get; }

    public bool HasStudentErrors { get; }

    /// <summary>The unknowns that the equalities leave free.</summary>
    public int FreeUnknowns => Observations - DegreesOfFreedom;

    /// <summary>For each unknown, whether it is searched on a log scale.</summary>
    public bool[] IsLog { get; }

    public bool Profiles { get; }

    /// <summary>The unknowns' values as they are set.</summary>
    public double[] First { get; }

    public double[] Low { get; }

    public double[] High { get; }

    /// <summary>The bounds, and then the linear constraints.</summary>
    public IReadOnlyList<Constraint> Constraints { get; }

    /// <summary>The linear constraints alone.</summary>
    public IReadOnlyList<Constraint> OwnConstraints { get; }

    /// <summary>Whether an event can end a solve before its last measurement.</summary>
    public bool MayStop { get; }

    public bool IsQuasilinear { get; }

    public bool GuessesByIntegral { get; }

    public int MaxIterations { get; }

    /// <summary>The share of its size by which an unknown may still want to move at the end, if one is set.</summary>
    public double? Tolerance { get; }

    /// <summary>Whether quasilinearization's first trajectory follows the data, where a state is measured.</summary>
    public bool StartsFromData { get; }

    /// <summary>The constants of its first trajectory, where they are not the initial values.</summary>
    public Dictionary<string, double> FirstStates { get; } = [];

    public double Noise => _study.Solver.DerivativeNoise;

    public Location Where => _fit.Where;

    /// <summary>
    /// What the objective is divided by to be one of a likelihood. Without an sd, the residuals say it.
    /// </summary>
    public double Variance(Misfit at) => HasSd ? 1 : at.SumOfSquares / Math.Max(1, DegreesOfFreedom);

    public double[] Units(double[] point) => [.. point.Select(Unit)];

    public double[] Clamp(IEnumerable<double> point) =>
        [.. point.Select((value, k) => Math.Clamp(value, Low[k], High[k]))];

    /// <summary>
    /// The set values, and then a Latin hypercube from each unknown's distribution or else its bounds.
    /// </summary>
    public List<double[]> Starts()
    {
        int drawn = (int)(_fit["starts"]?.AsCount(1, MaxStarts) ?? 1) - 1;
        if (drawn == 0)
            return [First];
        Uncertainty starts = new(Unknowns, [.. Unknowns.Select(DistributionOfStarts)], [], []);
        MemberSource source = new(drawn, [], starts, SamplingMethod.Latin, _study.Seed);
        return [First, .. Enumerable.Range(0, drawn).Select(i => source.Values(i))];
    }

    /// <summary>The study's own distribution for a name, also where <c>--from</c> has replaced it.</summary>
    public Distribution? PriorOf(string name) => _study.Members.Carried is { } carried && carried.Names.Contains(name)
        ? carried.Priors.GetValueOrDefault(name)
        : _study.Uncertainty.DistributionOf(name);

    private void CheckErrorModels()
    {
        foreach (Experiment experiment in HasSd ? _study.Data : [])
            experiment.RequireSd("Give every observation one, or none.");

        // Only least squares has an optimum that does not depend on the errors' size.
        static bool NeedsSd(ErrorModel error) =>
            !error.HasSd && (error.IsStudent || error.IsCensored || error.CorrelationTime?.Names.Any() == true);
        IEnumerable<Observable> observed = _study.Experiments.SelectMany(experiment => experiment.Observed);
        if (observed.FirstOrDefault(quantity => NeedsSd(quantity.Error)) is { } bare)
        {
            throw bare.Where.Error($"'{Spelling.Shorten(bare.Name)}' needs an 'sd', since it has Student's errors, "
                + "censored cells or a named 'correlation_time'. If the sd is unknown, name a parameter and "
                + "estimate it.");
        }
    }

    // An unknown that the study lists there is never negative.
    private bool[] ReadLogScale()
    {
        bool[] isLog = [.. Low.Zip(High, (low, high) => low > 0 && double.IsFinite(high) && high >= WideBounds * low)];
        foreach (Entry item in _fit.ItemsOf("log"))
        {
            string name = item.AsName();
            int k = Array.IndexOf(Unknowns, name);
            if (k < 0)
                throw item.Error($"'{Spelling.Shorten(name)}' is no unknown. {Spelling.Hint(name, Unknowns)}");

            // An earlier fit may have left it on its bound of 0.
            double first = Math.Clamp(First[k], Low[k], High[k]);
            if (first < 0 || (first == 0 && _study.Members.Carried?.Names.Contains(name) != true))
                throw item.Error(Invariant($"'{name}' starts at {first}, and a log scale needs a value above 0."));
            isLog[k] = true;
            Low[k] = Math.Max(0, Low[k]);
        }

        // Where the errors are normal, the likelihood would draw the degrees of freedom on without end.
        IEnumerable<string?> dfs = _study.Experiments.SelectMany(one => one.Observed).Select(one => one.Error.Df?.Text);
        foreach (int k in dfs.Select(name => Array.IndexOf(Unknowns, name)).Where(k => k >= 0 && First[k] > 0))
        {
            isLog[k] = true;
            Low[k] = Math.Max(0, Low[k]);
            High[k] = double.IsFinite(High[k]) ? High[k] : Math.Max(MaxDf, Low[k]);
        }
        return isLog;
    }

    private double Unit(double value, int k)
    {
        double size = Math.Max(Math.Abs(value), 0.1 * Math.Abs(First[k]));
        if (size > 0)
            return size;
        return double.IsFinite(High[k] - Low[k]) ? High[k] - Low[k] : 1;
    }

    private Distribution DistributionOfStarts(string name, int k)
    {
        if ((_study.Uncertainty.DistributionOf(name) ?? PriorOf(name)) is { } distribution)
            return distribution;
        if (IsLog[k] && Low[k] > 0 && double.IsFinite(High[k]))
            return new Exponentiated(new Uniform(Math.Log(Low[k]), Math.Log(High[k])));
        if (double.IsFinite(High[k] - Low[k]))
            return new Uniform(Low[k], High[k]);
        throw _fit.Required("starts")
            .Error($"More starts are drawn from 'uncertain' or from finite 'bounds', and '{name}' has neither.");
    }

    // An earlier estimate without a standard error is not under 'uncertain', but is unknown all the same.
    private static string[] DefaultUnknowns(Study study)
    {
        if (study.Members.Carried is not { } carried)
            return [.. study.Uncertainty.Names];
        IEnumerable<string> earlier = carried.Names.Where(name =>
            carried.Verb == "fit" || carried.Priors.ContainsKey(name) || study.Uncertainty.Names.Contains(name));
        return [.. study.Uncertainty.Names.Except(carried.Names), .. earlier];
    }
}
