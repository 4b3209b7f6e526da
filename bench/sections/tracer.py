"""How the time to identify ten zones grows with the rows."""
from collections.abc import Iterator

import numpy as np
from harness import BenchError
from harness.bench import Bench
from harness.markdown import Table
from harness.process import execute

ZONES, VOLUME, STEP = 10, 20.0, 0.1


def measure(bench: Bench) -> Iterator[Table]:
    names = [f"z{i}" for i in range(ZONES)]
    study = {"tracer": {"file": "zones.csv", "refine": False, "zones": {name: {"concentration": name, "injection": f"p{name}"} for name in names}}}
    rows: list[list[object]] = []
    for count in [500] if bench.smoke else [10_000, 30_000, 100_000]:
        np.savetxt(bench.scratch / "zones.csv", ring(count), delimiter=",", header=",".join(["t", *names, *(f"p{name}" for name in names)]), comments="")
        seconds = execute(bench.command(study, verb="tracer")).seconds
        if abs(float(bench.table("estimates")[0]["value"]) - VOLUME) > 1e-3:
            raise BenchError("The first zone's volume was not recovered.")
        rows.append([count, seconds, 1e6 * seconds / count])
    yield Table(["rows", "seconds", "microseconds a row"], rows)


def ring(count: int) -> np.ndarray:
    """Times, concentrations and injections of zones that exchange air with their neighbours and the outside."""
    same = np.eye(ZONES)
    rates, modes = np.linalg.eigh((2 * np.roll(same, 1, 0) + 2 * np.roll(same, -1, 0) - 9 * same) / VOLUME)
    carried, injected = (modes * factors @ modes.T for factors in [np.exp(rates * STEP), np.expm1(rates * STEP) / rates / VOLUME])
    injections = 10.0 * np.random.default_rng(1).integers(0, 2, (count // 10, ZONES)).repeat(10, 0)
    levels = np.zeros((count, ZONES))
    for row in range(1, count):
        levels[row] = carried @ levels[row - 1] + injected @ injections[row - 1]
    return np.c_[STEP * np.arange(count), levels, injections]
