"""Writes the synthetic measurements of bsm1-calibration: python3 examples/generate_bsm1.py PATH/ensemble

The plant's course comes from `ensemble run`. The averages and the errors are made here.
"""
import csv
import io
import math
import random
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parent
STEPS_IN_DAY, STEPS_IN_READING = 1440, 30
PROBE_SD, PROBE_MEMORY, COMPOSITE_SD = 0.3, 0.25, 0.03
STUDY = f"""
model: bsm1
set: {{mu_A: 0.45, K_NH: 0.7, eta_g: 0.65}}
series: [{HERE / "data/bsm1-influent.csv"}]
warmup: steady
time: {{end: 14, every: 1 min}}
record: [tank5.S_NH, effluent.N_tot, effluent.Q]
solver: {{rtol: 1e-7, atol: 1e-9}}
"""


def course(tool: str) -> list[dict[str, float]]:
    with tempfile.TemporaryDirectory() as folder:
        study, results = Path(folder, "study.yaml"), Path(folder, "results")
        study.write_text(STUDY)
        subprocess.run([tool, "run", study, "--out", results, "--quiet", "--no-report"], check=True)
        table = subprocess.check_output([tool, "export", results, "trajectories"], text=True)
    return [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader(io.StringIO(table))]


def composite(day: list[dict[str, float]]) -> float:
    def total(values: list[float]) -> float:
        return sum(values) - (values[0] + values[-1]) / 2

    return total([row["effluent.N_tot"] * row["effluent.Q"] for row in day]) / total([row["effluent.Q"] for row in day])


def lines(truth: list[dict[str, float]], dice: random.Random) -> list[str]:
    kept = math.exp(-STEPS_IN_READING / STEPS_IN_DAY / PROBE_MEMORY)
    drift, written = dice.gauss(0, PROBE_SD), []
    for step in range(STEPS_IN_READING, len(truth), STEPS_IN_READING):
        drift = kept * drift + dice.gauss(0, PROBE_SD * math.sqrt(1 - kept * kept))
        sample = ""
        if step % STEPS_IN_DAY == 0:
            sample = f"{composite(truth[step - STEPS_IN_DAY:step + 1]) * dice.lognormvariate(0, COMPOSITE_SD):.1f}"
        written.append(f"{step / STEPS_IN_DAY:.6f},{truth[step]['tank5.S_NH'] + drift:.3f},{sample}")
    return written


if __name__ == "__main__":
    rows = lines(course(sys.argv[1]), random.Random(1))
    note = "# Generated from the values named in study.yaml, with noise. Nothing here was measured."
    head = [note, "t,probe,composite"]
    for name, week in [("week1.csv", rows[:len(rows) // 2]), ("week2.csv", rows[len(rows) // 2:])]:
        (HERE / "bsm1-calibration" / name).write_text("\n".join([*head, *week]) + "\n")
