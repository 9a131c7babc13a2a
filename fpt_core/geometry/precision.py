"""Coordinates that were rounded to single precision, far from the origin."""

import functools
from collections.abc import Callable
from typing import Concatenate, ParamSpec, TypeVar

import numpy as np
from scipy.spatial import cKDTree

from ..advice import passages as advice
from ..base.arrays import Array
from ..errors import InputError, Warnings

# The step between single-precision numbers, over the spacing of the points. On a sphere, a step of
# 0.1 makes times 0.5% wrong, and one of 0.4 makes them 4% wrong.
COARSE = 0.1
PRINTED = 0.1  # of that step: how far writing such a number as text may have moved it
SAMPLE, PROBES, NEIGHBOURS = 2000, 200, 12

Options = ParamSpec("Options")
Built = TypeVar("Built")


def is_coarsely_rounded(points: Array) -> bool:
    """Judged by the values, since readers and filters turn single into double without a trace."""
    count = min(SAMPLE, len(points))
    sample = points[np.random.default_rng(0).choice(len(points), count, replace=False)]
    sample = sample[(np.abs(sample) < np.finfo(np.float32).max).all(axis=1)]
    if len(sample) <= NEIGHBOURS:
        return False
    singles = sample.astype(np.float32)
    steps = np.spacing(np.abs(singles)).astype(float)
    rounded = (np.abs(sample - singles) <= PRINTED * steps).all(axis=0)
    rounded &= rounded.all() | (np.ptp(sample, axis=0) > 0)  # a plane's height may be any number
    step = np.median(steps, axis=0)[rounded].max(initial=0)
    distinct = sample[np.unique(sample.view("V24"), return_index=True)[1]]
    if not step or len(distinct) == 1:
        return False
    k = min(NEIGHBOURS, len(distinct))
    radius = np.median(cKDTree(distinct).query(distinct[:: 1 + len(distinct) // PROBES], [k])[0])
    return bool(step > COARSE * radius * np.sqrt(np.pi / k * count / len(points)))


def minding_precision(
    build: Callable[Concatenate[Array, Options], tuple[Built, Warnings]],
) -> Callable[Concatenate[Array, Options], tuple[Built, Warnings]]:
    """Names rounding as the cause, ahead of the warnings or the refusal that it brings about."""

    @functools.wraps(build)
    def minded(
        points: Array, /, *args: Options.args, **kwargs: Options.kwargs
    ) -> tuple[Built, Warnings]:
        cause = advice.single_precision(is_coarsely_rounded(points))
        try:
            built, warnings = build(points, *args, **kwargs)
        except InputError as refusal:
            raise InputError(" ".join([*cause, str(refusal)])) from None
        return built, cause + warnings

    return minded
