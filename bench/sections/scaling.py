"""Speed at each vector width, and time and memory at ten times the members and the states."""
from collections.abc import Iterator
from dataclasses import replace

from harness import shapes, workloads
from harness.bench import Bench
from harness.markdown import Cell, Table
from harness.process import execute, seconds_and_megabytes
from harness.workloads import Study

PACKAGES = ["time"]


def measure(bench: Bench) -> Iterator[Table]:
    def rate(name: str, lanes: int) -> float:
        study = workloads.load(name)
        members = 8 if bench.smoke else study["members"] * lanes // 8
        own = replace(bench, tool=replace(bench.tool, lanes=lanes))
        return float(members / execute(own.command(study, "--members", members, "--rtol", workloads.RTOLS[name])).seconds)

    yield Table(["members a second", "1 lane", "2 lanes", "4 lanes", "8 lanes"],
                [[name, *(rate(name, lanes) for lanes in (1, 2, 4, 8))] for name in workloads.RTOLS])

    def cost(study: Study, members: int) -> list[Cell]:
        members = 8 if bench.smoke else members
        measured = seconds_and_megabytes(bench.command(study, "--members", members, "--rtol", 1e-4))
        bench.require_finished(members)
        return [len(study["model"]["states"]), members, *measured]

    yield Table(["river: states", "members", "seconds", "peak MB"],
                [cost(shapes.river(reaches), members) for reaches, members in [(100, 4096), (100, 40960), (1000, 4096)]])
