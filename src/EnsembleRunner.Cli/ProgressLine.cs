using System.Diagnostics;
using EnsembleRunner.Running;

namespace EnsembleRunner.Cli;

/// <summary>A bar with the rate and the time left on a terminal; elsewhere, a plain line now and then.</summary>
internal sealed class ProgressLine(Terminal terminal) : IProgress<RunProgress>, IDisposable
{
    private const int BarWidth = 20;
    private const double SecondsBetweenBars = 0.2, SecondsToFirstLine = 2, MaxSecondsBetweenLines = 60;

    private readonly Lock _writing = new();
    private readonly Stopwatch _clock = new();
    private long _finishedAtStart;
    private double _due = terminal.IsInteractive ? SecondsBetweenBars : SecondsToFirstLine;
    private int _shown;

    public static string Rate(double perSecond) =>
        perSecond >= 100 ? Invariant($"{perSecond:N0} members/s") : Invariant($"{perSecond:0.##} members/s");

    public static string Span(double seconds) => seconds switch
    {
        < 10 => Invariant($"{seconds:0.0#} s"),
        < 120 => Invariant($"{seconds:0} s"),
        < 7200 => Invariant($"{seconds / 60:0} min"),
        _ => Invariant($"{seconds / 3600:0.0} h"),
    };

    public void Report(RunProgress value)
    {
        lock (_writing)
        {
            if (!_clock.IsRunning)
                _finishedAtStart = value.Finished;
            _clock.Start();
            double now = _clock.Elapsed.TotalSeconds;
            if (now < _due)
                return;
            _due = now + (terminal.IsInteractive ? SecondsBetweenBars : Math.Min(now, MaxSecondsBetweenLines));
            Show(value, (value.Finished - _finishedAtStart) / now);
        }
    }

    public void Warn(string warning)
    {
        lock (_writing)
        {
            Erase();
            terminal.Warn(warning);
        }
    }

    public void Dispose() => Erase();

    private void Show(RunProgress value, double rate)
    {
        string text = Invariant($"{value.Finished:N0} of {value.Total:N0}")
            + (rate > 0 ? $", {Rate(rate)}, {Span((value.Total - value.Finished) / rate)} left" : "");
        if (!terminal.IsInteractive)
        {
            terminal.Errors.WriteLine(text);
            return;
        }
        string line = $"[{new string('#', (int)(BarWidth * value.Finished / value.Total)),-BarWidth}] {text}";
        terminal.Errors.Write("\r" + line.PadRight(_shown));
        _shown = line.Length;
    }

    private void Erase()
    {
        if (_shown > 0)
            terminal.Errors.Write($"\r{new string(' ', _shown)}\r");
        _shown = 0;
    }
}
