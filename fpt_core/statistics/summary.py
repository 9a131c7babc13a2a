"""The figures to quote: averages over the places where particles start."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Array, as_numbers, sum_at
from ..errors import InputError
from ..meshes.nodes import Nodes
from ..problem.refinement import AdaptiveSolution
from ..report import from_outside, with_error
from .doubts import Doubts


@dataclass(frozen=True)
class Summary:
    """Of particles that start anywhere in a region, evenly by area. Printing it gives the average.

    Pieces that reach no target count only in the area. Starts inside a target count, with time 0.
    The times are NaN if nothing is left, or if some are too long to compute.

    Attributes
    ----------
    area : float
        Of the region, in length².
    average_time, error : float
        The mean time, and an estimate of how far it is from that on a finer sampling.
    spread : float
        The standard deviation of the time among the particles. It is no error.
    longest_time : float
        The mean time from the worst start.
    shares : (targets,) array
        Of the particles, those that reach each target first. Empty unless it was asked for.
    shape_error : float
        What the surface's uncertainty can do to the average time; NaN with a diffusion tensor.
    rim_chance : float
        The share of the particles that touch a reflecting rim before a target.
    unreachable_share, target_share : float
        Of all starts, those that never arrive, and those that lie in a target.
    time_from_outside : float
        The average time of the other starts.
    """

    area: float
    average_time: float
    error: float
    spread: float
    longest_time: float
    shares: Array
    shape_error: float = 0.0
    rim_chance: float = 0.0
    unreachable_share: float = 0.0
    target_share: float = 0.0

    @property
    def time_from_outside(self) -> float:
        return from_outside(self.average_time, self.unreachable_share, self.target_share)

    def __str__(self) -> str:
        """The ± is the sum of the two errors."""
        return with_error(self.average_time, self.error + np.nan_to_num(self.shape_error))


def summarise(
    doubts: Doubts, inside: Array, moments: tuple[Array, Array], error: Array, chances: Array
) -> Summary:
    """`inside` is the share of each node's area that is in the region."""
    geometry, solution = doubts.problem.geometry, doubts.solution
    conductances, areas = geometry.laplacian
    area, (mean, second) = float(areas @ inside), moments
    starts = np.flatnonzero((inside > 0) & ~solution.unreachable)
    if not len(starts) or solution.too_rare[starts].any():
        unknown = np.full(chances.shape[1], np.nan), np.nan, np.nan
        return Summary(area, np.nan, np.nan, np.nan, np.nan, *unknown, *doubts.shares(inside))
    weights = (areas * inside)[starts]
    total = weights.sum()
    average = weights @ mean[starts] / total
    # A sum over nodes takes the time as linear in each triangle. With edges of length h, that is
    # off by h² |Δu| / 16, however exact the values at the nodes are.
    bends = np.abs(conductances @ mean - conductances @ np.ones(len(mean)) * mean)
    of_sum = (inside * geometry.longest_edges**2 * bends)[starts].sum() / 16
    return Summary(
        area,
        float(average),
        float((weights @ error[starts] + of_sum) / total),
        float(np.sqrt(max(weights @ second[starts] / total - average**2, 0))),
        float(mean[starts].max()),
        weights @ chances[starts] / total,
        doubts.shape_error(inside),
        doubts.average(doubts.rim_chance, inside),
        *doubts.shares(inside),
    )


def agreed(nodes: Nodes, start: ArrayLike, weights: ArrayLike) -> Array:
    """For each point, the mean over its copies, which may belong to faces of different regions."""
    nodes.gather(start, "start", finite=False)  # refuses a wrong shape
    inside = np.broadcast_to(as_numbers(start, "start"), nodes.of_input.shape)
    if ((inside < 0) | (inside > 1)).any():
        raise InputError("The start must be a mask, or shares from 0 to 1. Try `labels == value`.")
    known = (nodes.of_input >= 0) & ~np.isnan(inside)
    copies, size = nodes.of_input[known], len(nodes.source)
    nodes.gather(weights, "weights", finite=False)
    weights = np.broadcast_to(as_numbers(weights, "weights"), inside.shape)[known]
    if not (weights >= 0).all():
        raise InputError("Some weights are negative or NaN. Give areas, or leave them out.")
    whole = sum_at(copies, weights, size)
    part = sum_at(copies, weights * inside[known], size)
    return nodes.scatter(part / np.where(whole > 0, whole, 1), 0)


def overview(adaptive: AdaptiveSolution, estimated: bool, doubts: Doubts) -> dict[str, Any]:
    """The figures of a `Report`, as far as they cost little or the surface asks for them."""
    problem, solution, ownership = adaptive.problem, adaptive.solution, adaptive.problem.ownership
    if ownership.comm.any(solution.too_rare.any()):
        return {}
    figures = {"longest_time": float(ownership.largest(solution.mean))}
    if estimated:
        figures["error"] = float(ownership.largest(adaptive.estimate.error))
    # A smooth cloud has needed no triangles so far, and without them it has no areas.
    if doubts.provenance.uncertainty or not ownership.comm.any(problem.geometry.atlas.mesh is None):
        figures |= zip(("unreachable_share", "target_share"), doubts.shares(), strict=True)
        figures |= {"average_time": doubts.average(solution.mean)}
        figures |= {"shape_error": doubts.shape_error()}
    return figures
