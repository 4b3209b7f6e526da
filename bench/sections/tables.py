"""Time and peak memory to read a long series."""
import math
from collections.abc import Iterator
from pathlib import Path

from harness import BenchError
from harness.bench import Bench
from harness.markdown import Cell, Table
from harness.process import seconds_and_megabytes

PACKAGES = ["time"]


def write_series(path: Path, rows: int) -> float:
    """Writes a reading a second, and returns the integral of the straight lines between them."""
    total = first = value = 0.0
    with path.open("w") as file:
        file.write("t,flow\n")
        for second in range(rows):
            value = round(100 + 30 * math.sin(second / 13_751) + math.sin(second), 3)
            file.write(f"{second},{value}\n")
            total += value
            first = first if second else value
    return total - (first + value) / 2


def measure(bench: Bench) -> Iterator[Table]:
    series = bench.scratch / "series.csv"
    rows: list[list[Cell]] = []
    for count in [1_000, 10_000] if bench.smoke else [1_000_000, 10_000_000]:
        integral = write_series(series, count)
        study = {
            "model": {"states": {"volume": 0}, "inputs": {"flow": 0}, "equations": {"volume": "flow"}},
            "series": [{"file": str(series)}],
            "time": {"at": [count - 1]},
        }
        check = seconds_and_megabytes([bench.tool.path, "check", bench.write(study)])
        run = seconds_and_megabytes(bench.command(study))
        volume = float(bench.table("summary")[0]["mean"])
        if not math.isclose(volume, integral, rel_tol=1e-9):
            raise BenchError(f"The integral of {count} rows is {integral}, but the run found {volume}.")
        rows.append([count, series.stat().st_size / 1e6, *check, *run])
    yield Table(["rows", "file, MB", "`check`, seconds", "`check`, peak MB", "`run`, seconds", "`run`, peak MB"], rows)
