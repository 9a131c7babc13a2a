"""Words of a text file as numbers."""

from collections.abc import Sequence

import numpy as np

from ..refusals import damaged
from ..text import WINDOWS_NAN


def as_floats(words: Sequence[str]) -> np.ndarray:
    try:
        return np.array(words, float)
    except ValueError:
        return np.array([_float(word) for word in words])


def as_integers(values: np.ndarray) -> np.ndarray:
    whole = (values == np.floor(values)) & (np.abs(values) < 2.0**53)
    if not whole.all():
        raise damaged(f"{values[~whole][0]:g} stands where a whole number belongs")
    return values.astype(np.int64)


def as_vectors(rows: Sequence[Sequence[str]]) -> np.ndarray:
    """The first three numbers of each row."""
    words = [word for row in rows for word in row[:3]]
    if len(words) < 3 * len(rows):
        short = next(row for row in rows if len(row) < 3)
        raise damaged(f"{' '.join(short)[:40]!r} stands where x, y and z belong")
    return as_floats(words).reshape(-1, 3)


def _float(word: str) -> float:
    """Exporters that follow the system's language write decimal commas, and Fortran 1.5D+02."""
    if WINDOWS_NAN.fullmatch(word):
        return np.nan
    try:
        return float(word.replace(",", ".").lower().replace("d", "e"))
    except ValueError:
        raise damaged(f"{word[:40]!r} is not a number") from None
