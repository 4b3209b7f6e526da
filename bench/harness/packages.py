"""Finds out which Debian packages are missing, by looking for what each provides."""
import importlib.util
import os
import shutil
from collections.abc import Callable, Iterable
from pathlib import Path

from harness import BenchError


def is_program(path: Path) -> bool:
    return path.is_file() and os.access(path, os.X_OK)


def has_header(name: str) -> bool:
    return any(Path(folder, name).exists() for folder in ("/usr/include", "/usr/local/include"))


PROBES: dict[str, Callable[[], object]] = {
    "python3-numpy": lambda: importlib.util.find_spec("numpy"),
    "python3-yaml": lambda: importlib.util.find_spec("yaml"),
    "python3-matplotlib": lambda: importlib.util.find_spec("matplotlib"),
    "python3-emcee": lambda: importlib.util.find_spec("emcee"),
    "libsundials-dev": lambda: has_header("sunlinsol/sunlinsol_klu.h"),
    "libsuitesparse-dev": lambda: has_header("suitesparse/klu.h"),
    "libboost-dev": lambda: has_header("boost/numeric/odeint.hpp"),
}


def require(names: Iterable[str]) -> None:
    """A package without a probe is taken to provide the program of its name."""
    missing = sorted({name for name in names if not (PROBES[name]() if name in PROBES else shutil.which(name))})
    if missing:
        raise BenchError(f"Packages are missing. On Debian or Ubuntu: sudo apt-get install {' '.join(missing)}")
