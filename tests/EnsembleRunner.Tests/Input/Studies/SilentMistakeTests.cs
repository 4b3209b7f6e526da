namespace EnsembleRunner.Tests.Studies;

/// <summary>Studies that could be read in a way that their author did not mean.</summary>
public class SilentMistakeTests : Lab
{
    private const string Hourly = "model: {time_unit: hour, states: {y: 0}, inputs: {u: 0}, equations: {y: u}}\n";

    [Theory]
    [InlineData("1 + 2 h")]
    [InlineData("(2 * 7) + 12 h")]
    [InlineData("3 − 1 h")]
    [InlineData("1 d + 12 h")]
    public void A_unit_after_a_sum_is_refused(string end) => Assert.Contains(
        "whole sum", Assert.Throws<InputException>(() => Load(Hourly + $"time: {{end: {end}}}")).Message);

    [Theory]
    [InlineData("(1 + 2) h", 3)]
    [InlineData("2 * (1 + 2) h", 6)]
    [InlineData("-2 * -30 min", 1)]
    [InlineData("1e-3 h", 1e-3)]
    public void A_unit_after_one_term_is_read(string end, double hours) =>
        Near(hours, Load(Hourly + $"time: {{end: {end}}}").Times.End, 1e-15);

    [Theory]
    [InlineData("Time (UTC+1)", 11)]
    [InlineData("Date Time GMT-05:30", 17.5)]
    [InlineData("Time (UTC)", 12)]
    [InlineData("Time", 12)]
    public void An_offset_in_a_header_is_applied(string header, double first)
    {
        Write("u.csv", $"{header},u\n2024-01-31 12:00,1\n2024-02-01 12:00,2\n");
        var study = Load(Hourly + "series: u.csv\ntime: {origin: '2024-01-31T00:00Z', start: 20, end: 21}");
        Assert.Equal(first, study.Series[0].Signals[0].Times[0]);
    }

    [Theory]
    [InlineData("2024-01-31T12:00", 1)]
    [InlineData("2024-01-31T12:00+01:00", 0)]
    public void An_offset_in_one_file_only_draws_a_warning_unless_the_origin_settles_it(string origin, int warnings)
    {
        Write("u.csv", "time,u\n2024-01-31 12:00,1\n2024-02-01 12:00,2\n");
        Write("y.csv", "time,y\n2024-01-31T15:00Z,1\n");
        var study = Load(Hourly + $"series: u.csv\ndata: {{file: y.csv, observe: [y]}}\ntime: {{origin: '{origin}'}}");
        Assert.Equal(warnings, study.Warnings.Count(warning => warning.Contains("u.csv have none")));
    }

    [Theory]
    [InlineData("100 + t", 1)]
    [InlineData("100 + a.S_S", 1)]
    [InlineData("influent.Q", 1)]
    [InlineData("100 * K_S", 0)]
    public void A_volume_that_changes_draws_a_warning(string volume, int warnings)
    {
        Write("q.csv", "t,influent.Q\n0,1\n1,2\n");
        var study = Load($$"""
            model: {kinetics: asm1, plant: {influent: {Q: 1}, tanks: {a: {volume: {{volume}} } } } }
            series: q.csv
            time: {end: 1}
            """);
        Assert.Equal(warnings, study.Warnings.Count(warning => warning.Contains("volume of a changes")));
    }
}
