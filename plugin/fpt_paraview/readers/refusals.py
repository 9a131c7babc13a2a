"""How a reader refuses a file."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from fpt_core import InputError


def damaged(cause: str) -> InputError:
    return InputError(f"the file is damaged, or is of another format ({cause}). Export it again.")


def empty() -> InputError:
    return InputError("it has no points, as when nothing was found in one frame. Leave it out.")


@contextmanager
def naming(path: Path) -> Iterator[None]:
    """Puts the file's name in front of a refusal."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"{path.name}: {error}") from None
