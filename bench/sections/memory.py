"""Peak memory as the ensemble grows."""
from collections.abc import Iterator

from harness import workloads
from harness.bench import Bench
from harness.markdown import Cell, Table
from harness.process import seconds_and_megabytes

PACKAGES = ["time"]
STEP = 0.01


def measure(bench: Bench) -> Iterator[Table]:
    study = workloads.load("lorenz")
    study["solver"]["step"] = STEP
    rows: list[list[Cell]] = []
    for members in [2_000, 20_000] if bench.smoke else [2_000_000, 20_000_000]:
        seconds, megabytes = seconds_and_megabytes(bench.command(study, "--members", members))
        bench.require_finished(members)
        written = sum(file.stat().st_size for file in bench.results.rglob("*.parquet"))
        rows.append([members, megabytes, written / 1e6, seconds])
    yield Table(["Lorenz members", "peak memory, MB", "results on disk, MB", "seconds"], rows,
                f"The step is {STEP}, coarser than the workload's.")
