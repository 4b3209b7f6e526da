"""Builds and runs CVODE and Boost.odeint."""
import json
from pathlib import Path

import numpy as np

from harness import THREADS
from harness.process import execute
from peer.header import header
from peer.problem import Array, Problem

SOURCES = {"CVODE with KLU": "cvode.c", "CVODE dense": "cvode.c",
           "odeint Dormand-Prince": "odeint.cpp", "odeint RK4": "odeint.cpp"}
LIBRARIES = {"cvode.c": ["-I/usr/include/suitesparse", "-lsundials_cvode", "-lsundials_sunlinsolklu", "-lklu", "-lm"]}


def compile_program(source: str, folder: Path) -> Path:
    """Builds a source file of this package into a folder, once."""
    program = folder / Path(source).stem
    if not program.exists():
        compiler = "g++" if source.endswith(".cpp") else "gcc"
        execute([compiler, Path(__file__).with_name(source), *LIBRARIES.get(source, []),
                 "-O3", "-march=native", "-fno-math-errno", "-fopenmp", f"-I{folder}", "-o", program])
    return program


class Peers:
    def __init__(self, problem: Problem, folder: Path) -> None:
        self.problem, self.folder = problem, folder
        folder.mkdir()
        (folder / "model.h").write_text(header(problem))

    def solve(self, solver: str, members: Array,
              rtol: float = 0, atol: float = 0, step: float = 0) -> tuple[Array, float]:
        """The results by member, time and output, and the seconds of the solves alone. No `atol` is the study's."""
        parameters, results = self.folder / "parameters", self.folder / "results"
        members.tofile(parameters)
        variant = int(solver == "CVODE with KLU") if SOURCES[solver] == "cvode.c" else step
        # The 1 has CVODE end a step at each output time, which in these workloads is each knot of the inputs.
        arguments = [len(members), rtol, atol or self.problem.atol, variant, 1, parameters, results]
        program = compile_program(SOURCES[solver], self.folder)
        finished = execute([program, *arguments], {"OMP_NUM_THREADS": str(THREADS)})
        shape = (len(members), len(self.problem.times), -1)
        return np.fromfile(results).reshape(shape), json.loads(finished.output)["seconds"]
