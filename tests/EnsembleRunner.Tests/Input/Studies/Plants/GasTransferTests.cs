namespace EnsembleRunner.Tests.Studies.Plants;

public class GasTransferTests : Lab
{
    private const string Tank = """
        model:
          parameters: {air: 5}
          kinetics: {components: {S_O: {}, S_CO2: {}, X: {}, N2: {phase: gas}}}
          plant:
            influent: {Q: 100, S_CO2: 10}
            saturation: 8
            tanks:
              a: {volume: 100, kLa: air, transfer: {S_CO2: {kLa: 0.8 * a.kLa, saturation: air / 10}}}
        time: {at: [0.2]}
        record: [a.S_CO2, a.S_O]
        """;

    [Theory]
    [InlineData("kLa: air", "kLa: air")]
    [InlineData(
        "kLa: air, transfer: {S_CO2: {kLa: 0.8 * a.kLa",
        "transfer: {S_O: {kLa: air, saturation: 8}, S_CO2: {kLa: 4")]
    public void Each_gas_relaxes_to_the_balance_of_flow_and_transfer(string from, string to)
    {
        static double Exact(double feed, double kLa, double saturation)
        {
            double steady = (feed + kLa * saturation) / (1 + kLa);
            return steady + (feed - steady) * Math.Exp(-0.2 * (1 + kLa));
        }
        var outcome = Run(Tank.Replace(from, to));
        Near(Exact(10, 4, 0.5), Trajectory(outcome, "a.S_CO2")[0], 1e-5);
        Near(Exact(0, 5, 8), Trajectory(outcome, "a.S_O")[0], 1e-5);
    }

    [Theory]
    [InlineData("transfer: {S_CO2", "transfer: {X", "line 8: 'X' is particulate")]
    [InlineData("transfer: {S_CO2", "transfer: {N2", "line 8: 'N2' leaves the water as it forms")]
    [InlineData("transfer: {S_CO2", "transfer: {S_C02", "Did you mean 'S_CO2'")]
    [InlineData("transfer: {S_CO2", "transfer: {S_O", "both 'kLa' and 'transfer'")]
    [InlineData(", saturation: air / 10", "", "The transfer of 'S_CO2' needs the key 'saturation'")]
    public void A_wrong_transfer_is_refused(string from, string to, string words) =>
        Assert.Contains(words, Assert.Throws<InputException>(() => Load(Tank.Replace(from, to))).Message);
}
