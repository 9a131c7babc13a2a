"""How the command speaks to its user."""

import sys


class CommandError(Exception):
    """Ends the command with one line that names the cause and the remedy."""


def say(message: str) -> None:
    """Write to standard error, which leaves standard output to scripts and reports."""
    print(f"fpt: {message}", file=sys.stderr, flush=True)
