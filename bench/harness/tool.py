"""The `ensemble` command under test."""
import csv
import io
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

from harness import ROOT, THREADS, BenchError
from harness.process import Command, execute


@dataclass(frozen=True)
class Tool:
    path: Path
    device: str
    lanes: int | None
    threads: int = THREADS

    def command(self, verb: str, study: Path, results: Path, *flags: object) -> Command:
        """A command that solves a study on the chosen device."""
        lanes = ["--lanes", self.lanes] if self.lanes else []
        return [self.path, verb, study, "--out", results, "--overwrite", "--no-report", "--quiet",
                "--device", self.device, "--threads", self.threads, *lanes, *flags]

    def table(self, results: Path, name: str) -> list[dict[str, str]]:
        return list(csv.DictReader(io.StringIO(execute([self.path, "export", results, name]).output)))

    def require_finished(self, results: Path, members: int) -> None:
        finished = min(int(row["n"]) for row in self.table(results, "summary"))
        if finished != members:
            raise BenchError(f"Only {finished} of {members} members finished.")


def publish() -> Path:
    if not shutil.which("dotnet"):
        raise BenchError("The .NET 10 SDK is missing. Install it, or name a published command with --tool.")
    folder = ROOT / "artifacts" / "tool"
    print(f"Publishing to {folder}.", file=sys.stderr)
    # Build servers would stay behind, beside the timed runs.
    execute(["dotnet", "publish", ROOT / "src" / "EnsembleRunner.Cli", "-c", "Release", "-o", folder,
             "--disable-build-servers"])
    return folder / "ensemble"
