"""What a section is given."""
from dataclasses import dataclass
from pathlib import Path

import yaml

from harness.process import Command, execute
from harness.tool import Tool
from harness.workloads import Study


@dataclass(frozen=True)
class Bench:
    tool: Tool
    scratch: Path  # The section's own folder, which is removed afterwards.
    smoke: bool
    emulator: Path | None

    @property
    def results(self) -> Path:
        return self.scratch / "results"

    def write(self, study: Study) -> Path:
        path = self.scratch / "study.yaml"
        path.write_text(yaml.safe_dump(study, sort_keys=False))
        return path

    def command(self, study: Study, *flags: object, verb: str = "run") -> Command:
        """Writes the study, and returns the command that solves it into `results`."""
        return self.tool.command(verb, self.write(study), self.results, *flags)

    def best_seconds(self, study: Study, *flags: object, verb: str = "run") -> float:
        """The shortest of three whole-process times."""
        return min(execute(self.command(study, *flags, verb=verb)).seconds for _ in range(1 if self.smoke else 3))

    def table(self, name: str) -> list[dict[str, str]]:
        return self.tool.table(self.results, name)

    def require_finished(self, members: int) -> None:
        self.tool.require_finished(self.results, members)
