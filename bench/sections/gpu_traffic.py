"""What the GPU kernels move, counted on an emulator, and what NVIDIA's assembler makes of them."""
import json
import re
import shutil
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from harness import BenchError, workloads
from harness.bench import Bench
from harness.markdown import Table
from harness.process import Finished, execute
from harness.workloads import Study

NEEDS_EMULATOR = True
PACKAGES = ["gcc"]

MEMBERS, RTOL = 2, 1e-4
# The workload, the method and the end of the shortened run. An explicit method takes far more steps a day.
CASES = [("three-tank", "rosenbrock", 8), ("three-tank", "bdf", 8), ("three-tank", "rk45", 1), ("bsm1", "rosenbrock", 0.2),
         ("river", "rosenbrock", 1), ("pollu", "rosenbrock", 60), ("lorenz", "rk4", 1)]
# Double-precision operations and bytes of memory traffic a second. docs/devices.md gives the sources.
CARDS = {"A100 40 GB": (9.7e12, 1555e9), "RTX 4090": (1.29e12, 1008e9)}


@dataclass(frozen=True)
class Kernel:
    """The solver kernel's figures. A member-step is one attempt at a step, accepted or not."""

    bytes_a_step: float
    operations_a_step: float
    registers: int
    spilled_bytes: int
    seconds_to_ptx: float
    seconds_to_assemble: float


def emulate(bench: Bench, study: Study, method: str, end: float) -> tuple[Finished, list[int]]:
    """Runs a study on the emulator, and counts its member-steps, its bytes and its operations."""
    statistics = bench.scratch / "launches"
    statistics.unlink(missing_ok=True)
    # The self-check would solve the members again.
    study = study | {"time": {"at": [end]}, "solver": study.get("solver", {}) | {"self_check": False}}
    on_card = replace(bench, tool=replace(bench.tool, device="cuda"))
    command = on_card.command(study, "--members", MEMBERS, "--method", method, "--rtol", RTOL)
    finished = execute([bench.emulator, *command], {"CUDA_EMULATOR_STATS": str(statistics), "TMPDIR": str(bench.scratch)})
    bench.require_finished(MEMBERS)
    launches = [json.loads(line) for line in statistics.read_text().splitlines()]
    steps = sum(int(row["solver_steps"]) + int(row["solver_rejected"]) for row in bench.table("members"))
    moved = sum(launch["global_traffic"] + launch["local_traffic"] for launch in launches)
    return finished, [steps, moved, sum(launch["f64_ops"] for launch in launches)]


def assemble(module: Path) -> tuple[int, int, float]:
    """The registers, the bytes of the spill instructions, and the seconds, for an A100."""
    finished = execute(["sh", "-c", 'exec ptxas -v -arch sm_80 "$0" -o /dev/null 2>&1', module])
    registers = max(map(int, re.findall(r"Used (\d+) registers", finished.output)))
    return registers, sum(map(int, re.findall(r"(\d+) bytes spill", finished.output))), finished.cpu_seconds


def count(bench: Bench, workload: str, method: str, end: float) -> Kernel:
    """Takes the difference between a run and its first quarter, so that setting up and summing up cancel."""
    study, before = workloads.load(workload), set(bench.scratch.rglob("*.ptx"))
    finished, short = emulate(bench, study, method, end / 4)
    _, long = emulate(bench, study, method, end)
    steps, moved, operations = (a - b for a, b in zip(long, short))
    solver = max(set(bench.scratch.rglob("*.ptx")) - before, key=lambda module: module.stat().st_size)
    registers, spilled, seconds = assemble(solver)
    return Kernel(moved / steps, operations / steps, registers, spilled, finished.cpu_seconds, seconds)


def measure(bench: Bench) -> Iterator[Table]:
    if not shutil.which("ptxas"):
        raise BenchError("gpu-traffic needs NVIDIA's assembler, ptxas, on the PATH. It is in conda-forge's cuda-nvcc-tools.")
    counted = {f"{case[0]}, `{case[1]}`": count(bench, *case) for case in (CASES[-1:] if bench.smoke else CASES)}
    yield Table(
        ["workload", "bytes a member-step", "operations a member-step", "registers", "spilled bytes",
         "seconds to PTX", "seconds to assemble"],
        [[name, k.bytes_a_step, k.operations_a_step, k.registers, k.spilled_bytes, k.seconds_to_ptx, k.seconds_to_assemble]
         for name, k in counted.items()],
        workloads.THREE_TANK_NOTE)
    yield Table(
        ["workload", *(f"{card}, by {limit}" for card in CARDS for limit in ("memory", "arithmetic"))],
        [[name, *(rate / 1e6 for flops, bandwidth in CARDS.values()
                  for rate in (bandwidth / k.bytes_a_step, flops / k.operations_a_step))]
         for name, k in counted.items()],
        "Ceilings in millions of member-steps a second. They are not measurements.")
