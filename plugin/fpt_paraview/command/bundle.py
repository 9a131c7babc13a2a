"""The plugin as ParaView gets it: FirstPassage.py with the two packages beside it.

ParaView is given a copy, because the folder that pip installed into also holds a numpy and a VTK
that are not ParaView's.
"""

import importlib.util
import shutil
from pathlib import Path

PLUGIN_FILE = "FirstPassage.py"
PACKAGE = Path(__file__).resolve().parents[1]


def bundle_files() -> dict[Path, Path]:
    """Each source file, by its place in the bundle."""
    core = importlib.util.find_spec("fpt_core")
    files = {Path(PLUGIN_FILE): PACKAGE.parent / PLUGIN_FILE}
    for package in [PACKAGE, *map(Path, (core and core.submodule_search_locations) or [])]:
        files |= {file.relative_to(package.parent): file for file in sorted(package.rglob("*.py"))}
    return files


def update_bundle(folder: Path) -> list[Path]:
    """Make `folder` match the sources and return what changed; numba's cache of the rest stays."""
    files = bundle_files()
    gone = [old for old in folder.rglob("*.py") if old.relative_to(folder) not in files]
    for old in gone:
        old.unlink()
    changed = [name for name, source in files.items() if not _same(source, folder / name)]
    for name in changed:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        partial = (folder / name).with_suffix(".partial")  # a running ParaView may be importing
        shutil.copyfile(files[name], partial)
        partial.replace(folder / name)
    return changed


def _same(source: Path, copy: Path) -> bool:
    return copy.exists() and source.read_bytes() == copy.read_bytes()
