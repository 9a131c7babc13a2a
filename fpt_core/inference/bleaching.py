"""The share of a bleached spot's signal that is still dark, against time.

The start is sharp, so only low-order rows are used. A cell that the spot's edge crosses starts
partly dark. Its two parts mix within the cell, which is one more mode, and a fast one.
"""

from collections.abc import Callable

import numpy as np
from scipy.special import i0e, i1e

from ..base.arrays import TINY, Array, Sparse
from ..base.stages import stage
from ..equations.assembly import Scheme
from ..equations.system import System
from ..problem.solution import Problem
from ..statistics.evolution import evolve
from ..statistics.forward import equilibrium
from .modes import decay_modes

WITHIN_CELL = np.pi**2 / 4  # the rate of mixing across a square cell, over that of jumps from it

BleachedFraction = Callable[[Array], Array]  # of diffusivity × time


def bleached_fraction(problem: Problem, bleached: Array, times: Array) -> Array:
    """At ascending times. The problem has no targets; `bleached` is the share of each cell."""
    chain = problem.system(Scheme.LOW_ORDER).transposed()
    with stage("recovery"):
        before = equilibrium(problem)
        seen = bleached * chain.areas / (bleached * chain.areas @ before)
        start = chain.diffusivity * before * bleached
        between_cells = evolve(chain, start, times, Sparse(seen / chain.diffusivity))[0][:, 0]
    rate, weight = _within_cells(chain, seen * before * (1 - bleached))
    return between_cells + weight * np.exp(-rate * times)


def free_decay(problem: Problem, bleached: Array) -> BleachedFraction:
    """For any multiple of the problem's diffusivity, which is constant, with no drift or loss."""
    chain = problem.system(Scheme.LOW_ORDER).transposed()
    area = chain.areas @ bleached
    with stage("recovery"):
        rates, weights = decay_modes(chain, bleached)
    rate, weight = _within_cells(chain, chain.areas * bleached * (1 - bleached))
    rates, weights = np.r_[rates, rate], np.r_[weights, weight] / area
    return lambda spread: np.exp(-np.outer(spread, rates)) @ weights


def flat_decay(radius: float) -> BleachedFraction:
    """Of a disc in an endless plane (Soumpasis, 1983)."""

    def dark(spread: Array) -> Array:
        x = radius**2 / np.maximum(2 * spread, 1e-30 * radius**2)
        return 1 - i0e(x) - i1e(x)

    return dark


def _within_cells(chain: System, weights: Array) -> tuple[float, float]:
    """The rate and the weight of that mode, from its weight in each cell."""
    jumps, weight = -chain.diffusivity * chain.matrix.diagonal(), weights.sum()
    return WITHIN_CELL * weight / max(weights @ (1 / jumps), TINY), weight
