"""The rate of `sensitivity` beside that of `run`, and the time to merge shards."""
import shutil
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

from harness import workloads
from harness.bench import Bench
from harness.markdown import Table
from harness.process import execute
from harness.workloads import Study


def measure(bench: Bench) -> Iterator[Table]:
    plant = workloads.load("three-tank")
    rows = 2 if bench.smoke else 512
    members = rows * (len(plant["uncertain"]) + 2)
    swept, plain = (execute(bench.command(plant, "--members", count, verb=verb)).seconds for verb, count in [("sensitivity", rows), ("run", members)])
    yield Table(["three-tank members", "`sensitivity`, s", "`run`, s", "ratio of rates"], [[members, swept, plain, plain / swept]])
    yield Table(["shards", "seconds to merge"], [[count, merge_seconds(bench, count)] for count in ([2] if bench.smoke else [100, 1000])])


def merge_seconds(bench: Bench, shards: int) -> float:
    study: Study = {"model": {"states": {"y": 1}, "equations": {"y": "-y"}}, "uncertain": {"y": "normal(1, 0.1)"}, "time": {"end": 1, "every": 0.1},
                    "solver": {"method": "rk4", "step": 0.1}, "members": 1024 * shards}
    shutil.rmtree(bench.results, ignore_errors=True)
    command = [word for word in bench.command(study) if word != "--overwrite"]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda shard: execute([*command, "--shard", f"{shard}/{shards}"]), range(shards)))
    return execute([command[0], "merge", bench.results]).seconds
