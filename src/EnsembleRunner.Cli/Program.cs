using System.Runtime.InteropServices;
using System.Text;
using EnsembleRunner.Cli;

using CancellationTokenSource stop = new();
UTF8Encoding utf8 = new(encoderShouldEmitUTF8Identifier: false);
StreamWriter output = new(Console.OpenStandardOutput(), utf8, 1 << 16),
    errors = new(Console.OpenStandardError(), utf8) { AutoFlush = true };
Terminal terminal = new(output, errors, !Console.IsErrorRedirected, stop.Token);
int interruptedStatus = ExitStatus.Interrupted;

// The first signal lets the run stop in order. A second one ends the process at once.
PosixSignalRegistration Stopping(PosixSignal signal, int status) => PosixSignalRegistration.Create(signal, context =>
{
    context.Cancel = !stop.IsCancellationRequested && terminal.StopsInOrder;
    interruptedStatus = status;
    stop.Cancel();
});
using PosixSignalRegistration interrupt = Stopping(PosixSignal.SIGINT, ExitStatus.Interrupted);
using PosixSignalRegistration terminate = Stopping(PosixSignal.SIGTERM, ExitStatus.Terminated);

// SIGUSR1, which schedulers send ahead of a time limit, has no name in .NET.
using PosixSignalRegistration? warning = OperatingSystem.IsLinux()
    ? Stopping((PosixSignal)10, ExitStatus.Terminated)
    : null;

int status = Commands.Execute(args, terminal);
return status == ExitStatus.Interrupted ? interruptedStatus : status;
