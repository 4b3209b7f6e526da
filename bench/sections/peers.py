"""Members a second beside CVODE, Boost.odeint and hand-written vector code, at equal accuracy."""
import json
import math
import sys
from collections.abc import Iterator

from harness import THREADS, BenchError, workloads
from harness.bench import Bench
from harness.markdown import Cell, Table
from harness.process import execute
from peer import contest
from peer.contest import CHECKED, OPPONENTS, RTOLS, Contest, Speed, time_ensemble
from peer.problem import Problem
from peer.solvers import Peers, compile_program

PACKAGES = contest.PACKAGES

ACCURACY = 1e-4
REPEATS = 2
SECONDS_OF_PEER = 2


def loosest(workload: Contest, solver: str) -> Speed:
    for rtol in (rtol for rtol in RTOLS if workload.error_of(solver, rtol) <= ACCURACY):
        speed = workload.speed_of(solver, rtol, REPEATS, SECONDS_OF_PEER)
        # The timed run is held to the accuracy too, as it may have had another device.
        if speed.error is not None and speed.error <= ACCURACY:
            return speed
    raise BenchError(f"{solver} does not reach an error of {ACCURACY}.")


def adaptive(bench: Bench, name: str) -> list[Speed]:
    workload = Contest(bench, name)
    return [loosest(workload, solver) for solver in ["ensemble", *OPPONENTS[name]]]


def lorenz(bench: Bench) -> list[Speed]:
    study = workloads.load("lorenz") | {"trajectories": CHECKED} | ({"members": 4096} if bench.smoke else {})
    members, step = study["members"], study["solver"]["step"]
    by_hand = compile_program("lorenz.c", bench.scratch)
    # In turns, since a shared machine's speed drifts by more than the two differ.
    ours, runs = zip(*((time_ensemble(bench, study, 1), json.loads(execute([by_hand, members], {"OMP_NUM_THREADS": str(THREADS)}).output))
                       for _ in range(REPEATS + 1)))
    solver, seconds = min(ours)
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
