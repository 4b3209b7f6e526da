"""Every core beside one thread."""
from collections.abc import Iterator
from dataclasses import replace

from harness import THREADS, workloads
from harness.bench import Bench
from harness.markdown import Cell, Table
from harness.process import execute


def measure(bench: Bench) -> Iterator[Table]:
    single = replace(bench, tool=replace(bench.tool, threads=1))
    rows: list[list[Cell]] = []
    for name, rtol in workloads.RTOLS.items():
        study = workloads.load(name) | ({"members": 8} if bench.smoke else {})
        turns = [[execute(side.command(study, "--rtol", rtol)).seconds for side in (single, bench)] for _ in range(2)]
        one, every = map(min, zip(*turns))
        rows.append([name, one, every, one / every])
    yield Table(["workload", "one thread, s", f"{THREADS} threads, s", "ratio"], rows)
