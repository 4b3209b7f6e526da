"""What the self-check costs, and the errors that it finds."""

from collections.abc import Iterator

from harness import workloads
from harness.bench import Bench
from harness.markdown import Cell, Table
from harness.process import execute

# The tolerances at which the section `peers` finds an error within 1e-4. Lorenz has a fixed step.
RTOLS = {"three-tank": 3e-4, "bsm1": 3e-3, "pollu": 1e-2, "river": 1e-3, "network": 3e-3, "lorenz": 1e-6}
REPEATS = 3


def measure(bench: Bench) -> Iterator[Table]:
    rows: list[list[Cell]] = []
    for name, rtol in RTOLS.items():
        study = workloads.load(name)
        flags = ["--rtol", rtol, *(["--members", 4] if bench.smoke else [])]
        seconds: dict[bool, list[float]] = {False: [], True: []}
        for _ in range(1 if bench.smoke else REPEATS):
            for checked, times in seconds.items():
                solver = {**study.get("solver", {}), "self_check": checked}
                times.append(execute(bench.command({**study, "solver": solver}, *flags)).seconds)
        error = max(float(row["error"]) for row in bench.table("accuracy") if row["error"])
        without, with_check = min(seconds[False]), min(seconds[True])
        rows.append([name, without, with_check, with_check / without, f"{error:.1e}"])
    yield Table(["workload", "without, s", "with, s", "ratio", "largest error found"], rows)
