"""Generated workloads of any size, shaped unlike the plants. Their values are illustrative."""
import math
import random
from typing import Any


def river(reaches: int = 100) -> dict[str, Any]:
    """A chain of 1 km reaches, with flow, dispersion, decay, nitrification and reaeration, below a daily pulsing load."""
    parameters = {"u": 20, "E": 300, "k_d": 0.4, "k_n": 0.3, "k_a": 1.2, "K_O": 0.5, "load": 15}
    upstream = {"BOD": "(load * (1 + 0.5 * sin(6.283185307179586 * t)))", "NH": "(0.2 * load)", "NO": "1", "O": "8"}
    clean = {"BOD": 2, "NH": 0.1, "NO": 1, "O": 8}
    lets, equations = {}, {}
    for i in range(1, reaches + 1):
        lets[f"decay{i}"] = f"k_d * BOD{i} * O{i} / (K_O + O{i})"
        lets[f"nitrified{i}"] = f"k_n * NH{i} * O{i} / (K_O + O{i})"
        reactions = {"BOD": f"- decay{i}", "NH": f"- nitrified{i}", "NO": f"+ nitrified{i}",
                     "O": f"+ k_a * (9 - O{i}) - decay{i} - 4.57 * nitrified{i}"}
        for name, reaction in reactions.items():
            above = f"{name}{i - 1}" if i > 1 else upstream[name]
            below = f" + E * ({name}{i + 1} - {name}{i})" if i < reaches else ""
            equations[f"{name}{i}"] = f"(u + E) * ({above} - {name}{i}){below} {reaction}"
    return {
        "model": {"states": {name: clean[name.rstrip("0123456789")] for name in equations},
                  "parameters": parameters, "let": lets, "equations": equations},
        "time": {"end": 10, "every": 0.25},
        "record": [f"{name}{i}" for i in (reaches // 4, reaches) for name in ("BOD", "O")],
        "uncertain": halved_to_half_again(parameters), "members": 16384, "solver": {"atol": 1e-6},
    }


def network(species: int = 40) -> dict[str, Any]:
    """Ten reversible reactions A + B = C + D for each species, in groups whose rates span five orders of magnitude."""
    dice = random.Random(1)
    parameters = {f"k{group}": 10.0 ** (3 - group) for group in range(6)}
    names = [f"x{i}" for i in range(species)]
    energies = {name: dice.uniform(-1, 1) for name in names}
    lets, equations = {}, dict.fromkeys(names, "0")
    for reaction in range(10 * species):
        a, b, c, d = dice.sample(names, 4)
        # Few reactions are fast, or all would be over at once.
        group = min(5, int(math.log2(1 + 200 * reaction / (10 * species))))
        back = math.exp(energies[c] + energies[d] - energies[a] - energies[b])
        lets[f"r{reaction}"] = f"k{group} * ({a} * {b} - {back:.4f} * {c} * {d})"
        for name, sign in [(a, "-"), (b, "-"), (c, "+"), (d, "+")]:
            equations[name] += f" {sign} r{reaction}"
    return {
        "model": {"states": {name: round(dice.uniform(0.1, 2), 3) for name in names},
                  "parameters": parameters, "let": lets, "equations": equations},
        "time": {"end": 10, "every": 1}, "record": names[:4],
        "uncertain": halved_to_half_again(parameters), "members": 65536, "solver": {"atol": 1e-8},
    }


def halved_to_half_again(parameters: dict[str, float]) -> dict[str, str]:
    return {name: f"uniform({0.5 * value:g}, {1.5 * value:g})" for name, value in parameters.items()}
