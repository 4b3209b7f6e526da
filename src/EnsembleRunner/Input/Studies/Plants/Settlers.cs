using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies.Plants;

/// <summary>Defines the overflow's and the underflow's concentrations from those of the settler's feed.</summary>
internal sealed class Settlers(Mapping settler, Kinetics kinetics, ModelDraft model)
{
    private const int DefaultLayers = 10, MaxLayers = 200;
    private const double SecondsInDay = 86400;

    // Takacs, Patry and Nolasco (1991), with the values of BSM1, in m, g and days.
    private static readonly (string Name, double Value, bool IsSpeed)[] Settling =
    [
        ("v_max", 250, true),
        ("v_0", 474, true),
        ("r_h", 0.000576, false),
        ("r_p", 0.00286, false),
        ("f_ns", 0.00228, false),
        ("X_t", 3000, false),
    ];

    /// <param name="solids">The layers' initial solids, from the top, if they are given.</param>
    /// <param name="timeUnit">The model's unit of time in seconds, if it has one.</param>
    public void Expand(Entry? solids, double? timeUnit)
    {
        string[] layered = ["area", "height", "layers", "feed_layer"];
        settler.Allowing(["capture", .. layered]);
        if (!Array.Exists(layered, key => settler[key] is not null))
            Ideal(solids);
        else if (settler["capture"] is { IsEmpty: false } capture)
            throw capture.Error(
                "'capture' is for an ideal clarifier, and 'area' and 'height' for a layered settler. Keep one kind. "
                + "'capture: null' removes that of a model that you extend.");
        else
            Layered(solids, (timeUnit ?? SecondsInDay) / SecondsInDay);
    }

    private Expression Formula(string text, params (string, Expression)[] parts) =>
        Expression.From(text, settler.Where, parts);

    private void Ideal(Entry? solids)
    {
        if (solids is not null)
            throw solids.Error("An ideal clarifier holds no solids, so it takes no initial values.");
        (string, Expression) capture = ("capture", settler["capture"]?.AsExpression() ?? Formula("1"));
        // The tiny flows keep a concentration finite while its pumps stand still.
        model.Let("settler.thickening", Formula("capture * settler.Q / (underflow.Q + 1e-100)", capture));
        model.Let("settler.escape", Formula("(1 - capture) * settler.Q / (overflow.Q + 1e-100)", capture));
        Expression underflow = model.Definitions.Find(definition => definition.Name == "underflow.Q")!.Value;
        if (!underflow.Names.Any())
            throw settler.Error("The settler's solids have nowhere to go. Add a flow 'from: underflow' under 'flows'.");
        foreach ((string name, Phase phase, _, _, _) in kinetics.InWater)
        {
            string feed = $"settler.{name}";
            bool settles = phase != Phase.Soluble;
            model.Let($"underflow.{name}", Formula(settles ? $"{feed} * settler.thickening" : feed));
            model.Let($"overflow.{name}", Formula(settles ? $"{feed} * settler.escape" : feed));
        }
    }

    private void Layered(Entry? solids, double daysInUnit)
    {
        if (!kinetics.Defines(Kinetics.Solids))
        {
            throw settler.Error(
                "A layered settler settles suspended solids. Give each particulate component its 'TSS'.");
        }
        int layers = (int)(settler["layers"]?.AsCount(1, MaxLayers) ?? DefaultLayers);
        int feed = (int)(settler["feed_layer"]?.AsCount(1, layers) ?? (layers + 1) / 2);
        if (solids is not null && solids.AsList().Count != layers && solids.AsList().Count != 1)
            throw solids.Mismatch($"one value, or one for each of the {layers} layers");

        DefineSettlingParameters(daysInUnit);
        DefineGeometry(layers);
        for (int j = 1; j <= layers; j++)
            DefineSolids(j, layers, feed, solids?.AsList());
        foreach (Component component in kinetics.InWater)
        {
            if (component.Phase == Phase.Soluble)
                DefineSoluble(component.Name, layers, feed);
            else
                DefineParticulate(component.Name, layers);
        }
    }

    private void DefineSettlingParameters(double daysInUnit)
    {
        foreach ((string name, double value, bool isSpeed) in Settling)
        {
            if (kinetics.Defines(name))
                continue;
            Expression scaled = Expression.Of(isSpeed ? value * daysInUnit : value, settler.Where);
            model.Default(new Definition(name, Role.Parameter, scaled, settler.Where));
        }
    }

    private void DefineGeometry(int layers)
    {
        Expression area = settler.Required("area").AsExpression();
        Expression height = settler.Required("height").AsExpression();
        model.Let("settler.up", Formula("overflow.Q / area", ("area", area)));
        model.Let("settler.down", Formula("underflow.Q / area", ("area", area)));
        model.Let("settler.layer_height", Formula($"height / {layers}", ("height", height)));
        model.Guards.Add(Guard.Positive("settler.layer_height", "The settler's height", settler.Where));
        model.Let("settler.area", area);
        model.Guards.Add(Guard.Positive("settler.area", "The settler's area", settler.Where));
    }

    // The solids of layer j, counted from the top.
    private void DefineSolids(int j, int layers, int feed, IReadOnlyList<Entry>? given)
    {
        string solids = $"settler.TSS{j}";
        string settleable = $"({solids} - f_ns * settler.TSS)";
        string velocity = $"max(0, min(v_max, v_0 * (exp(-r_h * {settleable}) - exp(-r_p * {settleable}))))";
        model.Let($"settler.free{j}", Formula($"{solids} * {velocity}"));
        if (j < layers)
        {
            // Above the feed, the next layer hinders settling only once it is thicker than the threshold.
            string hindered = $"min(settler.free{j}, settler.free{j + 1})";
            string flux = j < feed ? $"if(settler.TSS{j + 1} <= X_t, settler.free{j}, {hindered})" : hindered;
            model.Let($"settler.flux{j}", Formula(flux));
        }

        string gain = j > 1 ? $" + settler.flux{j - 1}" : "";
        string loss = j < layers ? $" - settler.flux{j}" : "";
        Expression initial = given?[Math.Min(j, given.Count) - 1].AsExpression()
            ?? Formula(j < feed ? "0" : "settler.TSS");
        model.State(solids, initial, Formula($"({Advection("TSS", j, feed)}{gain}{loss}) / settler.layer_height"));
    }

    private void DefineSoluble(string name, int layers, int feed)
    {
        for (int j = 1; j <= layers; j++)
        {
            Expression rate = Formula($"{Advection(name, j, feed)} / settler.layer_height");
            model.State($"settler.{name}{j}", Formula($"settler.{name}"), rate);
        }
        model.Let($"overflow.{name}", Formula($"settler.{name}1"));
        model.Let($"underflow.{name}", Formula($"settler.{name}{layers}"));
    }

    // Particles leave in the feed's present proportions, as in the benchmark.
    private void DefineParticulate(string name, int layers)
    {
        Expression InLayer(int j) => Formula($"settler.{name} * (settler.TSS{j} / (settler.TSS + 1e-100))");
        model.Let($"overflow.{name}", InLayer(1));
        model.Let($"underflow.{name}", InLayer(layers));
    }

    // What the water carries into layer j, less what it carries out. It rises above the feed and sinks below it.
    private static string Advection(string name, int j, int feed)
    {
        if (j < feed)
            return $"settler.up * (settler.{name}{j + 1} - settler.{name}{j})";
        if (j == feed)
            return $"(settler.up + settler.down) * (settler.{name} - settler.{name}{j})";
        return $"settler.down * (settler.{name}{j - 1} - settler.{name}{j})";
    }
}
