"""Members a second beside CVODE, Boost.odeint and hand-written vector code, at equal accuracy."""
import json
import math
import sys
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from harness import THREADS, BenchError, workloads
from harness.bench import Bench
from harness.markdown import Cell, Table
from harness.process import execute
from harness.workloads import Study
from peer.problem import Array, Problem, error
from peer.solvers import Peers, compile_program

PACKAGES = ["gcc", "g++", "libsundials-dev", "libsuitesparse-dev", "libboost-dev"]

ACCURACY = 1e-4
RTOLS = [1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 3e-7, 1e-7]
CHECKED = 8
REPEATS = 2
SECONDS_OF_PEER = 2
# POLLU is far too stiff for an explicit method.
OPPONENTS = {
    "three-tank": ["CVODE with KLU", "odeint Dormand-Prince"],
    "bsm1": ["CVODE with KLU", "odeint Dormand-Prince"],
    "pollu": ["CVODE with KLU", "CVODE dense"],
}


@dataclass(frozen=True)
class Speed:
    solver: str
    setting: str
    error: float | None
    members: int
    seconds: float

    @property
    def rate(self) -> float:
        return self.members / self.seconds


def time_ensemble(bench: Bench, study: Study, *flags: object) -> tuple[str, float]:
    """The solver's name, and the best time of the whole process."""
    seconds = min(execute(bench.command(study, *flags)).seconds for _ in range(REPEATS))
    bench.require_finished(study["members"])
    return f"`ensemble`, {json.loads((bench.results / 'run.json').read_text())['solver']}", seconds


def stored_results(bench: Bench, problem: Problem) -> Array:
    rows = sorted(bench.table("trajectories"), key=lambda row: (int(row["member"]), float(row["t"])))
    values = [[float(row[name] or "nan") for name in problem.record] for row in rows]
    return np.array(values).reshape(CHECKED, len(problem.times), -1)


def tune_ensemble(bench: Bench, problem: Problem, reference: Array) -> Speed:
    for rtol in RTOLS:
        execute(bench.command(problem.study, "--members", CHECKED, "--rtol", rtol))
        if not error(stored_results(bench, problem), reference) <= ACCURACY:
            continue
        solver, seconds = time_ensemble(bench, problem.study, "--rtol", rtol)
        # The timed run is held to the accuracy too, as it may have had another device.
        if (reached := error(stored_results(bench, problem), reference)) <= ACCURACY:
            return Speed(solver, f"rtol {rtol:.0e}", reached, problem.study["members"], seconds)
    raise BenchError(f"ensemble does not reach an error of {ACCURACY}.")


def tune_peer(bench: Bench, peers: Peers, solver: str, checked: Array, reference: Array) -> Speed:
    for rtol in RTOLS:
        results, seconds = peers.solve(solver, checked, rtol=rtol)
        if (reached := error(results, reference)) <= ACCURACY:
            count = CHECKED if bench.smoke else THREADS * max(4, round(SECONDS_OF_PEER * CHECKED / seconds / THREADS))
            members = peers.problem.draw(count)
            seconds = min(peers.solve(solver, members, rtol=rtol)[1] for _ in range(REPEATS))
            return Speed(solver, f"rtol {rtol:.0e}", reached, count, seconds)
    raise BenchError(f"{solver} does not reach an error of {ACCURACY}.")


def adaptive(bench: Bench, name: str) -> list[Speed]:
    study = workloads.load(name) | {"trajectories": CHECKED}
    if bench.smoke:
        study["members"] = 2 * CHECKED
        study["time"]["end"] = Problem(study).times[2]
    problem = Problem(study)
    peers = Peers(problem, bench.scratch / name)
    execute(bench.command(study, "--members", CHECKED))
    defaults = study["model"]["parameters"].items()
    checked = np.array([[float(row.get(key, value)) for key, value in defaults] for row in bench.table("members")])
    reference, _ = peers.solve("CVODE with KLU", checked, rtol=1e-10, atol=problem.atol * 1e-4)
    return [tune_ensemble(bench, problem, reference),
            *(tune_peer(bench, peers, solver, checked, reference) for solver in OPPONENTS[name])]


def lorenz(bench: Bench) -> list[Speed]:
    study = workloads.load("lorenz") | {"trajectories": CHECKED} | ({"members": 4096} if bench.smoke else {})
    members, step = study["members"], study["solver"]["step"]
    solver, seconds = time_ensemble(bench, study)

    by_hand = compile_program("lorenz.c", bench.scratch)
    runs = [json.loads(execute([by_hand, members], {"OMP_NUM_THREADS": str(THREADS)}).output) for _ in range(REPEATS)]
    summary = bench.table("summary")[0]
    if not abs(float(summary["mean"]) - runs[0]["mean_x"]) <= 5 * float(summary["sd"]) / math.sqrt(members):
        raise BenchError(f"The mean of Lorenz's x is {summary['mean']}, but {runs[0]['mean_x']} by hand.")

    peers = Peers(Problem(study), bench.scratch / "odeint")
    few = peers.problem.draw(min(members, 100_000 * THREADS))
    odeint = min(peers.solve("odeint RK4", few, step=step)[1] for _ in range(REPEATS))
    return [Speed(solver, f"step {step}", None, members, seconds),
            Speed("hand-written vectors", f"step {step}", None, members, min(run["seconds"] for run in runs)),
            Speed("odeint RK4", f"step {step}", None, len(few), odeint)]


def measure(bench: Bench) -> Iterator[Table]:
    rows: list[list[Cell]] = []
    for name in [*OPPONENTS, "lorenz"]:
        print(f"Measuring {name}.", file=sys.stderr)
        ours, *others = adaptive(bench, name) if name in OPPONENTS else lorenz(bench)
        rows += [[name, speed.solver, speed.setting, "" if speed.error is None else f"{speed.error:.1e}", speed.members,
                  speed.rate, "" if speed is ours else ours.rate / speed.rate] for speed in [ours, *others]]
    yield Table(["workload", "solver", "setting", "error", "members", "members a second", "`ensemble` over this"], rows,
                workloads.THREE_TANK_NOTE)
