using EnsembleRunner.Models;
using EnsembleRunner.Studies.Yaml;

namespace EnsembleRunner.Studies.Plants;

/// <summary>
/// What a tank exchanges with the air: kLa (saturation - C), the sixth term of equation 8 in Alikhani et al. 2016.
/// </summary>
internal sealed class GasTransfer(Kinetics kinetics, ModelDraft model, Entry? oxygenSaturation)
{
    /// <summary>The rate at which each component that has a transfer enters the tank's water.</summary>
    public Dictionary<string, Expression> Rates(string name, Mapping tank)
    {
        Dictionary<string, Expression> rates = [];
        if (tank["kLa"] is { } kLa)
        {
            string oxygen = kinetics.Oxygen ?? throw kLa.Error(
                "Aeration needs to know the oxygen. Name that component under the kinetics' 'oxygen'.");
            Entry saturation = oxygenSaturation
                ?? throw kLa.Error("Aeration needs the plant's 'saturation', such as 8 g/m3.");
            model.Let($"{name}.kLa", kLa.AsExpression());
            rates[oxygen] = Rate(Expression.Named($"{name}.kLa", kLa.Where), saturation, $"{name}.{oxygen}");
        }
        foreach (Pair gas in tank.PairsOf("transfer"))
        {
            CheckIsDissolved(gas);
            if (rates.ContainsKey(gas.Key))
                throw gas.Where.Error($"The tank '{name}' gets '{gas.Key}' by both 'kLa' and 'transfer'. Keep one.");
            Mapping entry = (gas.Value.AsMapping() with { Label = $"The transfer of '{gas.Key}'" })
                .Allowing("kLa", "saturation");
            Expression coefficient = entry.Required("kLa").AsExpression();
            rates[gas.Key] = Rate(coefficient, entry.Required("saturation"), $"{name}.{gas.Key}");
        }
        return rates;
    }

    private static Expression Rate(Expression kLa, Entry saturation, string concentration) =>
        kLa * (saturation.AsExpression() - Expression.Named(concentration, kLa.Where));

    private void CheckIsDissolved(Pair gas)
    {
        if (kinetics.Components.Exists(component => component.Name == gas.Key && component.Phase == Phase.Gas))
        {
            throw gas.Where.Error($"'{gas.Key}' leaves the water as it forms, so there is none to transfer. "
                + "Give it 'phase: soluble'.");
        }
        if (kinetics.Find(gas.Key, gas.Where).Phase == Phase.Particulate)
        {
            throw gas.Where.Error($"'{gas.Key}' is particulate, and only what is dissolved passes to or from the air. "
                + "Name a soluble component, or use 'dose'.");
        }
    }
}
