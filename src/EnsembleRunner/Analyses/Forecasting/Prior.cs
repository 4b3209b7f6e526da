using EnsembleRunner.Models;
using EnsembleRunner.Sampling;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Forecasting;

/// <summary>
/// What a filter or a forecast starts from: the mean and covariance of <c>uncertain</c>, the noise to come, and the
/// scenarios that a grid or a file lists. A listed value of an uncertain name takes the place of its mean.
/// </summary>
internal sealed class Prior
{
    private const long MaxEntries = 2_000_000, MaxScenarios = 2_000_000;

    private readonly Study _study;
    private readonly double[] _means;
    private readonly Disturbance[] _noises;

    /// <param name="study">The study.</param>
    /// <param name="estimated">More names that must be among the values, before all others.</param>
    public Prior(Study study, params string[] estimated)
    {
        _study = study;
        Uncertain = study.Uncertainty.Names;
        foreach ((string name, Distribution distribution) in Uncertain.Zip(study.Uncertainty.Distributions))
        {
            if (!Moments.Exist(distribution))
                throw study.Resolved.PairsOf("uncertain").First(pair => pair.Key == name).Where.Error(
                    $"The distribution of '{name}' has no variance. Bound it on both sides, or choose another.");
        }
        Moments = Moments.Of(study.Uncertainty, study.Members.Carried);
        _noises = [.. study.Disturbances?.Sources ?? []];
        Drifting = [.. _noises.Where(noise => noise.Of.Role == Role.Parameter).Select(noise => noise.Of.Name)];
        Parameters = [.. Drifting.Union(Uncertain.Where(name => !IsState(name)))];
        Varied = [.. estimated.Union(Parameters).Union(Uncertain).Union(study.Members.Axes.Select(axis => axis.Name))];
        BoundModel nominal = study.Nominal();
        _means = Array.ConvertAll(Varied, name => nominal.AtStart(name).Value);
        TakeMeans();
        Scenarios = study.Members.Axes.Count > 0 ? study.Members.Count : 1;
        if (Scenarios > MaxScenarios)
            throw study.Resolved.Required("members").Error($"This verb takes at most {MaxScenarios} listed members.");
    }

    public IReadOnlyList<string> Uncertain { get; }

    public Moments Moments { get; }

    /// <summary>The parameters and inputs that are uncertain or drift, the drifting ones first.</summary>
    public string[] Parameters { get; }

    public string[] Varied { get; }

    public long Scenarios { get; }

    /// <summary>How many inputs have errors. Their extras stand before the parameters'.</summary>
    public int Errors => _noises.Count(noise => noise.Of.Role == Role.Input);

    private string[] Drifting { get; }

    public bool IsState(string name) => _study.Model.Find(name)!.Role == Role.State;

    /// <summary>Takes an equality among some names as known, which leaves no variance across it.</summary>
    public void Condition(Numerics.Constraint equality, string[] names)
    {
        double[] row = [.. Uncertain.Select(name => Array.IndexOf(names, name) is >= 0 and int k ? equality.A[k] : 0)];
        double value = equality.Limit;
        foreach ((int k, string name) in names.Index().Where(one => equality.A[one.Index] != 0))
            value -= Uncertain.Contains(name) ? 0 : equality.A[k] * _means[Array.IndexOf(Varied, name)];
        Moments.Condition(row, value);
        TakeMeans();
    }

    /// <summary>The flags that have no effect, since an uncertain name starts from its distribution's mean.</summary>
    public IEnumerable<string> Warnings() => _study.Resolved.PairsOf("set")
        .Where(pair => pair.Where.File == "--set" && Uncertain.Contains(pair.Key))
        .Select(pair => $"--set {pair.Key} has no effect, since '{pair.Key}' starts from its distribution's mean.");

    public double[] Values(long scenario)
    {
        double[] values = [.. _means];
        foreach (Axis axis in _study.Members.Axes)
            values[Array.IndexOf(Varied, axis.Name)] = axis.ValueOf(scenario);
        return values;
    }

    /// <summary>
    /// The covariance for a forecast, with each source apart; or for a filter, with all in one group.
    /// </summary>
    public CovarianceFactor For(BoundModel model, bool apart)
    {
        Graph graph = model.Graph;
        int states = model.States.Length;

        // Each disturbed parameter or input has an offset among the values, after the varied names.
        Definition[] offsets = [.. _noises.Select(noise => noise.Of).Where(source => source.Role != Role.State)];
        Definition[] inputs = Array.FindAll(offsets, source => source.Role == Role.Input);
        Node[] extras =
        [
            .. inputs.Select(input => graph.Variable(Symbol.Value, Varied.Length + Array.IndexOf(offsets, input))),
            .. Parameters.Select(name => ValueOf(name, graph)),
        ];
        NoiseSource[] noises = [.. _noises.Select((_, place) => SourceOf(place, model, inputs))];
        NoiseGroup[] groups = apart ? GroupsApart(noises, states) : OneGroup(noises, states + extras.Length);

        double[][]? root = apart ? null : Uncertainty.RootOf(Moments.Correlation);
        CovarianceFactor factor = new(
            extras, [.. Uncertain.Select((_, k) => FirstColumn(k, root, graph))], apart ? Uncertain.Count : 0, groups);
        if ((long)factor.Columns * (states + extras.Length) > MaxEntries)
            throw _study.Resolved.Error($"The covariance would have more than {MaxEntries} entries. "
                + "Use fewer uncertain names, or Monte Carlo with 'run'.");
        return factor;
    }

    private void TakeMeans()
    {
        foreach ((int i, string name) in Uncertain.Index())
            _means[Array.IndexOf(Varied, name)] = Moments.Mean[i];
    }

    private Node ValueOf(string name, Graph graph) => graph.Variable(Symbol.Value, Array.IndexOf(Varied, name));

    // The factor's rows are the states, the inputs' errors, and the parameters.
    private NoiseSource SourceOf(int place, BoundModel model, Definition[] inputs)
    {
        Disturbance noise = _noises[place];
        int states = model.States.Length;
        int row = noise.Of.Role switch
        {
            Role.State => model.Running(noise.Of.Name).Index,
            Role.Input => states + Array.IndexOf(inputs, noise.Of),
            _ => states + inputs.Length + Array.IndexOf(Parameters, noise.Of.Name),
        };
        return _study.Disturbances!.Bind(place, row, model, Varied.Length);
    }

    // The inputs' errors, and then the kicks to states and parameters.
    private NoiseGroup[] GroupsApart(NoiseSource[] noises, int states)
    {
        static NoiseGroup Group(int rank, NoiseSource[] sources) => new(sources.Length > 0 ? rank : 0, sources);
        return
        [
            Group(states + Errors, Array.FindAll(noises, noise => !noise.IsKick)),
            Group(states + Errors + Drifting.Length, Array.FindAll(noises, noise => noise.IsKick)),
        ];
    }

    private NoiseGroup[] OneGroup(NoiseSource[] noises, int rows) =>
        [new(noises.Length > 0 ? rows : Uncertain.Count, noises), new(0, [])];

    // A column of the prior's Cholesky factor. Without a root, it holds only its own name's sd.
    private Dictionary<Node, Node> FirstColumn(int k, double[][]? root, Graph graph)
    {
        Dictionary<Node, Node> column = [];
        int end = root is null ? k + 1 : Uncertain.Count;
        for (int i = k; i < end; i++)
            column.Add(ValueOf(Uncertain[i], graph), graph.Constant(Moments.Sd[i] * (root?[i][k] ?? 1)));
        return column;
    }
}
