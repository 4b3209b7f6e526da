"""The studies in bench/workloads, and the generated ones."""
from typing import Any

import yaml

from harness import ROOT, shapes

Study = dict[str, Any]

FOLDER = ROOT / "bench" / "workloads"
GENERATED = {"river": shapes.river, "network": shapes.network}
# Tolerances that reach the accuracy of the section `peers`. Lorenz has a fixed step.
RTOLS = {"three-tank": 3e-4, "bsm1": 3e-4, "pollu": 1e-2, "lorenz": 1e-2}
THREE_TANK_NOTE = "The three-tank plant's values are illustrative."


def load(name: str) -> Study:
    """A workload with its model in place and absolute paths, so that it can be changed and written anywhere."""
    if name in GENERATED:
        return GENERATED[name]()
    study: Study = yaml.safe_load((FOLDER / f"{name}.yaml").read_text())
    if isinstance(study["model"], str):
        study["model"] = yaml.safe_load((FOLDER / study["model"]).read_text())
    for series in study.get("series", []):
        series["file"] = str((FOLDER / series["file"]).resolve())
    return study
