"""The linear forecast of a plant beside Monte Carlo, and a batch of filters on vector lanes."""
from collections.abc import Iterator

import numpy as np
from harness import workloads
from harness.bench import Bench
from harness.markdown import Table
from harness.workloads import Study


def measure(bench: Bench) -> Iterator[Table]:
    plant = workloads.load("three-tank")
    plant["solver"]["rtol"] = 1e-4
    values = plant["model"]["parameters"]
    names = list(dict.fromkeys([*plant["uncertain"], *(name for name in values if values[name])]))[:20]
    plant["uncertain"] = {name: f"normal({values[name]}, {0.03 * values[name]})" for name in names}
    members = 8 if bench.smoke else 10_000
    sampled = bench.best_seconds(plant, "--members", members)
    linear = bench.best_seconds({key: value for key, value in plant.items() if key != "members"}, verb="forecast")

    times = np.linspace(0, 10, 1001)
    demand = 30 * np.exp(-0.34 * times) + np.random.default_rng(1).normal(0, 0.5, times.size)
    np.savetxt(bench.scratch / "river.csv", np.c_[times, demand], delimiter=",", header="t,B", comments="")
    side = 3 if bench.smoke else 100
    river: Study = {
        "model": "camp-dobbins", "data": [{"file": "river.csv", "observe": {"B": {"sd": 0.5}}}], "trajectories": 1,
        "uncertain": {"B": "normal(28, 5)", "D": "normal(1, 1)", "K1": "normal(0.3, 0.1)", "K2": "normal(1, 0.3)"},
        "members": {"grid": {name: np.linspace(0, 0.2, side).tolist() for name in ["K3", "R"]}},
    }
    wide, one = (bench.best_seconds(river, *flags, verb="filter") for flags in [[], ["--lanes", 1]])
    yield Table(["job", "seconds", "beside", "seconds", "times as fast"],
                [["`forecast` of three-tank", linear, f"`run` of {members:,} members", sampled, sampled / linear],
                 [f"{side * side:,} river filters", wide, "`--lanes 1`", one, one / wide]])
