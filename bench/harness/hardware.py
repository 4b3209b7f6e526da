"""Says what the figures were measured on."""
import os
import platform
import re
from pathlib import Path

from harness import THREADS
from harness.markdown import Table
from harness.process import execute
from harness.tool import Tool


def describe(tool: Tool) -> Table:
    model = re.search(r"^model name\s*: (.*)$", Path("/proc/cpuinfo").read_text(), re.MULTILINE)
    devices = [line.split(maxsplit=1) for line in execute([tool.path, "devices"]).output.splitlines()]
    return Table(["machine", ""], [
        ["processor", model[1] if model else platform.machine()],
        ["system", platform.freedesktop_os_release()["PRETTY_NAME"]],
        ["load average at the start", f"{os.getloadavg()[0]:.2f}"],
        ["version", execute([tool.path, "--version"]).output.strip()],
        *([f"`{name}`", text] for name, text in devices if "skipped" not in text and name != "ilgpu-cpu"),
        ["flags", f"`--device {tool.device} --threads {THREADS}" + (f" --lanes {tool.lanes}`" if tool.lanes else "`")],
    ])
