"""A virtual X display, without which ParaView aborts when it renders on a machine with no screen.

`xvfb-run -a` would let two MPI ranks pick the same display number, so ours is the process id.
"""

import ctypes
import os
import secrets
import signal
import struct
import subprocess
import sys
import tempfile

from .messages import say

_PR_SET_PDEATHSIG = 1


def has_display() -> bool:
    return sys.platform != "linux" or bool(os.environ.get("DISPLAY"))


def start_virtual_display() -> dict[str, str]:
    """Start an Xvfb that ends with this process, and return the variables that lead to it."""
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
        say("There is no display and Xvfb did not start, so rendering may fail. Install xvfb.")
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
