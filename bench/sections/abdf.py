"""The adaptive BDF beside the other methods, on the three-tank plant."""
from collections.abc import Iterator

from harness import workloads
from harness.bench import Bench
from harness.markdown import Cell, Table
from harness.process import execute

SETTINGS = {"abdf": ["rho", "gamma", "kmax"], "bdf": ["rtol"], "rosenbrock": ["rtol"], "rk4": ["step"]}


def measure(bench: Bench) -> Iterator[Table]:
    study = workloads.load("three-tank")
    study["record"] = ["tank1.S_O"]
    study["tune"] = {"members": 2 if bench.smoke else 16, "methods": list(SETTINGS), "rtol": [1e-2, 1e-4], "step": [5e-4],
                     "rho": [0.01, 0.001], "gamma": [0.1, 0.01], "kmax": [4, 10]}
    execute(bench.command(study, verb="tune"))
    rows: list[list[Cell]] = []
    for trial in bench.table("trials"):
        settings = ", ".join(f"{key} {float(trial[key]):g}" for key in SETTINGS[trial["method"]])
        counts = [round(float(trial[key])) for key in ["members_per_second", "steps", "factorizations"]]
        errors = [f"{100 * float(trial[key]):.2g}%" for key in ["max_error", "mean_error"]]
        rows.append([f"`{trial['method']}`", settings, *counts, *errors])
    yield Table(["method", "settings", "members a second", "steps", "factorisations", "largest error", "mean error"], rows,
                "The plant's values are illustrative.")
