using EnsembleRunner.Compilation;
using EnsembleRunner.Models;
using EnsembleRunner.Studies;

namespace EnsembleRunner.Checking;

/// <summary>For <c>check</c>: the value that a run gives each parameter, input and state at its start.</summary>
internal sealed class StartValues
{
    private readonly Study _study;
    private readonly HashSet<string> _varied;
    private readonly Dictionary<string, string> _seriesOf = [];
    private readonly BoundModel _model;

    // For each name that is computed from a varied one, that one.
    private readonly Dictionary<string, string> _variesWith = [];

    public StartValues(Study study)
    {
        _study = study;
        _varied = [.. study.Members.Names];
        foreach (Series series in study.Series)
        {
            foreach (Signal signal in series.Signals)
                _seriesOf[signal.Input] = series.Path;
        }

        // A warm-up runs on the inputs' constant values.
        Signal[] signals = [.. study.Series.SelectMany(series => series.Signals)];
        Forcing forcing = new(signals);
        double? FirstValue(string name) => study.Warmup == 0 ? forcing.ValueAt(name, study.Start) : null;
        _model = new BoundModel(
            study.Model, new Graph(), study.Start, _ => null, (_, value) => value, FirstValue,
            SeriesScales.Of(signals));

        foreach (Definition definition in study.Model.InOrderOfUse)
        {
            if (FirstValue(definition.Name) is null && VariedSource(definition) is { } source)
                _variesWith[definition.Name] = source;
        }
    }

    public void Describe(Action<string, string> add)
    {
        foreach (string name in _study.Model.Named(Role.Parameter))
            add("parameter", Value(name));
        foreach (string name in _study.Model.Named(Role.Input))
            add("input", Input(name));
        foreach (string name in _study.Model.States)
            add("initial", Value(name) + (_study.Warmup > 0 ? ", before the warm-up" : ""));
    }

    private string? VariedSource(Definition definition)
    {
        if (_varied.Contains(definition.Name))
            return definition.Name;
        foreach ((string used, _) in definition.Value.Uses)
        {
            if (_variesWith.TryGetValue(used, out string? source))
                return source;
        }
        return null;
    }

    private string Input(string name)
    {
        if (!_seriesOf.TryGetValue(name, out string? path))
            return Value(name);
        return $"{Value(name)} {(_study.Warmup > 0 ? "in the warm-up" : "at the start")}, and then follows {path}";
    }

    private string Value(string name)
    {
        string value = Invariant($"{name} = {_model.AtStart(name).Value:G15}");
        if (!_variesWith.TryGetValue(name, out string? source))
            return value;
        return value + (source == name ? " (each member has its own)" : $" (varies with {source})");
    }
}
