using System.Diagnostics;
using EnsembleRunner.Running;

namespace EnsembleRunner.Cli;

/// <summary>
/// A bar with the rate and the time left on a terminal; elsewhere, a plain line now and then. A search shows its stage
/// instead, also while one long solve reports nothing.
/// </summary>
internal sealed class ProgressLine(Terminal terminal) : IProgress<RunProgress>, IDisposable
{
    private const int BarWidth = 20;
    private const double SecondsBetweenBars = 0.2, SecondsToFirstLine = 2, MaxSecondsBetweenLines = 60;
    private const double SecondsToFirstStage = 1;

    private readonly Lock _writing = new();
    private readonly Stopwatch _clock = new();
    private long _finishedAtStart;
    private double _due = terminal.IsInteractive ? SecondsBetweenBars : SecondsToFirstLine;
    private int _shown;
    private Timer? _timer;
    private string? _stage, _stageShown;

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
            _stage = value.Stage;
            if (_stage is not null)
            {
                TimeSpan tick = TimeSpan.FromSeconds(SecondsBetweenBars);
                _timer ??= new Timer(_ => ShowStage(), null, tick, tick);
                ShowStage();
                return;
            }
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

    public void Dispose()
    {
        _timer?.Dispose();
        lock (_writing)
        {
            _stage = null;
            Erase();
        }
    }

    // In a log, each new stage gets its line, but at most one a second at first, and fewer later.
    private void ShowStage()
    {
        lock (_writing)
        {
            double now = _clock.Elapsed.TotalSeconds;
            double due = _stageShown is null ? Math.Min(_due, SecondsToFirstStage) : _due;
            if (_stage is null || now < due || (!terminal.IsInteractive && _stage == _stageShown))
                return;
            double pause = Math.Clamp(now / 4, SecondsToFirstStage, MaxSecondsBetweenLines);
            _due = now + (terminal.IsInteractive ? SecondsBetweenBars : pause);
            _stageShown = _stage;
            Write($"{_stage}, after {Span(Math.Round(now, 1))}");
        }
    }

    private void Show(RunProgress value, double rate)
    {
        string text = Invariant($"{value.Finished:N0} of {value.Total:N0}")
            + (rate > 0 ? $", {Rate(rate)}, {Span((value.Total - value.Finished) / rate)} left" : "");
        string bar = $"[{new string('#', (int)(BarWidth * value.Finished / value.Total)),-BarWidth}] ";
        Write(terminal.IsInteractive ? bar + text : text);
    }

    private void Write(string line)
    {
        if (!terminal.IsInteractive)
        {
            terminal.Errors.WriteLine(line);
            return;
        }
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
