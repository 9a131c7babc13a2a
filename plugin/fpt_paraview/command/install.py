"""`fpt install` and `fpt uninstall`: the plugin in a ParaView that is started the ordinary way."""

import site
from pathlib import Path

from . import plugin_list
from .files import replacing
from .installation import ParaView, find_paraview
from .messages import CommandError
from .private_folder import home, plugin_file, prepare

_CURE_FILE = "fpt_paraview.pth"
# Other Pythons of this version read the file too, so it acts only inside ParaView.
_CURE = """\
# From `fpt install`; `fpt uninstall` removes it. ParaView 5.11 needs a name that Python removed.
import sys; sys.executable == {executable!a} and (lambda inspect: vars(inspect).setdefault(\
"getargspec", inspect.getfullargspec))(__import__("inspect"))
"""


def install() -> None:
    paraview = find_paraview()
    cure, file = _cure_file(paraview), plugin_list.settings_file(paraview)
    bundle = prepare(paraview, retry=True)
    print(f"The plugin and its dependencies are in {bundle.parent}")
    settings = plugin_list.read_settings(file)
    key = plugin_list.list_key(paraview)
    _write(file, plugin_list.with_entry(settings, key, plugin_file(paraview)))
    print(f"Added FirstPassage to the plugins that load at start, in {file}")
    if cure:
        _write(cure, _CURE.format(executable=paraview.executable))
        print(f"Wrote {cure}, without which this ParaView loads no Python plugin")
    print(
        f"ParaView {paraview.version} now starts with the plugin. If it is open, close it and run "
        "this again, because it rewrites its settings as it closes. `fpt uninstall` undoes this."
    )


def uninstall() -> None:
    """For every ParaView of this user, also one that is no longer there."""
    changes = []
    for file in sorted(plugin_list.settings_folder().glob("ParaView*.ini")):
        settings = plugin_list.read_settings(file)
        if (rest := plugin_list.without_entry(settings)) != settings:
            _write(file, rest)
            changes.append(f"Removed FirstPassage from the plugins in {file}")
    for cure in sorted(Path(site.getuserbase()).glob(f"lib*/python*/site-packages/{_CURE_FILE}")):
        cure.unlink()
        changes.append(f"Removed {cure}")
    print("\n".join(changes) or "The plugin was not installed, and nothing was changed.")
    if home().exists():
        print(f"Kept {home()}, which `fpt paraview` uses. It is safe to delete.")


def is_installed(paraview: ParaView) -> bool:
    settings = plugin_list.read_settings(plugin_list.settings_file(paraview))
    plugin = plugin_file(paraview)
    cured = not paraview.has_broken_loader or Path(paraview.user_site or "", _CURE_FILE).exists()
    listed = plugin_list.loads_at_start(settings, plugin_list.list_key(paraview), plugin)
    return listed and cured and plugin.exists()


def _cure_file(paraview: ParaView) -> Path | None:
    if not paraview.has_broken_loader:
        return None
    if not paraview.user_site:
        raise CommandError(
            f"ParaView {paraview.version} needs a file in the user's Python folder, which its "
            "Python ignores. Unset PYTHONNOUSERSITE, or start it with `fpt paraview`."
        )
    return Path(paraview.user_site, _CURE_FILE)


def _write(file: Path, text: str) -> None:
    try:
        file.parent.mkdir(parents=True, exist_ok=True)
        with replacing(file) as partial:
            partial.write_bytes(text.encode(errors="surrogateescape"))
    except OSError as error:
        raise CommandError(
            f"{file} cannot be written ({error.strerror}). Make its folder writable, or start "
            "ParaView with `fpt paraview`, which changes no settings."
        ) from error
