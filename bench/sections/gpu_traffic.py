"""What the GPU kernels compute and move, counted on an emulator, and how long they take to compile."""
import json
from collections.abc import Iterator
from dataclasses import dataclass, replace

from harness import workloads
from harness.bench import Bench
from harness.markdown import Cell, Table
from harness.process import Finished, execute
from harness.workloads import Study

NEEDS_EMULATOR = True
PACKAGES = ["gcc"]

MEMBERS, RTOL = 64, 1e-4
# The workload, the method and the end of the shortened run. An explicit method takes far more steps a day.
CASES = [("three-tank", "rosenbrock", 10), ("three-tank", "bdf", 10), ("three-tank", "rk45", 1), ("lorenz", "rk4", 1)]
METHODS = ["rk4", "rk23", "rk45", "rosenbrock", "bdf"]
# Double-precision operations and bytes of memory traffic a second. docs/devices.md gives the sources.
CARDS = {"A100 40 GB": (9.7e12, 1555e9), "RTX 4090": (1.29e12, 1008e9)}


@dataclass(frozen=True)
class Traffic:
    """The solver kernel's counts. A member-step is one attempt at a step, accepted or not."""

    steps_a_member: float
    sectors_over_minimum: float
    local_bytes: int
    operations_a_step: float
    bytes_a_step: float


def emulate(bench: Bench, study: Study, *flags: object) -> tuple[Finished, list[dict[str, int]]]:
    """Runs a study on the emulator, and returns the statistics of each launch of the solver too."""
    statistics = bench.scratch / "launches"
    statistics.unlink(missing_ok=True)
    study = study | {"solver": study.get("solver", {}) | {"self_check": False}}  # It would solve some members twice.
    on_card = replace(bench, tool=replace(bench.tool, device="cuda"))
    finished = execute([bench.emulator, *on_card.command(study, *flags)], {"CUDA_EMULATOR_STATS": str(statistics)})
    launches = map(json.loads, statistics.read_text().splitlines())
    return finished, [launch for launch in launches if "Advance" in launch["kernel"]]


def count(bench: Bench, workload: str, method: str, end: float) -> Traffic:
    study = workloads.load(workload)
    study["time"] = {"at": [end / 100 if bench.smoke else end]}
    _, launches = emulate(bench, study, "--members", MEMBERS, "--method", method, "--rtol", RTOL)
    bench.require_finished(MEMBERS)
    steps = sum(int(row["solver_steps"]) + int(row["solver_rejected"]) for row in bench.table("members"))

    def total(*keys: str) -> int:
        return sum(launch[key] for launch in launches for key in keys)

    return Traffic(
        steps / MEMBERS, total("sampled_sectors") / total("sampled_minimum_sectors"),
        max(launch["local_bytes_per_thread"] for launch in launches), total("f64_ops") / steps,
        # The emulator counts accesses without their widths, so each is taken for a double.
        8 * total("global_loads", "global_stores", "global_atomics") / steps)


def compile_bsm1(bench: Bench, method: str) -> list[Cell]:
    """One member takes a step or two, so the process does little but start and compile."""
    study = workloads.load("bsm1") | {"members": 1, "time": {"at": [1e-6]}, "solver": {"method": method, "step": 1e-6}}
    on_card, launches = emulate(bench, study)
    on_cpu = execute(replace(bench, tool=replace(bench.tool, device="cpu")).command(study))
    return [f"`{method}`", on_card.cpu_seconds, on_cpu.cpu_seconds,
            launches[0]["ptx_instructions"], launches[0]["local_bytes_per_thread"]]


def measure(bench: Bench) -> Iterator[Table]:
    counted = {f"{case[0]}, `{case[1]}`": count(bench, *case) for case in (CASES[-1:] if bench.smoke else CASES)}
    yield Table(
        ["workload", "steps a member", "sectors over minimum", "local bytes a thread",
         "f64 operations a member-step", "global bytes a member-step, at most"],
        [[name, t.steps_a_member, t.sectors_over_minimum, t.local_bytes, t.operations_a_step, t.bytes_a_step]
         for name, t in counted.items()],
        workloads.THREE_TANK_NOTE)
    yield Table(
        ["workload", *(f"{card}, by {limit}" for card in CARDS for limit in ("arithmetic", "memory"))],
        [[name, *(rate / 1e6 for flops, bandwidth in CARDS.values()
                  for rate in (flops / t.operations_a_step, bandwidth / t.bytes_a_step))]
         for name, t in counted.items()],
        "Estimated ceilings in millions of member-steps a second. They are not measurements.")
    yield Table(
        ["BSM1", "CPU seconds, `--device cuda`", "CPU seconds, `--device cpu`",
         "PTX instructions", "local bytes a thread"],
        [compile_bsm1(bench, method) for method in (METHODS[:1] if bench.smoke else METHODS)])
