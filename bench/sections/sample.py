"""The rate at which `sample` solves a plant, beside that of `run`."""
from collections.abc import Iterator

from harness import workloads
from harness.bench import Bench
from harness.markdown import Table
from harness.process import execute
from sections.fit import NOISE, PLANT_UNKNOWNS, simulate


def measure(bench: Bench) -> Iterator[Table]:
    plant = workloads.load("three-tank")
    plant["solver"]["rtol"] = 1e-4
    nominal = {key: value for key, value in plant.items() if key not in ["uncertain", "members"]}
    study = nominal | {
        "data": simulate(bench, nominal, "plant.csv", {"sd": NOISE, "error": "lognormal"}),
        "uncertain": {name: f"lognormal(log({plant['model']['parameters'][name]}), 0.2)" for name in PLANT_UNKNOWNS},
    }
    if bench.smoke:
        study["uncertain"] = {"mu_A": study["uncertain"]["mu_A"]}
    budget = 16_000 if bench.smoke else 500_000
    seconds = execute(bench.command(study, "--evaluations", budget, verb="sample")).seconds
    solves = float(next(row["value"] for row in bench.table("statistics") if row["name"] == "evaluations"))
    effective = min(float(row["ess"]) for row in bench.table("estimates"))
    members = 8 if bench.smoke else 10_000
    plain = members / execute(bench.command(study, "--members", members)).seconds
    yield Table(["solves", "seconds", "least effective draws", "solves a second", "those of `run`", "ratio"],
                [[int(solves), seconds, effective, solves / seconds, plain, solves / seconds / plain]])
