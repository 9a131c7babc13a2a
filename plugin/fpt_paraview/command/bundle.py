"""The plugin as ParaView gets it: FirstPassage.py with the two packages beside it.

ParaView is given a copy, because the folder that pip installed into also holds a numpy and a VTK
that are not ParaView's.
"""

import importlib.util
import shutil
import zipfile
from pathlib import Path

from .files import replacing
from .messages import CommandError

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
        with replacing(folder / name) as partial:  # a running ParaView may be importing it
            shutil.copyfile(files[name], partial)
    return changed


def write_zip(path: Path) -> None:
    """The bundle for Tools > Manage Plugins, in one top folder and without the `fpt` command."""
    if path.suffix.lower() != ".zip" or not path.parent.is_dir():
        raise CommandError(f"{path} cannot be written. Name a .zip file in a folder that exists.")
    with replacing(path) as partial, zipfile.ZipFile(partial, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, source in bundle_files().items():
            if not source.is_relative_to(PACKAGE / "command"):
                archive.writestr(f"FirstPassage/{name.as_posix()}", source.read_bytes())


def _same(source: Path, copy: Path) -> bool:
    return copy.exists() and source.read_bytes() == copy.read_bytes()
