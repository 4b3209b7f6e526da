"""The kernels alone on one thread, by BenchmarkDotNet."""
import contextlib
import csv
from collections.abc import Iterator

from harness import ROOT
from harness.bench import Bench
from harness.markdown import Table
from harness.process import execute


def measure(bench: Bench) -> Iterator[Table]:
    execute(["dotnet", "build", ROOT / "bench" / "EnsembleRunner.Bench", "-c", "Release", "-o", bench.scratch, "--disable-build-servers"])
    with contextlib.chdir(bench.scratch):
        execute(["dotnet", "EnsembleRunner.Bench.dll", *(["--smoke"] if bench.smoke else [])])
    with next(bench.scratch.rglob("*-report.csv")).open() as report:
        rows = [[row["Case"], row["Mean"], row.get("StdDev", "")] for row in csv.DictReader(report)]
    yield Table(["workload and method", "time for a member", "sd"], rows)
