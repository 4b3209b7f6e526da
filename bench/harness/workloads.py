"""The studies in bench/workloads, and the generated ones."""
from typing import Any

import yaml

from harness import ROOT, shapes

Study = dict[str, Any]

FOLDER = ROOT / "bench" / "workloads"
GENERATED = {"river": shapes.river, "network": shapes.network}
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
