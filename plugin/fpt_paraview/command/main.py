"""The command line of `fpt`."""

import sys

from .launch import PROGRAMS, launch
from .messages import CommandError, say


def main() -> int:
    name, *arguments = sys.argv[1:] or ["--help"]
    try:
        if name in PROGRAMS:
            return launch(name, arguments)
        raise CommandError(f"Choose one of {', '.join(PROGRAMS)}.")
    except (CommandError, OSError) as error:
        say(str(error))
        return 1
