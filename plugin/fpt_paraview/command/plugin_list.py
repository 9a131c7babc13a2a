"""Our entry in the list of plugins that the ParaView GUI keeps in its Qt settings file.

The file is edited as text, so that every other setting keeps its exact bytes.
"""

import html
import os
import re
import sys
from pathlib import Path
from xml.sax.saxutils import escape

from .installation import ParaView, program
from .messages import CommandError

_SECTION = "[PluginsList]"
_END = "</Plugins>"
_EMPTY_LIST = rf'"<?xml version=\"1.0\" ?>\n<Plugins>\n{_END}\n"'
_ENTRY = re.compile(r' *<Plugin name=\\"FirstPassage\\" [^<>]*/command/autoload/[^<>]*/>(\\n)?')


def settings_folder() -> Path:
    variable = "APPDATA" if sys.platform == "win32" else "XDG_CONFIG_HOME"
    return Path(os.environ.get(variable) or Path.home() / ".config") / "ParaView"


def settings_file(paraview: ParaView) -> Path:
    version = "" if paraview.has_one_settings_file else paraview.version
    return settings_folder() / f"ParaView{version}.ini"


def list_key(paraview: ParaView) -> str:
    """ParaView keeps a list for each executable, under its path as Qt escapes it."""
    gui = Path(program(paraview.folder, "paraview")).resolve()
    real = gui.with_name("paraview-real")  # what `paraview` starts in Kitware's Linux download
    name = f"Local:{(real if real.exists() else gui).as_posix()}"

    def escaped(found: re.Match[str]) -> str:
        code = ord(found[0])
        return f"%{code:02X}" if code < 256 else f"%U{code:04X}"

    return re.sub(r"[^A-Za-z0-9_./-]", escaped, name).replace("/", "\\")


def with_entry(settings: str, key: str, plugin: Path) -> str:
    """The lists of other ParaViews, which may share the file, stay as they are."""
    lines = settings.splitlines(keepends=True)
    newline = "\r\n" if "\r\n" in settings else "\n"
    if not any(line.strip() == _SECTION for line in lines):
        lines += [newline] * bool(lines) + [_SECTION + newline]
    if not any(line.startswith(f"{key}=") for line in lines):
        lines.insert([*map(str.strip, lines)].index(_SECTION) + 1, f"{key}={_EMPTY_LIST}{newline}")
    place = next(place for place, line in enumerate(lines) if line.startswith(f"{key}="))
    if _END not in lines[place]:
        raise CommandError(
            f"ParaView's list of plugins is not as expected, and was left alone. Load {plugin} in "
            "Tools > Manage Plugins and tick Auto Load."
        )
    path = escape(plugin.as_posix(), {'"': "&quot;"}).encode("ascii", "xmlcharrefreplace").decode()
    entry = rf"  <Plugin name=\"FirstPassage\" filename=\"{path}\" auto_load=\"1\" />\n"
    lines[place] = without_entry(lines[place]).replace(_END, entry + _END)
    return "".join(lines)


def without_entry(settings: str) -> str:
    return _ENTRY.sub("", settings)


def loads_at_start(settings: str, key: str, plugin: Path) -> bool:
    lists = [line for line in settings.splitlines() if line.startswith(f"{key}=")]
    entries = [entry[0] for line in lists for entry in _ENTRY.finditer(line)]
    wanted = f'filename="{plugin.as_posix()}" auto_load="1"'
    return any(wanted in _unescaped(entry) for entry in entries)


def read_settings(file: Path) -> str:
    return file.read_bytes().decode(errors="surrogateescape") if file.exists() else ""


def _unescaped(entry: str) -> str:
    """ParaView writes the list back with escapes of its own choosing, both Qt's and XML's."""
    text = re.sub(r"\\x([0-9a-f]+)", lambda found: chr(int(found[1], 16)), entry)
    return html.unescape(text.replace(r"\"", '"'))
