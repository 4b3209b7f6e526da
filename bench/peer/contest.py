"""Holds `ensemble` and its peers to one measure of accuracy, and times them."""
import json
from dataclasses import dataclass

import numpy as np

from harness import THREADS, workloads
from harness.bench import Bench
from harness.process import execute
from harness.workloads import Study
from peer.problem import Array, Problem, error
from peer.solvers import Peers

PACKAGES = ["gcc", "g++", "libsundials-dev", "libsuitesparse-dev", "libboost-dev"]

RTOLS = [1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 3e-7, 1e-7]
CHECKED = 8
# POLLU and the network are far too stiff for an explicit method.
OPPONENTS = {
    "three-tank": ["CVODE with KLU", "odeint Dormand-Prince"],
    "bsm1": ["CVODE with KLU", "odeint Dormand-Prince"],
    "pollu": ["CVODE with KLU", "CVODE dense"],
    "river": ["CVODE with KLU", "odeint Dormand-Prince"],
    "network": ["CVODE with KLU", "CVODE dense"],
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


def time_ensemble(bench: Bench, study: Study, repeats: int, *flags: object) -> tuple[str, float]:
    """The solver's name, and the best time of the whole process."""
    seconds = min(execute(bench.command(study, *flags)).seconds for _ in range(repeats))
    bench.require_finished(study["members"])
    return f"`ensemble`, {json.loads((bench.results / 'run.json').read_text())['solver']}", seconds


class Contest:
    """An adaptive workload, with a tight reference for its first members."""

    def __init__(self, bench: Bench, name: str) -> None:
        self.bench, self.study = bench, workloads.load(name) | {"trajectories": CHECKED}
        if bench.smoke:
            self.study["members"] = 2 * CHECKED
            self.study["time"]["end"] = Problem(self.study).times[2]
        self.problem = Problem(self.study)
        self.peers = Peers(self.problem, bench.scratch / name)
        execute(bench.command(self.study, "--members", CHECKED))
        defaults = self.study["model"]["parameters"].items()
        self.checked = np.array([[float(row.get(key, value)) for key, value in defaults] for row in bench.table("members")])
        self.reference, _ = self.peers.solve("CVODE with KLU", self.checked, rtol=1e-10, atol=self.problem.atol * 1e-4)

    def error_of(self, solver: str, rtol: float) -> float:
        if solver != "ensemble":
            return error(self.peers.solve(solver, self.checked, rtol=rtol)[0], self.reference)
        execute(self.bench.command(self.study, "--members", CHECKED, "--rtol", rtol))
        return error(self.stored_results(), self.reference)

    def speed_of(self, solver: str, rtol: float, repeats: int, seconds_of_peer: float) -> Speed:
        if solver == "ensemble":
            name, seconds = time_ensemble(self.bench, self.study, repeats, "--rtol", rtol)
            return Speed(name, f"rtol {rtol:.0e}", error(self.stored_results(), self.reference), self.study["members"], seconds)
        results, seconds = self.peers.solve(solver, self.checked, rtol=rtol)
        count = CHECKED if self.bench.smoke else THREADS * max(4, round(seconds_of_peer * CHECKED / seconds / THREADS))
        members = self.problem.draw(count)
        seconds = min(self.peers.solve(solver, members, rtol=rtol)[1] for _ in range(repeats))
        return Speed(solver, f"rtol {rtol:.0e}", error(results, self.reference), count, seconds)

    def stored_results(self) -> Array:
        rows = sorted(self.bench.table("trajectories"), key=lambda row: (int(row["member"]), float(row["t"])))
        values = [[float(row[name] or "nan") for name in self.problem.record] for row in rows]
        return np.array(values).reshape(CHECKED, len(self.problem.times), -1)
