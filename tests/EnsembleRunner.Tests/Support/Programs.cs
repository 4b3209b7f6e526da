using System.Diagnostics;

namespace EnsembleRunner.Tests;

/// <summary>Other processes, for what cannot be tested inside this one.</summary>
internal static class Programs
{
    public static string[] Ensemble => ["dotnet", Path.Combine(AppContext.BaseDirectory, "ensemble.dll")];

    /// <summary>A script that runs its arguments against an emulated CUDA driver, if there is one.</summary>
    public static string? Emulator => Environment.GetEnvironmentVariable("ENSEMBLE_CUDA_EMULATOR");

    public static bool IsInstalled(string name) => (Environment.GetEnvironmentVariable("PATH") ?? "")
        .Split(Path.PathSeparator).Any(folder => File.Exists(Path.Combine(folder, name)));

    public static Process Start(string[] command, params (string Name, string Value)[] environment)
    {
        var start = new ProcessStartInfo(command[0], command[1..])
        {
            RedirectStandardOutput = true,
            RedirectStandardError = true,
        };
        foreach (var (name, value) in environment)
            start.Environment[name] = value;
        return Process.Start(start)!;
    }

    public static (int Status, string Output, string Errors) Run(
        string[] command, params (string, string)[] environment)
    {
        using var process = Start(command, environment);
        var errors = process.StandardError.ReadToEndAsync();
        var output = process.StandardOutput.ReadToEnd();
        process.WaitForExit();
        return (process.ExitCode, output, errors.GetAwaiter().GetResult());
    }
}

public sealed class EmulatorTheoryAttribute : TheoryAttribute
{
    public EmulatorTheoryAttribute() => Skip = Programs.Emulator is null ? "ENSEMBLE_CUDA_EMULATOR is not set." : null;
}

public sealed class EmulatorFactAttribute : FactAttribute
{
    public EmulatorFactAttribute() => Skip = new EmulatorTheoryAttribute().Skip;
}

public sealed class NeedsTheoryAttribute : TheoryAttribute
{
    public NeedsTheoryAttribute(string program) =>
        Skip = Programs.IsInstalled(Program = program) ? null : $"{program} is not installed.";

    public string Program { get; }
}
