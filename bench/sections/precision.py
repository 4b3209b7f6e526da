"""Work against precision for each adaptive workload, drawn into docs/images/precision.svg."""
from collections.abc import Iterator

from harness import ROOT
from harness.bench import Bench
from harness.markdown import Cell, Table
from peer import contest
from peer.contest import OPPONENTS, Contest

PACKAGES = [*contest.PACKAGES, "python3-matplotlib"]

RTOLS = [1e-2, 1e-3, 1e-4, 1e-5, 1e-6, 1e-7]
COLOURS = {"ensemble": "#0072b2", "CVODE with KLU": "#d55e00", "CVODE dense": "#cc79a7", "odeint Dormand-Prince": "#009e73"}


def measure(bench: Bench) -> Iterator[Table]:
    from matplotlib import rcParams
    from matplotlib.figure import Figure

    rcParams.update({"svg.fonttype": "none", "font.size": 9})
    figure = Figure(figsize=(10, 6), layout="constrained")
    *panels, key = figure.subplots(2, 3).flat
    rows: list[list[Cell]] = []
    for panel, name in zip(panels, OPPONENTS):
        workload = Contest(bench, name)
        workload.study["members"] //= 1 if bench.smoke else 2
        for solver in ["ensemble", *OPPONENTS[name]]:
            speeds = [workload.speed_of(solver, rtol, 1, 0.5) for rtol in RTOLS[:2 if bench.smoke else None]]
            panel.loglog([speed.error for speed in speeds], [speed.rate for speed in speeds], "o-", color=COLOURS[solver], markersize=4)
            rows += [[name, speed.solver, speed.setting, f"{speed.error:.1e}", speed.rate] for speed in speeds]
        panel.set(title=name, xlabel="error", ylabel="members a second")
        panel.grid(color="#e6e6e6")
    key.legend([key.plot([], [], "o-", color=colour)[0] for colour in COLOURS.values()], COLOURS, loc="center", frameon=False)
    key.axis("off")
    figure.savefig((bench.scratch if bench.smoke else ROOT / "docs" / "images") / "precision.svg", metadata={"Date": None})
    yield Table(["workload", "solver", "setting", "error", "members a second"], rows)
