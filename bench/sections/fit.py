"""Fits from many starts, and the fit of a plant."""
from collections.abc import Iterator

import numpy as np
from harness import workloads
from harness.bench import Bench
from harness.markdown import Table
from harness.process import execute
from harness.workloads import Study

PLANT_UNKNOWNS = ["mu_A", "K_NH", "b_H", "K_OH", "mu_M", "b_M", "Y_M", "eta_g"]
NOISE = 0.05


def measure(bench: Bench) -> Iterator[Table]:
    sag: Study = {"model": "camp-dobbins", "set": {"B": 30, "D": 1}, "time": {"end": 5, "every": 0.25}, "record": ["B", "D"]}
    sag |= {"data": simulate(bench, sag, "sag.csv", {}), "bounds": {name: [0, 3] for name in ["K1", "K2", "K3"]},
            "set": {"B": 30, "D": 1, "K1": 1, "K2": 1, "K3": 1}, "fit": {"estimate": ["K1", "K2", "K3"]}}
    starts = 10 if bench.smoke else 1000
    one, many = (bench.best_seconds(sag, "--starts", count, verb="fit") for count in [1, starts])

    plant = workloads.load("three-tank")
    plant["solver"]["rtol"] = 1e-4
    members = 8 if bench.smoke else 5000
    plain = bench.best_seconds(plant, "--members", members)
    nominal = {key: value for key, value in plant.items() if key not in ["uncertain", "members"]}
    fitted = bench.best_seconds(nominal | {
        "data": simulate(bench, nominal, "plant.csv", {"sd": NOISE, "error": "lognormal"}), "fit": {"estimate": PLANT_UNKNOWNS},
        "set": {name: plant["model"]["parameters"][name] * (1.2 if i % 2 else 0.8) for i, name in enumerate(PLANT_UNKNOWNS)},
    }, verb="fit")
    yield Table(["fit", "seconds", "beside", "seconds", "ratio"],
                [[f"oxygen sag, {starts:,} starts", many, "one start", one, many / one],
                 ["three-tank, eight unknowns", fitted, f"`run` of {members:,} members", plain, fitted / plain]])


def simulate(bench: Bench, study: Study, file: str, errors: Study) -> list[Study]:
    """Writes the study's own course with noise, and returns the `data` that observes it."""
    execute(bench.command(study))
    random = np.random.default_rng(1)
    rows = [[float(row["t"])] + [float(row[name]) * random.lognormal(0, NOISE) for name in study["record"]]
            for row in bench.table("trajectories")[1:]]
    np.savetxt(bench.scratch / file, rows, delimiter=",", header=",".join(["t", *study["record"]]), comments="")
    return [{"file": file, "observe": {name: dict(errors) for name in study["record"]}}]
