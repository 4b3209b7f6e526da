"""Writes the generated measurements of three examples, by its own Runge-Kutta steps: python3 examples/generate.py"""
import math
import random
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path

Rates = Callable[[float, list[float]], list[float]]


def advance(rates: Rates, t: float, x: list[float], span: float, steps: int = 100) -> list[float]:
    h = span / steps

    def moved(slopes: list[float], by: float) -> list[float]:
        return [value + by * slope for value, slope in zip(x, slopes)]

    for now in (t + i * h for i in range(steps)):
        k1 = rates(now, x)
        k2 = rates(now + h / 2, moved(k1, h / 2))
        k3 = rates(now + h / 2, moved(k2, h / 2))
        k4 = rates(now + h, moved(k3, h))
        x = moved([a + 2 * b + 2 * c + d for a, b, c, d in zip(k1, k2, k3, k4)], h / 6)
    return x


def write(name: str, header: str, rows: Iterable[str]) -> None:
    note = "# Generated from the values named in study.yaml, with noise. Nothing here was measured."
    (Path(__file__).parent / name).write_text("\n".join([note, header, *rows]) + "\n")


def monod(dice: random.Random) -> Iterable[str]:
    def rates(_: float, x: list[float]) -> list[float]:
        growth = 0.4 * x[0] / (15 + x[0]) * x[1]
        return [-growth / 0.6, growth]

    x = [200.0, 5.0]
    for row in range(21):
        biomass = f"{x[1] * dice.lognormvariate(0, 0.05):.1f}" if row % 2 == 0 else ""
        yield f"{row / 2:g},{x[0] + dice.gauss(0, 3):.1f},{biomass}"
        x = advance(rates, row / 2, x, 0.5)


def respiration(dice: random.Random) -> Iterable[str]:
    def rates(air: int, t: float, x: list[float]) -> list[float]:
        return [8 * (0.6 + 0.4 * air) * (9 - x[0]) - (22 + 6 * math.sin(2 * math.pi * t / 24))]

    x = [5.0]
    for row in range(12 * 24 + 1):
        air = row // 6 % 2
        clock = f"2024-06-{3 + row // 288:02} {row // 12 % 24:02}:{row % 12 * 5:02}"
        yield f"{clock},{air},{x[0] + dice.gauss(0, 0.05):.2f}"
        x = advance(partial(rates, air), row / 12, x, 1 / 12)


def tracer(dice: random.Random) -> Iterable[str]:
    def rates(injected: list[float], _: float, c: list[float]) -> list[float]:
        gains = [2 * c[1] - 5 * c[0], c[0] + 3 * c[2] - 11 * c[1], 4 * c[1] - 9 * c[2]]
        return [(gain + rate) / volume for gain, rate, volume in zip(gains, injected, [10, 20, 15])]

    c, injected = [0.0] * 3, [0.0] * 3
    for row in range(241):
        if row % 10 == 0:
            injected = [dice.choice([0.0, 10.0]) for _ in c]
        readings = [f"{level + dice.gauss(0, 0.02):.3f}" for level in c]
        yield ",".join([f"{row / 10:g}", *readings, *(f"{rate:g}" for rate in injected)])
        c = advance(partial(rates, injected), row / 10, c, 0.1)


if __name__ == "__main__":
    write("monod/batch.csv", "t,substrate,biomass", monod(random.Random(1)))
    write("respiration/tank.csv", "time,boost,oxygen", respiration(random.Random(2)))
    write("tracer/measurements.csv", "t,c_hall,c_office,c_lab,p_hall,p_office,p_lab", tracer(random.Random(3)))
