using PuppeteerSharp;

namespace EnsembleRunner.Tests.Reports;

/// <summary>Opens each kind of report in Chromium. ENSEMBLE_SCREENSHOTS names a folder for pictures of them.</summary>
[Trait("Category", "Browser")]
public class BrowserTests : Lab
{
    private const string Hostile = "<img src=x onerror=alert(1)>&\"'";

    private const string Growth = """
        model:
          states: {x: 1}
          parameters: {a: 1, b: 1}
          units: {x: "</text></svg><script>alert(1)</script>"}
          equations: {x: a * x^2 - b * x}
        time: {end: 2, every: 0.1}
        metrics: {peak: {max: x}}

        """;

    [NeedsTheory("chromium")]
    [InlineData("run", "river", "Over time", "Metrics")]
    [InlineData("fit", "aircraft", "Data and model", "Residuals", "Convergence and correlation")]
    [InlineData("filter", "respiration", "Estimates over time", "Variances", "Innovations")]
    [InlineData("forecast", "predator-prey", "Forecast", "Variance by source")]
    [InlineData("sample", "monod", "Predictions and data", "Prior and posterior", "Pairs", "Traces")]
    [InlineData("sensitivity", "river-sensitivity", "What matters", "Over time")]
    [InlineData("tracer", "tracer", "Zones and flows", "Data and model")]
    [InlineData("tune", "river", "Work and precision")]
    public async Task An_example_draws_its_plots(string verb, string example, params string[] plotted) =>
        Assert.Equal(plotted, await Open(verb, verb, Repository.PathOf($"examples/{example}/study.yaml")));

    [NeedsTheory("chromium")]
    [InlineData("failures", "uncertain: {a: 'uniform(0, 2)', b: 'uniform(0, 2)'}\nmembers: 2000", "Failures")]
    [InlineData("curves", "members: {grid: {a: {from: 0, to: 0.5, count: 9}, b: [0.1, 0.2]}}", "Response")]
    [InlineData("map", "members: {grid: {a: {from: 0, to: 1, count: 30}, b: {from: 0, to: 1, count: 20}}}", "Response")]
    public async Task Names_and_paths_stay_text(string name, string members, string plotted) =>
        Assert.Contains(plotted, await Open(name, "run", Write($"{Hostile}.yaml", Growth + members)));

    // Returns the headings of the sections that hold plots.
    private async Task<string[]> Open(string name, string verb, string study)
    {
        Assert.Equal(0, Command(verb, study, "--out", PathOf("out")).Status);
        await using var browser = await Puppeteer.LaunchAsync(new()
        {
            ExecutablePath = Environment.GetEnvironmentVariable("PATH")!.Split(Path.PathSeparator)
                .Select(folder => Path.Combine(folder, "chromium")).First(File.Exists),
            Args =
            [
                "--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update",
                .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
            ],
        });
        await using var page = await browser.NewPageAsync();
        List<string> events = [];
        page.Console += (_, one) => events.Add(one.Message.Text);
        page.PageError += (_, one) => events.Add(one.Message);
        page.Request += (_, one) => events.Add(one.Request.Url);
        var address = new Uri(PathOf("out/report.html")).AbsoluteUri;
        await page.GoToAsync(address);
        Assert.Equal([address], events);

        Task<T> Ask<T>(string script) => page.EvaluateExpressionAsync<T>(script);
        Assert.EndsWith(Path.GetFileName(study), await Ask<string>("document.querySelector('h1').textContent"));
        Assert.Equal(1, await Ask<int>("document.querySelectorAll('script, img').length"));
        Assert.Empty(await Ask<string[]>("""
            [...document.querySelectorAll('figure')].filter(figure => !figure.querySelector('a[download]')
              || figure.querySelectorAll('svg :is(polyline, polygon, ellipse, rect)').length < 4
              || /NaN|Infinity/.test(figure.innerHTML)).map(figure => figure.dataset.file)
            """));
        foreach (var width in new[] { 1366, 390 })
        {
            await page.SetViewportAsync(new() { Width = width, Height = 800 });
            Assert.InRange(await Ask<int>("document.documentElement.scrollWidth"), 0, width);
            if (Environment.GetEnvironmentVariable("ENSEMBLE_SCREENSHOTS") is { } folder)
                await page.ScreenshotAsync(Path.Combine(folder, $"{name}-{width}.png"), new() { FullPage = true });
        }
        return await Ask<string[]>("[...document.querySelectorAll('section:has(svg) h2')].map(one => one.textContent)");
    }
}
