"""What can go wrong, for a whole job or for one point."""

from enum import IntEnum


class InputError(ValueError):
    """The input cannot be solved as given. The message names the cause and the remedy.

    Examples
    --------
    >>> import fpt_core as fpt
    >>> try:
    ...     fpt.Surface([(0, 0), (1, 0)])
    ... except fpt.InputError as error:
    ...     print(error)
    The points must have shape (n, 3), not (2, 2).
    """


class SolverError(RuntimeError):
    """The equations could not be solved to a trustworthy accuracy.

    Examples
    --------
    A particle does not climb 120 kT.

    >>> import fpt_core as fpt
    >>> from fpt_core import shapes
    >>> points = shapes.sample("sphere", 800).points
    >>> uphill = fpt.Dynamics(potential=60 * points[:, 2])
    >>> try:
    ...     fpt.FirstPassage(fpt.Surface(points), fpt.Ball((0, 0, 1), 0.5), uphill).mean_time()
    ... except fpt.SolverError as error:
    ...     print(str(error).partition(":")[0])
    The equations cannot be solved accurately
    """


class WarningText(str):
    """A doubt about a result, with its remedy. The words may change; the `code` stays.

    Attributes
    ----------
    code : str
        A short name for the kind of doubt, under which the manual's troubleshooting page lists it.
    size : float
        Roughly the share by which it may change the answer; 1 if that is not known. A report lists
        the largest first.

    Examples
    --------
    >>> import fpt_core as fpt
    >>> from fpt_core import shapes
    >>> points = shapes.sample("sphere", 2000).points
    >>> points[7] = float("nan")
    >>> [warning.code for warning in fpt.Surface(points).warnings]
    ['no-value']
    """

    code: str
    size: float


Warnings = list[WarningText]


def warning(code: str, text: str, unless: object = False, size: float = 1.0) -> Warnings:
    """A list of this warning, or an empty one."""
    coded = WarningText(text)
    coded.code, coded.size = code, float(size)
    return [] if unless else [coded]


def largest_first(warnings: Warnings) -> Warnings:
    return sorted(warnings, key=lambda each: -each.size)


def prefixed(name: str, warnings: Warnings) -> Warnings:
    """The same warnings, each opening with the name of the file that it is about."""
    return [named for each in warnings for named in warning(each.code, f"{name}: {each}")]


class Status(IntEnum):
    """Why a point has the value that it has, or has none.

    Attributes
    ----------
    SOLVED
        It has an ordinary value.
    IN_TARGET
        Its time is 0.
    UNREACHABLE
        No path leads to a target, so its mean time is infinite.
    NOT_FINITE
        A coordinate is NaN or infinite.
    STRAY
        No face uses the point, or it lies away from the cloud's surface.
    TOO_RARE
        A barrier makes its time too long to compute.

    Examples
    --------
    >>> import fpt_core as fpt
    >>> from fpt_core import shapes
    >>> points = shapes.sample("sphere", 2000).points
    >>> points[7] = float("nan")
    >>> fpt.Status(fpt.Surface(points).status[7]).name
    'NOT_FINITE'
    """

    SOLVED = 0
    IN_TARGET = 1
    UNREACHABLE = 2
    NOT_FINITE = 3
    STRAY = 4
    TOO_RARE = 5
