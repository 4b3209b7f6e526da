using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies.Plants;

/// <summary>Defines the overflow's and the underflow's concentrations from those of the settler's feed.</summary>
internal sealed class Settlers(Mapping settler, Kinetics kinetics, ModelDraft model)
{
    private const int MaxLayers = 200;

    // Takacs, Patry and Nolasco (1991), with the values of BSM1, in m, g and days.
    private static readonly (string Name, double Value, bool IsSpeed)[] Settling =
    [
        ("v_max", 250, true), ("v_0", 474, true), ("r_h", 0.000576, false), ("r_p", 0.00286, false),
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
        else if (settler["capture"] is { } capture)
            throw capture.Error(
                "'capture' is for an ideal clarifier, and 'area' and 'height' for a layered settler. Keep one kind.");
        else
            Layered(solids, (timeUnit ?? 86400) / 86400);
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
        if (!model.Definitions.Find(definition => definition.Name == "underflow.Q")!.Value.Names.Any())
            throw settler.Error("The settler's solids have nowhere to go. Add a flow 'from: underflow' under 'flows'.");
        foreach ((string name, Phase phase, _, _, _) in kinetics.InWater)
        {
            model.Let($"underflow.{name}",
                Formula($"settler.{name}" + (phase == Phase.Soluble ? "" : " * settler.thickening")));
            model.Let(
                $"overflow.{name}", Formula($"settler.{name}" + (phase == Phase.Soluble ? "" : " * settler.escape")));
        }
    }

    private void Layered(Entry? solids, double daysInUnit)
    {
        if (!kinetics.Definitions.Exists(definition => definition.Name == Kinetics.Solids))
            throw settler.Error(
                "A layered settler settles suspended solids. Give each particulate component its 'TSS'.");
        int layers = (int)(settler["layers"]?.AsCount(1, MaxLayers) ?? 10);
        int feed = (int)(settler["feed_layer"]?.AsCount(1, layers) ?? (layers + 1) / 2);
        if (solids is not null && solids.AsList().Count != layers && solids.AsList().Count != 1)
            throw solids.Mismatch($"one value, or one for each of the {layers} layers");
        foreach ((string name, double value, bool isSpeed) in Settling.Where(
            given => !kinetics.Definitions.Exists(own => own.Name == given.Name)))
            model.Default(new Definition(name, Role.Parameter,
                Expression.Of(isSpeed ? value * daysInUnit : value, settler.Where), settler.Where));

        (string, Expression) area = ("area", settler.Required("area").AsExpression());
        (string, Expression) height = ("height", settler.Required("height").AsExpression());
        model.Let("settler.up", Formula("overflow.Q / area", area));
        model.Let("settler.down", Formula("underflow.Q / area", area));
        model.Let("settler.layer_height", Formula($"height / {layers}", height));
        model.Guards.Add(Guard.Positive("settler.layer_height", "The settler's height", settler.Where));
        model.Let("settler.area", area.Item2);
        model.Guards.Add(Guard.Positive("settler.area", "The settler's area", settler.Where));

        string Carried(string z, int j) =>
            j < feed ? $"settler.up * (settler.{z}{j + 1} - settler.{z}{j})"
            : j == feed ? $"(settler.up + settler.down) * (settler.{z} - settler.{z}{j})"
            : $"settler.down * (settler.{z}{j - 1} - settler.{z}{j})";
        for (int j = 1; j <= layers; j++)
        {
            string x = $"settler.TSS{j}", excess = $"({x} - f_ns * settler.TSS)",
                hindered = $"min(settler.free{j}, settler.free{j + 1})";
            model.Let($"settler.free{j}",
                Formula($"{x} * max(0, min(v_max, v_0 * (exp(-r_h * {excess}) - exp(-r_p * {excess}))))"));
            if (j < layers)
                model.Let($"settler.flux{j}",
                    Formula(j < feed ? $"if(settler.TSS{j + 1} <= X_t, settler.free{j}, {hindered})" : hindered));
            string settled = (j > 1 ? $" + settler.flux{j - 1}" : "") + (j < layers ? $" - settler.flux{j}" : "");
            Expression initial = solids?.AsList()[Math.Min(j, solids.AsList().Count) - 1].AsExpression()
                ?? Formula(j < feed ? "0" : "settler.TSS");
            model.State(x, initial, Formula($"({Carried("TSS", j)}{settled}) / settler.layer_height"));
        }
        foreach ((string name, Phase phase, _, _, _) in kinetics.InWater)
        {
            for (int j = 1; j <= layers && phase == Phase.Soluble; j++)
                model.State($"settler.{name}{j}", Formula($"settler.{name}"),
                    Formula($"{Carried(name, j)} / settler.layer_height"));
            // Particles leave in the feed's present proportions, as in the benchmark.
            foreach ((string stream, int j) in new[] { ("overflow", 1), ("underflow", layers) })
            {
                model.Let($"{stream}.{name}", Formula(
                    phase == Phase.Soluble
                        ? $"settler.{name}{j}"
                        : $"settler.{name} * (settler.TSS{j} / (settler.TSS + 1e-100))"));
            }
        }
    }
}
