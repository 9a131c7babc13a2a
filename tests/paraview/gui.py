"""Works the real GUI under Xvfb through its menus and panel, with ParaView's own event player."""

import json
import struct
import subprocess
from xml.etree.ElementTree import Element, tostring

import numpy as np
from matplotlib.image import imsave

WINDOW = "pqClientMainWindow"
PROPERTIES = f"{WINDOW}/propertiesDock/propertiesPanel"
PANEL = (
    f"{PROPERTIES}/scrollArea/qt_scrollarea_viewport/scrollAreaWidgetContents"
    "/PropertiesFrame/ProxyPanel"
)


def event(target, command, arguments=""):
    return [Element("pqevent", object=target, command=command, arguments=str(arguments))]


def python(line):
    return event(f"{WINDOW}/pythonShellDock/pythonShell/consoleWidget", "executeCommand", line)


def menu(title, item):
    opened = event(f"{WINDOW}/menubar", "activate", title)
    return opened + event(f"{WINDOW}/menubar/{title}/First Passage", "activate", item)


def choose(name, text):
    return event(f"{PANEL}/{name}/ComboBox", "activated", text)


def enter(field, text):
    return event(f"{PANEL}/{field}", "set_string", text)


def apply(moment):
    return event(f"{PROPERTIES}/Accept", "activate") + python(f"note({moment!r})")


def shown(**widgets):
    return [
        Element("pqcheck", object=f"{PANEL}/{name}", property="visible", arguments=str(on).lower())
        for name, on in widgets.items()
    ]


def screenshot(name):
    """Xvfb keeps its screen in a file."""
    wait = event(WINDOW, "pause", 700)
    messages = event(f"{WINDOW}/outputWidgetDock/qt_dockwidget_closebutton", "activate")
    return messages + wait + python(f"import shutil; _ = shutil.copy('Xvfb_screen0', '{name}.xwd')")


def play(session, witness, folder, xvfb_run, fpt_command, environment):
    """Gives what the witness saw, and the log. Screenshots end up in the folder as PNG files."""
    events = Element("pqevents")
    events.extend(python("exec(open('witness.py').read())") + session)
    (folder / "session.xml").write_bytes(tostring(events))
    (folder / "witness.py").write_text(witness, encoding="utf-8")
    done = subprocess.run(
        [xvfb_run, "-a", "-s", f"-screen 0 1400x1000x24 -fbdir {folder}", *fpt_command]
        + ["paraview", "--dr", f"--test-script={folder / 'session.xml'}", "--exit"],
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        timeout=900,  # only so that a hang ends
    )
    for dump in folder.glob("*.xwd"):
        width, height = struct.unpack(">II", (data := dump.read_bytes())[16:24])
        pixels = np.frombuffer(data[-4 * width * height :], np.uint8).reshape(height, width, 4)
        rows, columns = (pixels[..., :3].any(axis=(other, 2)) for other in (1, 0))  # the window
        imsave(dump.with_suffix(".png"), pixels[rows][:, columns, 2::-1].copy())
    log = done.stdout + done.stderr
    assert done.returncode == 0 and "Traceback" not in log, log
    return json.loads((folder / "seen.json").read_text()), log
