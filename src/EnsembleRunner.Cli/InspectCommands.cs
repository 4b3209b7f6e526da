using System.CommandLine;
using EnsembleRunner.Checking;
using EnsembleRunner.Devices;
using EnsembleRunner.Devices.Gpu;
using EnsembleRunner.Results;

namespace EnsembleRunner.Cli;

/// <summary>The verbs that only look: at a study, at results, or at the machine.</summary>
internal static class InspectCommands
{
    public static Command[] All(Terminal terminal) =>
        [Check(terminal), Export(terminal), Report(terminal), Devices(terminal)];

    private static Command Check(Terminal terminal)
    {
        Command command = new("check", "Read a study and its files, run nothing, and say what was understood. Example: "
            + "ensemble check study.yaml");
        StudyArguments study = new(command);
        command.SetAction(
            parsed => StudyDescription.Of(study.Load(parsed, terminal)).ForEach(terminal.Output.WriteLine));
        return command;
    }

    private static Command Export(Terminal terminal)
    {
        Argument<string> folder = new("results") { Description = "The folder of a run" };
        Argument<string> table = new("table") { Description = "The table's name" };
        Command command = new("export", "Print a result table as CSV. Example: "
            + "ensemble export study.results summary > summary.csv") { folder, table };
        command.SetAction(parsed =>
        {
            ResultFolder results = ResultFolder.Open(parsed.GetRequiredValue(folder));
            IEnumerable<ResultTable> parts = results.ReadInParts(parsed.GetRequiredValue(table));
            if (!results.IsComplete)
                terminal.Warn("This run is not finished, so members are missing.");
            else if (results.TablesSeenDamaged() is [_, ..] others)
                terminal.Warn($"This table is whole, but files of {Spelling.List(others)} are missing or damaged.");
            CsvExport.Write(parts, terminal.Output);
        });
        return command;
    }

    private static Command Report(Terminal terminal)
    {
        Argument<string> folder = new("results") { Description = "The folder of a run" };
        Option<string> plots = new("--plots") { HelpName = "DIR", Description = "Also save each plot there, as SVG" };
        Command command = new(
            "report", "Write report.html from stored results. Example: ensemble report study.results --plots figures")
        {
            folder, plots,
        };
        command.SetAction(parsed => terminal.Output.WriteLine(
            $"Report: {Ensemble.Report(ResultFolder.Open(parsed.GetRequiredValue(folder)), parsed.GetValue(plots))}"));
        return command;
    }

    private static Command Devices(Terminal terminal)
    {
        Command command = new(
            "devices", "List what can compute here, and why anything cannot. Example: ensemble devices");
        command.SetAction(_ =>
        {
            double gibibytes = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes / (double)(1 << 30);
            DeviceListing cpu = new(
                "cpu", Invariant($"{CpuDevice.Create().Description}, {gibibytes:0.#} GiB, double precision"), null);
            foreach (DeviceListing device in GpuCatalog.List().Prepend(cpu))
            {
                string obstacle = device.Obstacle is null ? "" : $"; skipped: {device.Obstacle}";
                terminal.Output.WriteLine($"{device.Id,-11}{device.Description}{obstacle}");
            }
        });
        return command;
    }
}
