"""What can go wrong, for a whole job or for one point."""

from enum import IntEnum


class InputError(ValueError):
    """The input cannot be solved as given. The message names the cause and the remedy."""


class SolverError(RuntimeError):
    """The equations could not be solved to a trustworthy accuracy."""


class Status(IntEnum):
    """Why a point has the value that it has, or has none."""

    SOLVED = 0
    IN_TARGET = 1
    UNREACHABLE = 2  # no path leads to a target, so the mean time is infinite
    NOT_FINITE = 3  # a coordinate is NaN or infinite
    STRAY = 4  # no face uses the point, or it lies away from the cloud's surface
    TOO_RARE = 5  # a barrier makes the time too long to compute
