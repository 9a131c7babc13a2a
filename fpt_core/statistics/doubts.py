"""What a time rests on besides the solve: the shape, the ends of the data, and who is counted."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..advice import passages as advice
from ..base.arrays import TINY, Array, unit
from ..equations.shares import inside_shares
from ..errors import Warnings
from ..problem.solution import Solution
from .rims import rim_chance
from .sensitivity import sensitivity, shape_error


class Provenance(NamedTuple):
    """What is known of how a surface was measured. Arrays are at its nodes."""

    uncertainty: float = 0.0
    end_of_data: Array | None = None  # marks the rims beyond which the true surface goes on
    normals: Array | None = None  # consistent ones, along which the surface may be off


class Doubts:
    """`start` is always the share of each node's area in which particles start."""

    def __init__(self, solution: Solution, provenance: Provenance):
        self.solution, self.problem, self.provenance = solution, solution.problem, provenance

    @property
    def areas(self) -> Array:
        return self.problem.geometry.mesh.areas

    def average(self, values: Array, start: Array | float = 1.0) -> float:
        """Over the starts that can reach a target."""
        weights, total = (
            self.areas * start * ~self.solution.unreachable,
            self.solution.ownership.total,
        )
        return float(total(weights * values) / max(total(weights), TINY))

    def shares(self, start: Array | float = 1.0) -> tuple[float, float]:
        """Of the starts, those that reach no target and those that lie in one."""
        weights, total = self.areas * start, self.solution.ownership.total
        parts = self.solution.unreachable, self._in_target
        unreachable, inside = (total(weights * p) / max(total(weights), TINY) for p in parts)
        return float(unreachable), float(inside)

    @cached_property
    def _in_target(self) -> Array:
        return inside_shares(self.problem.geometry.mesh, self.problem.domain)

    @cached_property
    def rim_chance(self) -> Array:
        return rim_chance(self.solution)

    def shape_error(self, start: Array | float = 1.0) -> float:
        """NaN for a diffusion tensor, whose sensitivity is not known."""
        return self._from_anywhere if np.all(start == 1) else self._shape_error(start)

    @cached_property
    def _from_anywhere(self) -> float:
        return self._shape_error(1.0)

    def _shape_error(self, start: Array | float) -> float:
        (uncertainty, _, normals), solution = self.provenance, self.solution
        if not uncertainty or normals is None:
            return 0.0
        unknown = self.problem.terms.anisotropy is not None or solution.too_rare.any()
        if solution.ownership.comm.any(unknown):
            return np.nan
        starts = np.broadcast_to(start, len(self.areas))
        return shape_error(self.problem, sensitivity(solution, starts, unit(normals)), uncertainty)

    def warnings(self) -> Warnings:
        share = (error := self.shape_error()) and error / max(
            self.average(self.solution.mean), TINY
        )
        return advice.uncertain_shape(share, self.provenance.uncertainty) + self._rim_warnings()

    def _rim_warnings(self) -> Warnings:
        if (ends := self.provenance.end_of_data) is None:
            return []
        problem = self.problem
        ends = problem.subdivision.carried(1.0 * ends) == 1 if problem.added else ends
        is_all = not problem.ownership.total(problem.geometry.on_rim & ~ends)
        chance = self.rim_chance if is_all else rim_chance(self.solution, ends)
        return advice.end_of_data(self.average(chance))
