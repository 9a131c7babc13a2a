"""From a microscope's intensities to a recovery curve that is 1 before the bleach."""

import numpy as np

from ..base.arrays import Array
from ..errors import InputError

SUDDEN = 0.25  # of the signal's range: the least fall from one frame to the next in a bleach
CLEAR = 5  # times the noise, which that fall has to exceed too
SCALED = 0.2  # a level before the bleach that is this near to 1 was scaled by the user
NEAR = 10  # frames on each side of the bleach, from which the reference's step is measured


def recovery_of(
    times: Array, signal: Array, reference: Array | None, background: Array | None
) -> tuple[Array, Array]:
    """Times from the bleach, and the scaled signal, for the same rows. Some may be NaN.

    If no time is negative, the bleach is looked for, and time 0 is the first frame after it.
    """
    is_raw = reference is not None or background is not None
    dark = 0 if background is None else background
    spot, cell = signal - dark, np.ones(len(times)) if reference is None else reference - dark
    rows = np.flatnonzero(np.isfinite(times + spot + cell))
    rows = rows[np.argsort(times[rows], kind="stable")]
    if (cell[rows] <= 0).any():
        raise InputError("The reference is no brighter than the background. Check both columns.")
    before = rows[times[rows] < 0]
    if not len(before) and (fall := _fall(spot[rows] / cell[rows])):
        before, times, is_raw = rows[: fall[0]], times - times[rows[fall[1]]], True
    if not len(before):
        if is_raw:
            raise InputError(
                "No frame is from before the bleach, so the signal cannot be scaled. Give those "
                "frames too, and set Bleach Time if the bleach is too shallow to be found."
            )
        return times, signal
    # The whole cell has lost what was bleached, and so has the model. Only its fading counts.
    if len(after := rows[times[rows] >= 0]):
        ends = [_at_zero(times[side], cell[side]) for side in (before[-NEAR:], after[:NEAR])]
        spot = spot / cell * np.where(times < 0, 1, ends[1] / ends[0])
    if not (level := np.median(spot[before])) > 0:
        raise InputError("Before the bleach the spot is no brighter than the background. Check it.")
    return times, spot / level if is_raw or abs(level - 1) > SCALED else signal


def _fall(values: Array) -> tuple[int, int] | None:
    """The number of frames before the bleach, and the place of the first one after it."""
    if len(values) < 4:
        return None
    falls = -np.diff(values)
    least = CLEAR * 1.05 * np.median(np.abs(falls))  # the median step is 0.95 of the noise
    first = last = int(falls.argmax())
    if falls[first] < max(least, SUDDEN * np.ptp(values)) or first > 0.8 * len(values):
        return None
    # A bleach may take several frames, and the detector may be off or blinded in them.
    while first and falls[first - 1] > least:
        first -= 1
    while last + 1 < len(falls) and falls[last + 1] > least:
        last += 1
    has_fallen = np.median(values[last + 1 : last + 4]) < np.median(values[: first + 1]) - least / 2
    return (first + 1, last + 1) if has_fallen else None


def _at_zero(times: Array, values: Array) -> float:
    """From a straight line, if there are enough values to fix one."""
    return float(np.polyfit(times, values, int(len(np.unique(times)) > 4))[-1])


def mean_curve(curves: list[tuple[Array, Array]]) -> tuple[Array, Array]:
    """Of repeats with ascending times, at those times of the first that all of them span."""
    start, end = max(t[0] for t, _ in curves), min(t[-1] for t, _ in curves)
    times = curves[0][0]
    times = times[(times >= start - 1e-9 * end) & (times <= end * (1 + 1e-9))]
    return times, np.mean([np.interp(times, *curve) for curve in curves], axis=0)
