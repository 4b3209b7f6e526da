"""The whole time of a small study and of BSM1's first member, and what a report adds."""
import statistics
from collections.abc import Iterator

from harness import workloads
from harness.bench import Bench
from harness.markdown import Cell, Table
from harness.process import execute
from harness.workloads import Study


def measure(bench: Bench) -> Iterator[Table]:
    small: Study = {"model": "camp-dobbins", "uncertain": {"K1": "normal(0.31, 0.03)"}, "time": {"end": 8, "every": 0.25}}
    rows: list[list[Cell]] = []
    for name, study, members in [("river oxygen", small, 100), ("bsm1", workloads.load("bsm1"), 1), ("river oxygen", small, 10**6)]:
        bare = bench.command(study, "--members", 1 if bench.smoke else members)
        reported = [word for word in bare if word != "--no-report"]
        runs = [[execute(command).seconds for command in (bare, reported)] for _ in range(1 if bench.smoke else 7)]
        rows.append([name, members, *map(statistics.median, zip(*runs)), (bench.results / "report.html").stat().st_size / 1e3])
    yield Table(["study", "members", "seconds, `--no-report`", "seconds", "report, kB"], rows)
