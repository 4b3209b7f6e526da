"""Bundled plants beside their equations written out."""
from collections.abc import Iterator

from harness import workloads
from harness.bench import Bench
from harness.markdown import Cell, Table
from harness.process import execute

MEMBERS = {"three-tank": 4096, "bsm1": 256}
REPEATS = 3


def measure(bench: Bench) -> Iterator[Table]:
    rows: list[list[Cell]] = []
    for name, members in MEMBERS.items():
        count = 4 if bench.smoke else members
        written = workloads.load(name)
        seconds: tuple[list[float], list[float]] = ([], [])
        for _ in range(REPEATS):
            for study, times in zip([written, {**written, "model": name}], seconds):
                times.append(execute(bench.command(study, "--members", count, "--rtol", 3e-4)).seconds)
                bench.require_finished(count)
        rows.append([name, count, min(seconds[0]), min(seconds[1]), min(seconds[1]) / min(seconds[0])])
    yield Table(["workload", "members", "written out, s", "as a plant, s", "ratio"], rows)
