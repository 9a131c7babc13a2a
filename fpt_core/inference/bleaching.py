"""The share of a bleached spot's signal that is still dark, against time.

The start is sharp, so only low-order rows are used. A cell that the spot's edge crosses starts
partly dark. Its two parts mix within the cell, which is one more mode, and a fast one.
"""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import exprel, i0e, i1e

from ..base.arrays import TINY, Array, Sparse
from ..base.stages import stage
from ..equations.assembly import Scheme
from ..equations.system import System
from ..problem.solution import Problem
from ..statistics.evolution import evolve
from ..statistics.forward import equilibrium
from .modes import decay_modes

WITHIN_CELL = np.pi**2 / 4  # the rate of mixing across a square cell, over that of jumps from it

STRONGEST = 8.0  # K in 1 − exp(−K × light); a stronger bleach leaves under 0.04%

# From diffusivity × time, the blur and K, to the darkness in the spot over that at time 0.
BleachedFraction = Callable[[Array, float, float], Array]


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


def free_decay(problem: Problem, bleached: Array, widest: float) -> BleachedFraction:
    """For any multiple of the problem's diffusivity, which is constant, with no drift or loss.

    The light is the spot, blurred along the surface by up to `widest`. Bleaching saturates, which
    widens a blurred spot. Both only change the modes' weights, which are tabulated once.
    """
    chain = problem.system(Scheme.LOW_ORDER).transposed()
    with stage("recovery"):
        rates, shapes = decay_modes(chain, bleached)
    rate, weight = _within_cells(chain, chain.areas * bleached * (1 - bleached))
    blurs, strengths = np.linspace(0, widest or 1, 13), STRONGEST * np.linspace(0, 1, 7) ** 2
    spreads = blurs**2 / 2 / chain.diffusivity[0]
    table = np.empty((len(blurs), len(strengths), len(rates) + 1))
    for row, spread in zip(table, spreads if widest else 0 * spreads, strict=True):
        light, mixed = np.exp(-rates * spread) @ shapes, -np.expm1(-rate * spread)
        # Until a blur has evened out the cells on the edge, each is partly lit and partly not.
        dose = mixed * strengths[:, None]
        dark = light * exprel(-dose * light) / exprel(-dose)
        row[:] = np.c_[(dark * chain.areas) @ shapes.T, np.full(len(dose), weight * (1 - mixed))]
    table /= table.sum(axis=2, keepdims=True)
    by_blur, by_strength = CubicSpline(blurs, table), CubicSpline(strengths, np.eye(len(strengths)))
    rates = np.r_[rates, rate]
    return lambda spread, blur, strength: (
        np.exp(-np.outer(spread, rates)) @ (by_strength(strength) @ by_blur(blur))
    )


def flat_decay(radius: float) -> BleachedFraction:
    """Of a sharp disc in an endless plane (Soumpasis, 1983)."""

    def dark(spread: Array, blur: float = 0, strength: float = 0) -> Array:
        x = radius**2 / np.maximum(2 * spread, 1e-30 * radius**2)
        return 1 - i0e(x) - i1e(x)

    return dark


def _within_cells(chain: System, weights: Array) -> tuple[float, float]:
    """The rate and the weight of that mode, from its weight in each cell."""
    jumps, weight = -chain.diffusivity * chain.matrix.diagonal(), weights.sum()
    return WITHIN_CELL * weight / max(weights @ (1 / jumps), TINY), weight
