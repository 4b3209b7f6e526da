"""Posteriors of two plants, beside emcee driving CVODE, by effective draws a second."""
import time
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from harness import BenchError, workloads
from harness.bench import Bench
from harness.markdown import Cell, Table
from harness.process import execute
from harness.workloads import Study
from peer import contest
from peer.problem import Array, Problem
from peer.solvers import Peers
from sections.fit import NOISE, PLANT_UNKNOWNS, simulate

PACKAGES = [*contest.PACKAGES, "python3-emcee"]

PRIOR_SD, RTOL = 0.2, 1e-4
WALKERS, STEPS, STEPS_ON_NORMAL = 32, 20, 20_000
PLANTS = {
    "three-tank": (PLANT_UNKNOWNS, {}),
    "bsm1": (["K_OH", "mu_A", "K_NH", "K_OA", "b_A", "eta_g", "eta_h", "Y_H"], {"time": {"end": 3, "every": "1/24"}}),
}


@dataclass(frozen=True)
class Chains:
    solves: int
    seconds: float
    effective: float


def ours(bench: Bench, study: Study, unknowns: list[str]) -> tuple[Chains, Array]:
    """The whole process until it converges, and the logarithms of its draws."""
    seconds = execute(bench.command(study, verb="sample")).seconds
    solves = next(row["value"] for row in bench.table("statistics") if row["name"] == "evaluations")
    effective = min(float(row["ess"]) for row in bench.table("estimates"))
    draws = np.log([[float(row[name]) for name in unknowns] for row in bench.table("draws")])
    return Chains(int(float(solves)), seconds, effective), draws


def emcee_chains(bench: Bench, study: Study, unknowns: list[str], starts: Array) -> Chains:
    """Its walkers start in the posterior, so it pays for no burn-in.

    A run that is long enough to measure their autocorrelation would take hours. The sampler is affine invariant, so that
    is measured on a normal distribution of the same dimension, which favours it.
    """
    import emcee

    problem = Problem(study)
    peers = Peers(problem, bench.scratch / f"peer-{len(problem.times)}")
    nominal = np.array([float(value) for value in study["model"]["parameters"].values()])
    places = [problem.graph.parameters.index(name) for name in unknowns]
    measured = np.log(np.loadtxt(bench.scratch / "plant.csv", delimiter=",", skiprows=1)[:, 1:])

    def log_posterior(points: Array) -> Array:
        members = np.tile(nominal, (len(points), 1))
        members[:, places] = np.exp(points)
        predicted = np.log(peers.solve("CVODE with KLU", members, RTOL)[0][:, 1:])
        misfit = (((predicted - measured) / NOISE) ** 2).sum(axis=(1, 2))
        prior = (((points - np.log(nominal[places])) / PRIOR_SD) ** 2).sum(axis=1)
        return np.nan_to_num(-0.5 * (misfit + prior), nan=-np.inf)

    log_posterior(starts)  # The first call compiles.
    np.random.seed(1)
    sampler = emcee.EnsembleSampler(WALKERS, len(unknowns), log_posterior, vectorize=True)
    steps, began = 5 if bench.smoke else STEPS, time.perf_counter()
    sampler.run_mcmc(starts, steps)
    seconds = time.perf_counter() - began
    if not sampler.acceptance_fraction.mean() > 0.1:
        raise BenchError("emcee's walkers hardly move, so CVODE does not give the same posterior.")

    normal = emcee.EnsembleSampler(WALKERS, len(unknowns), lambda z: -0.5 * (z**2).sum(axis=1), vectorize=True)
    normal.run_mcmc(np.random.normal(size=starts.shape), STEPS_ON_NORMAL)
    return Chains(WALKERS * (steps + 1), seconds, WALKERS * (steps + 1) / normal.get_autocorr_time().mean())


def measure(bench: Bench) -> Iterator[Table]:
    rows: list[list[Cell]] = []
    for name, (unknowns, changes) in PLANTS.items():
        plant = {key: value for key, value in workloads.load(name).items() if key not in ["uncertain", "members"]}
        plant |= changes | {"solver": plant["solver"] | {"rtol": RTOL}}
        unknowns = unknowns[:1] if bench.smoke else unknowns
        values = plant["model"]["parameters"]
        study = plant | {
            "data": simulate(bench, plant, "plant.csv", {"sd": NOISE, "error": "lognormal"}),
            "uncertain": {unknown: f"lognormal(log({values[unknown]}), {PRIOR_SD})" for unknown in unknowns},
        }
        own, draws = ours(bench, study, unknowns)
        distinct = np.unique(draws, axis=0)
        other = emcee_chains(bench, plant, unknowns, np.random.default_rng(1).permutation(distinct)[:WALKERS])
        rate, other_rate = own.effective / own.seconds, other.effective / other.seconds
        rows += [[name, "`ensemble`", own.solves, own.seconds, own.effective, rate, ""],
                 [name, "emcee, CVODE", other.solves, other.seconds, other.effective, other_rate, rate / other_rate]]
    yield Table(["plant", "sampler", "solves", "seconds", "least effective draws", "effective draws a second",
                 "`ensemble` over this"], rows, workloads.THREE_TANK_NOTE)
