"""The file that ParaView loads: first passage times of diffusion on surfaces."""

import importlib.util
import sys
from pathlib import Path

paraview_plugin_name = "FirstPassage"


def _import_nearby(name: str) -> None:
    """Import a package from beside this file or, in a checkout, from the folder above.

    The folder stays off sys.path: after pip it holds a numpy and a VTK that are not ParaView's.
    """
    if name in sys.modules:
        return
    here = Path(__file__).resolve().parent
    found = [file for folder in (here, here.parent) for file in folder.glob(f"{name}/__init__.py")]
    spec = importlib.util.spec_from_file_location(name, found[0]) if found else None
    if not (spec and spec.loader):
        raise ImportError(f"The folder {name} is missing from {here}. Unpack the whole plugin.")
    sys.modules[name] = importlib.util.module_from_spec(spec)
    try:
        spec.loader.exec_module(sys.modules[name])
    except BaseException:
        del sys.modules[name]  # so that a second attempt reports the real cause again
        raise


if not importlib.util.find_spec("scipy"):  # Kitware's Windows installer leaves it out
    raise ImportError(
        "This ParaView has no scipy, which First Passage needs. Install the plugin with pip and "
        "run `fpt install`, which adds scipy in a folder of its own."
    )
_import_nearby("fpt_core")
_import_nearby("fpt_paraview")

from fpt_paraview import __version__  # noqa: E402
from fpt_paraview.proxies import declare_proxies  # noqa: E402

paraview_plugin_version = __version__
globals().update(declare_proxies())  # ParaView looks for proxies among this module's names
