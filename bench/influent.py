"""Writes a synthetic dry-weather influent for the BSM1 plant. It is not the IWA's influent file.

    python3 bench/influent.py > examples/data/bsm1-influent.csv

Flow and concentrations follow daily and weekly patterns. Their means (weighted by flow, for the concentrations) are
the benchmark's constant influent, so the plant gets the load that it was designed for.
"""
import sys
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

DAYS = 14
ROWS_A_DAY = 96


class Pattern(NamedTuple):
    mean: float
    swing: float  # Amplitude of the daily cycle, as a share of the mean.
    delay: float  # Hours by which the cycle follows that of the flow.
    weekend: float  # Share by which the level falls at the weekend.


FLOW = Pattern(18446, 0.32, 0, 0.12)
CONCENTRATIONS = {
    "S_S": Pattern(69.5, 0.26, 0.5, 0.10),
    "X_I": Pattern(51.2, 0.42, 1, 0.22),
    "X_S": Pattern(202.32, 0.22, 1, 0.12),
    "X_BH": Pattern(28.17, 0.26, 1, 0.14),
    "S_NH": Pattern(31.56, 0.24, -1, 0.10),
    "S_ND": Pattern(6.95, 0.26, 0.5, 0.10),
    "X_ND": Pattern(10.59, 0.26, 1, 0.14),
}


def shape(pattern: Pattern, days: NDArray[np.float64]) -> NDArray[np.float64]:
    """A night trough, a peak before noon and a lower one in the evening. Day 0 is a Monday."""
    weekend = np.exp(-(((days - 6 + 3.5) % 7 - 3.5) ** 6))
    # People get up an hour and a half later at the weekend.
    angle = 2 * np.pi * (days - (pattern.delay + 1.5 * weekend) / 24)
    daily = (np.cos(angle - 2 * np.pi * 15 / 24) + 0.7 * np.cos(2 * (angle - 2 * np.pi * 10.5 / 24))
             + 0.25 * np.cos(3 * (angle - 2 * np.pi * 10.5 / 24)))
    return (1 - pattern.weekend * weekend) * (1 + pattern.swing * (1 - 0.25 * weekend) * daily)


def main() -> None:
    days = np.arange(DAYS * ROWS_A_DAY) / ROWS_A_DAY
    flow = shape(FLOW, days)
    columns = {}
    for name, pattern in CONCENTRATIONS.items():
        values = shape(pattern, days)
        columns[name] = values * pattern.mean / np.average(values, weights=flow)
    columns["Q"] = flow * FLOW.mean / flow.mean()
    sys.stdout.write(",".join(["t", *(f"influent.{name}" for name in columns)]) + "\n")
    for row in range(len(days) + 1):
        # Times keep every digit: a rounded knot would lie just beside an output time and cost a step of its own.
        cells = [repr(row / ROWS_A_DAY), *(f"{values[row % len(days)]:.5g}" for values in columns.values())]
        sys.stdout.write(",".join(cells) + "\n")


if __name__ == "__main__":
    main()
