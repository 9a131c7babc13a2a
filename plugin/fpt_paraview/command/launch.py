"""`fpt paraview`, `fpt pvbatch`, `fpt pvpython` and `fpt pvserver`."""

import os
import subprocess
import sys

from .display import has_display, replace_display
from .installation import ParaView, find_paraview, program
from .messages import CommandError, say
from .private_folder import environment, prepare

PROGRAMS = {
    "paraview": "start the ParaView GUI with the plugin loaded",
    "pvbatch": "run a script in pvbatch with the plugin loaded, also under mpiexec",
    "pvpython": "start pvpython with the plugin loaded",
    "pvserver": "start a pvserver with the plugin loaded",
}


def launch(name: str, arguments: list[str]) -> int:
    """Become the ParaView program, so that signals, MPI and the exit status are its own."""
    if name == "paraview" and not (has_display() or os.environ.get("WAYLAND_DISPLAY")):
        raise CommandError(
            "There is no display for the GUI. Use `fpt pvbatch` or `fpt solve` here."
        )
    paraview = find_paraview()
    command = [program(paraview.folder, name), *arguments]
    prepare(paraview)
    variables = environment(paraview)
    if name == "pvserver":
        command += _loopback_option(paraview, arguments)
    if name != "paraview" and not has_display():
        variables |= replace_display(paraview)
    if sys.platform == "win32":  # where exec would hand the prompt back at once
        return subprocess.call(command, env=variables)
    os.execve(command[0], command, variables)


def _loopback_option(paraview: ParaView, arguments: list[str]) -> list[str]:
    """A pvserver runs any client's Python, so by default it is for this machine only."""
    if any(word.startswith(("--bind-address", "--reverse-connection", "-r")) for word in arguments):
        return []
    if paraview.release >= (5, 13):
        return ["--bind-address=127.0.0.1"]
    say(
        f"pvserver {paraview.version} listens on every network interface and has no password. "
        "On a shared network, close its port in the firewall."
    )
    return []
