"""Compiled versions of the functions of the same names in `gmls`, which say what they compute."""

from .fits import fit_rows, solve_normal
from .frames import principal_frames

__all__ = ["fit_rows", "principal_frames", "solve_normal"]
