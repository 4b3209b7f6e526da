"""Runs other programs, and measures them."""
import os
import shlex
import subprocess
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from harness import BenchError

Command = Sequence[object]


@dataclass(frozen=True)
class Finished:
    output: str
    seconds: float
    cpu_seconds: float  # Of all the process's threads, without its children.


def execute(command: Command, environment: Mapping[str, str] | None = None) -> Finished:
    words = [str(word) for word in command]
    with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
        variables = {**os.environ, **(environment or {})}
        began = time.perf_counter()
        with subprocess.Popen(words, stdout=output, stderr=errors, env=variables) as process:
            # Only until it is reaped does the kernel keep a process's times apart from its children's.
            os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)
            seconds = time.perf_counter() - began
            user, system = Path(f"/proc/{process.pid}/stat").read_text().rpartition(")")[2].split()[11:13]
        output.seek(0)
        errors.seek(0)
        if process.returncode != 0:
            said = errors.read() or output.read()
            raise BenchError(f"{shlex.join(words)} exited with {process.returncode}:\n{said[-2000:].rstrip()}")
        return Finished(output.read(), seconds, (int(user) + int(system)) / os.sysconf("SC_CLK_TCK"))


def seconds_and_megabytes(command: Command) -> tuple[float, float]:
    """The wall time and the peak resident memory. Needs the package `time`."""
    # A direct child would inherit this interpreter's peak as its own.
    with tempfile.NamedTemporaryFile("r") as report:
        seconds = execute(["time", "--format", "%M", "--output", report.name, *command]).seconds
        return seconds, int(report.read()) * 1024 / 1e6
