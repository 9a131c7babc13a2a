"""Finding the user's ParaView, and asking its Python what it has."""

import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import remedies
from .messages import CommandError

VOLUME_LIBRARIES = {
    "tifffile": "TIFF",
    "imagecodecs": "compressed TIFF",
    "nibabel": "NIfTI",
    "nrrd": "NRRD",
    "zarr": "Zarr",
    "h5py": "HDF5",
}
PACKAGES = ("numpy", "scipy", "pyamg", "numba", "mpi4py", "petsc4py", *VOLUME_LIBRARIES)

# A child that inherits these would try to join the MPI job as its parent's rank.
_MPI_VARIABLES = ("OMPI_", "PMIX_", "PMI_")


@dataclass(frozen=True)
class Package:
    """One that works has a version, a broken one has a fault, and a missing one has neither."""

    version: str = ""
    fault: str = ""
    folder: str = ""

    @property
    def is_missing(self) -> bool:
        return not (self.version or self.fault)

    @property
    def is_on_pythonpath(self) -> bool:
        folders = filter(None, os.environ.get("PYTHONPATH", "").split(os.pathsep))
        return bool(self.folder) and Path(self.folder) in map(Path, folders)


@dataclass(frozen=True)
class ParaView:
    folder: Path
    version: str
    python: str
    platform: str
    executable: str
    prefix: str
    user_site: str | None
    packages: dict[str, Package]

    @property
    def release(self) -> tuple[int, ...]:
        return _numbers(self.version)[:2]

    @property
    def has_broken_loader(self) -> bool:
        """Before 5.12 the plugin loader imports inspect.getargspec, which Python 3.11 removed."""
        return self.release < (5, 12) and _numbers(self.python) >= (3, 11)

    @property
    def has_one_settings_file(self) -> bool:
        """Before 6.0 each release has its own."""
        return self.release >= (6, 0)

    def describe_fault(self, name: str) -> str:
        """Which copy of a broken package was found, why it fails, and the remedy."""
        broken = self.packages[name]
        fault = f"{name} in {broken.folder} is broken ({broken.fault})."
        for suspect in (name, "numpy"):  # the others are compiled for one numpy
            folder = self.packages[suspect].folder
            doubt = f"{fault} The {suspect} in {folder} may not fit ParaView:"
            if self.packages[suspect].is_on_pythonpath:
                return f"{doubt} take that folder off PYTHONPATH."
            if folder == self.user_site:
                return f"{doubt} uninstall it, or set PYTHONNOUSERSITE=1."
        return f"{fault} To replace it, {remedies.for_package(name, self.prefix, again=True)}."


def find_paraview(environment: Mapping[str, str] = os.environ) -> ParaView:
    """The ParaView to use, as its Python sees itself when started in `environment`."""
    folder = _find_folder()
    done = run_python(folder, script("probe.py", "paraview", *PACKAGES), environment)
    facts = read_probe(done)
    own = facts["packages"].pop("paraview") if facts else Package()
    if not own.version:
        remedy = "Mend that ParaView, or set FPT_PARAVIEW to the folder of another."
        if os.environ.get("PYTHONPATH"):
            remedy = "Unset PYTHONPATH, which may lead to another Python's packages, and try again."
        raise CommandError(
            f"{program(folder, 'pvpython')} does not run Python ({own.fault or last_line(done)}). "
            + remedy
        )
    paraview = ParaView(folder, own.version, **facts)
    if _numbers(paraview.python) < (3, 10):
        raise CommandError(
            f"ParaView {paraview.version} has Python {paraview.python}, and the plugin needs 3.10 "
            "or later. Install a newer ParaView and set FPT_PARAVIEW to its folder."
        )
    return paraview


def script(name: str, *arguments: str) -> list[str]:
    """Python's arguments to run a neighbour of this file.

    It is given as a string: a script's folder would go on the path and could hide real modules.
    """
    return ["-c", Path(__file__).with_name(name).read_text(encoding="utf-8"), *arguments]


def read_probe(done: subprocess.CompletedProcess[str]) -> dict[str, Any]:
    """What probe.py found, or nothing if it did not get to the end."""
    answer = re.search(r"^fpt-probe (.*)$", done.stdout, re.MULTILINE)
    if not answer:
        return {}
    facts = json.loads(answer[1])
    return facts | {"packages": {name: Package(**row) for name, row in facts["packages"].items()}}


def program(folder: Path, name: str) -> str:
    """The path of one of ParaView's programs. On macOS the GUI lies apart from the others."""
    found = shutil.which(name, path=os.pathsep.join([str(folder), str(folder.parent / "MacOS")]))
    if not found:
        raise CommandError(f"The ParaView in {folder} has no {name}. Install a complete ParaView.")
    return found


def run_python(
    folder: Path, arguments: list[str], environment: Mapping[str, str], cwd: Path | None = None
) -> subprocess.CompletedProcess[str]:
    """Run ParaView's Python quietly, alone, with no plugin, and away from the user's modules."""
    alone = {
        name: value
        for name, value in environment.items()
        if not name.startswith(_MPI_VARIABLES) and name != "PV_PLUGIN_PATH"
    }
    options = ["--disable-registry", "--no-mpi"]
    return run_quietly([program(folder, "pvpython"), *options, *arguments], alone, cwd or folder)


def run_quietly(
    command: list[str], environment: Mapping[str, str] | None = None, cwd: Path | None = None
) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command,
        cwd=cwd,
        env=environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        errors="replace",
    )


def last_line(done: subprocess.CompletedProcess[str]) -> str:
    """Why a program failed, as far as one line tells."""
    lines = re.sub(r"\x1b\[[\d;]*m", "", done.stderr).strip().splitlines()  # without its colours
    return lines[-1].strip() if lines else f"exit status {done.returncode}"


def _find_folder() -> Path:
    if chosen := os.environ.get("FPT_PARAVIEW"):
        root = Path(chosen).expanduser().absolute()
        if folder := _folder_of_pvpython(root.parent if root.is_file() else root):
            return folder
        raise CommandError(
            f"FPT_PARAVIEW is {chosen}, which holds no pvpython. Correct or unset it."
        )
    on_path = filter(None, map(shutil.which, ("paraview", "pvpython")))
    for root in [*(Path(found).resolve().parent for found in on_path), *_usual_places()]:
        if folder := _folder_of_pvpython(root):
            return folder
    raise CommandError(
        "No ParaView with Python was found. Set FPT_PARAVIEW to its folder, or "
        f"{remedies.for_paraview()}."
    )


def _folder_of_pvpython(root: Path) -> Path | None:
    folders = (root, root / "bin", root / "Contents" / "bin", root.parent / "bin")
    return next((folder for folder in folders if any(folder.glob("pvpython*"))), None)


def _usual_places() -> list[Path]:
    """Where Kitware's downloads are put, the newest release first."""
    parents = {
        "darwin": [Path("/Applications"), Path.home() / "Applications"],
        "win32": [Path(os.environ.get("PROGRAMFILES", "C:/Program Files"))],
    }.get(sys.platform, [Path("/opt"), Path.home()])
    places = [place for parent in parents for place in parent.glob("ParaView*")]
    return sorted(places, key=lambda place: _numbers(place.name), reverse=True)


def _numbers(version: str) -> tuple[int, ...]:
    return tuple(map(int, re.findall(r"\d+", version)))
