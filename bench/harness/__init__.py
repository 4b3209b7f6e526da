"""What the sections of the benchmark share."""
import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
THREADS = len(os.sched_getaffinity(0))


class BenchError(Exception):
    """A benchmark cannot run, or its result is wrong."""
