"""Rendering on a machine with no screen: by ParaView itself if it can, or else on a virtual one."""

import ctypes
import os
import re
import secrets
import signal
import struct
import subprocess
import sys
import tempfile

from . import remedies
from .installation import ParaView, run_python
from .messages import say

_PR_SET_PDEATHSIG = 1
# Only drawing tells: without the libraries, VTK still makes a window and says that it has OpenGL.
_DRAW = """
import vtkmodules.vtkRenderingOpenGL2
from vtkmodules.vtkRenderingCore import vtkRenderWindow
window = vtkRenderWindow()
window.SetOffScreenRendering(True)
window.Render()
print("\\nfpt-window", window.GetClassName())
"""


def has_display() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY"))


def screenless_window(paraview: ParaView) -> str | None:
    """The kind of window in which this ParaView draws with no display, if it can.

    From 6.0 it tries EGL, which reaches the GPU, and then OSMesa. Xvfb would displace both.
    """
    if paraview.release < (6, 0):
        return None
    done = run_python(paraview.folder, ["-c", _DRAW], os.environ)
    found = re.search(r"^fpt-window (\w+)$", done.stdout, re.MULTILINE)
    return found[1] if found else None


def replace_display(paraview: ParaView) -> dict[str, str]:
    """The variables with which ParaView renders although there is no display."""
    if window := screenless_window(paraview):
        return {"VTK_DEFAULT_OPENGL_WINDOW": window}  # or it would try X first, and warn
    return _start_virtual_display()


def _start_virtual_display() -> dict[str, str]:
    """Start an Xvfb that ends with this process, and return the variables that lead to it.

    `xvfb-run -a` would let two MPI ranks pick the same display number, so ours is the process id.
    """
    authority = _authority_file()
    display = f":{1000 + os.getpid()}"  # above the numbers that desktops, ssh and xvfb-run take
    reader, writer = os.pipe()
    with open(reader) as announcement:
        try:
            subprocess.Popen(
                ["Xvfb", display, "-displayfd", str(writer), "-auth", authority, "-nolisten", "tcp"]
                + ["-noreset", "-screen", "0", "1920x1200x24"],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                pass_fds=[writer],
                start_new_session=True,  # Ctrl+C at pvpython's prompt must not reach it
                preexec_fn=lambda: ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGTERM),
            )
        except FileNotFoundError:
            pass
        finally:
            os.close(writer)
        ready = announcement.readline()
    if not ready:
        say(f"There is no display and Xvfb did not start. To render, {remedies.for_xvfb()}.")
        return {}
    return {"DISPLAY": display, "XAUTHORITY": authority}


def _authority_file() -> str:
    """A cookie that keeps other users off the display, in a file that ends with this process."""
    descriptor, name = tempfile.mkstemp()
    os.unlink(name)
    os.set_inheritable(descriptor, True)
    any_host_and_display = b"\xff\xff" + bytes(4)
    fields = (b"MIT-MAGIC-COOKIE-1", secrets.token_bytes(16))
    entry = b"".join(struct.pack(">H", len(field)) + field for field in fields)
    os.write(descriptor, any_host_and_display + entry)
    return f"/proc/{os.getpid()}/fd/{descriptor}"
