"""The command line of `fpt`."""

import argparse
import io
import sys
from pathlib import Path

from .. import __version__
from .bundle import write_zip
from .doctor import doctor
from .install import install, uninstall
from .launch import PROGRAMS, launch
from .messages import CommandError, say

_SUMMARIES = {
    "solve": "compute first passage times from a file to a file, without ParaView",
    "batch": "solve many files, and write a table of their average times and errors",
    "fit": "fit a smooth surface to a label volume, a stepped mesh or a noisy cloud",
    "concentration": "compute the concentration at the end time, or in the steady state",
    "recovery": "compute the recovery of a bleached spot, or fit a diffusivity to a measured one",
    "tracks": "fit a diffusivity to single-particle tracks",
    "figure": "draw saved results for print, with a legend, a scale bar and the average time",
    **PROGRAMS,
    "install": "make the plugin load in a ParaView started the ordinary way, for this user",
    "uninstall": "undo `fpt install`",
    "doctor": "say which ParaView, Python and solvers were found, and how to mend what is missing",
    "zip": "pack the plugin for Tools > Manage Plugins",
}


def main(words: list[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show
    try:
        return _run(sys.argv[1:] if words is None else words)
    except (CommandError, OSError) as error:
        say(f"error: {error}")
        return 1
    except KeyboardInterrupt:
        say("Interrupted.")
        return 130


def _run(words: list[str]) -> int:
    if words and words[0] in PROGRAMS:  # every other word is ParaView's, --help too
        return launch(words[0], words[1:])
    arguments = _parser(words[0] if words else "").parse_args(words)
    match arguments.command:
        case "solve":
            from .solve import solve

            solve(arguments)
        case "batch":
            from .batch import batch

            return batch(arguments)
        case "fit":
            from .fit import fit

            fit(arguments)
        case "concentration" | "recovery" | "tracks":
            from . import kinetics

            getattr(kinetics, arguments.command)(arguments)
        case "figure":
            from .figure import figure

            figure(arguments)
        case "install":
            install()
        case "uninstall":
            uninstall()
        case "doctor":
            return doctor(arguments.repair)
        case "zip":
            write_zip(arguments.output)
            print(f"Wrote {arguments.output}. Unpack it; load FirstPassage.py in Manage Plugins.")
    return 0


def _parser(command: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="fpt", description="First passage times of diffusion on surfaces.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"fpt {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    parsers = {
        name: commands.add_parser(name, help=text, description=text, allow_abbrev=False)
        for name, text in _SUMMARIES.items()
    }
    parsers["doctor"].add_argument(
        "--repair", action="store_true", help="install what ParaView's Python lacks, privately"
    )
    parsers["zip"].add_argument(
        "-o", "--output", type=Path, default=Path("FirstPassage.zip"), help="default: %(default)s"
    )
    # The numerics are slow to import, and `fpt doctor` must run when they are broken.
    if command in ("solve", "batch", "fit"):
        from .flags import add_batch_flags, add_fit_flags, add_flags

        parsers["solve"].usage = "fpt solve input TARGET [options] -o OUTPUT"
        parsers["batch"].usage = "fpt batch FILE... TARGET [options] -o TABLE"
        add_batch_flags(parsers["batch"])
        parsers["fit"].usage = "fpt fit input [options] -o OUTPUT"
        add_flags(parsers["solve"])
        add_fit_flags(parsers["fit"])
    if command in ("concentration", "recovery", "tracks"):
        from .flags import add_concentration_flags, add_recovery_flags, add_tracks_flags

        parsers[command].usage = f"fpt {command} input [options] -o OUTPUT"
        add_concentration_flags(parsers["concentration"])
        add_recovery_flags(parsers["recovery"])
        add_tracks_flags(parsers["tracks"])
    if command == "figure":
        from .figure import add_figure_flags

        add_figure_flags(parsers["figure"])
    return parser
