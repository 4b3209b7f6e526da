"""A study as the peers understand it."""
import re
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from harness import BenchError
from harness.workloads import Study
from peer.graph import Graph

Array = NDArray[np.float64]


class Problem:
    """A study with an equation model, at most one linear series in a plain CSV file, and uniform distributions."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.graph = Graph(study["model"])
        self.record: list[str] = study.get("record", self.graph.states)
        self.atol = float(study["solver"].get("atol", 0))
        time = study["time"]
        self.start = float(time.get("start", 0))
        if "at" in time:
            self.times = [float(t) for t in time["at"]]
        else:
            intervals = round((time["end"] - self.start) / float(Fraction(str(time["every"]))))
            self.times = np.linspace(self.start, time["end"], intervals + 1).tolist()

    def series(self) -> tuple[Array, list[Array]]:
        """The knots, and each input's values at them."""
        columns = {"t": np.array([0.0, 1.0])}
        for series in self.study.get("series", []):
            with open(series["file"]) as file:
                columns = dict(zip(file.readline().strip().split(","), np.loadtxt(file, delimiter=",").T))
        defaults = self.study["model"].get("inputs", {})
        knots = columns["t"]
        return knots, [columns.get(name, np.full(len(knots), float(value))) for name, value in defaults.items()]

    def draw(self, count: int) -> Array:
        """A matrix of parameters, one row a member."""
        random = np.random.default_rng(1)
        matrix = np.tile([float(value) for value in self.study["model"]["parameters"].values()], (count, 1))
        for name, law in self.study.get("uncertain", {}).items():
            if not (bounds := re.fullmatch(r"uniform\((.*),(.*)\)", law)):
                raise BenchError(f"The peers cannot draw from {law}.")
            matrix[:, self.graph.parameters.index(name)] = random.uniform(float(bounds[1]), float(bounds[2]), count)
        return matrix


def error(results: Array, reference: Array) -> float:
    """The mean over the members of their worst deviation, relative to that output's peak in that member."""
    peak = np.abs(reference).max(axis=1, keepdims=True)
    return float((np.abs(results - reference) / peak).max(axis=(1, 2)).mean())
