"""Monte Carlo trajectories. They simulate the SDE itself, and so check the equations."""

from dataclasses import dataclass
from numbers import Integral

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.special import stdtrit

from ..base.arrays import TINY, Array, dot, length, marked, unit
from ..base.dispatch import expect
from ..base.stages import each_batch
from ..errors import InputError, SolverError, Warnings
from ..meshes.edges import following
from ..meshes.mesh import THINNEST
from ..problem.solution import Problem
from .starts import CUT_OFF, IN_TARGET
from .walking import FlatTriangles, walk

NODES_A_PATH = 2000  # without the kernels, a path loses about as much time as so many nodes
BUDGET = 100_000_000  # moves of one particle
TRAIL = 10_000  # points kept of one path
FINE = 0.1  # a step over the length on which the surface or the dynamics change
LONGEST_STEP = 0.02  # of the surface's size
# Steps over the spacing. Below the first, the triangles have no more detail to give.
SHORTEST_STEP, STEP_AT_SHARP_EDGE, STEP_AT_MARKED_EDGE = 0.6, 0.7, 0.2
STEP_GROWTH = 0.25  # over the distance from a place with short steps, so that none jumps across it
JUST_INSIDE = 1e-9  # the least barycentric coordinate of the start, which keeps it off the sides


@dataclass(frozen=True, eq=False)
class Paths:
    """Simulated particles, from `FirstPassage.sample_paths`.

    Attributes
    ----------
    times : (count,) array, in units of time
        Until each particle was absorbed or lost.
    paths : list of ((p, 3) array, (p,) array)
        The positions of the first few particles, and the times at which they were there.
    warnings : list of str
        Each doubt about the result.
    captured : (count,) array of bool
        Whether each particle reached a target. Without a loss rate, all do.
    """

    times: Array
    paths: list[tuple[Array, Array]]
    warnings: Warnings
    captured: Array

    @property
    def mean(self) -> float:
        """Of the times."""
        return float(self.times.mean())

    @property
    def confidence_interval(self) -> tuple[float, float]:
        """Of the mean, at 95%, in units of time."""
        count = len(self.times)
        half = (
            stdtrit(count - 1, 0.975) * self.times.std(ddof=1) / count**0.5 if count > 1 else np.inf
        )
        return max(self.mean - half, 0.0), self.mean + half


def simulate(
    problem: Problem, start: Array, count: int, seed: int, keep: int, time_step: float | None
) -> Paths:
    """The warnings are left for the caller to add."""
    whole = all(isinstance(value, Integral) for value in (count, seed, keep))
    if not whole or min(count - 1, seed, keep) < 0:
        raise InputError("The count must be a whole number from 1 up, and seed and keep from 0 up.")
    if time_step is not None and not 0 < time_step < np.inf:
        raise InputError(
            f"The time step must be positive, not {time_step}. Leave it out to have it chosen."
        )
    mesh = problem.geometry.mesh
    axes, corners = _layout(problem)
    found = problem.geometry.locator.nearest(start[None])
    triangle, barycentric = int(found.triangles[0]), np.maximum(found.weights[0], JUST_INSIDE)
    barycentric /= barycentric.sum()
    place = complex(barycentric @ corners[triangle])
    ground = _flattened(problem, axes, corners, mesh.triangles[triangle], barycentric, time_step)
    expect(NODES_A_PATH * int(count))

    def run(part: slice) -> list[tuple[float, bool, Array]]:
        random, results = np.random.default_rng([seed, part.start]), []
        for number in range(count)[part]:
            trail = np.empty((TRAIL if number < keep else 0, 4))
            life = np.inf if problem.terms.loss is None else random.standard_exponential()
            time, captured, kept = walk(ground, triangle, place, life, random, BUDGET, trail)
            if np.isnan(time):
                raise SolverError(
                    "A particle was not absorbed in 100 million moves: escape is too rare to "
                    "simulate. Use the mean time or the survival curve, or a longer time step."
                )
            results.append((time, captured, trail[:kept].copy()))
        return results

    results = [result for batch in each_batch(run, count, 16) for result in batch]
    times, captured, trails = zip(*results, strict=True)
    paths = []
    for trail in trails[:keep]:
        t = trail[:, 0].astype(int)
        trail[-1, 1:3] += _back_to_edge(ground, t[-1], complex(*trail[-1, 1:3]))
        paths.append(
            (mesh.points[mesh.triangles[t, 0]] + (trail[:, None, 1:3] @ axes[t])[:, 0], trail[:, 3])
        )
    return Paths(np.array(times), paths, [], np.array(captured))


def _back_to_edge(ground: FlatTriangles, t: int, place: complex) -> tuple[float, float]:
    """The last move is aimed with its first triangle's slope, and can end a little too deep."""
    for levels in ground.levels[:, t]:
        slope = (levels[1:] - levels[0]) @ ground.inward[t, 1:]
        depth = -levels[0] - (slope.conjugate() * (place - ground.corners[t, 0])).real
        if 0 < depth < np.ptp(levels):
            shift = depth / slope.conjugate()
            return shift.real, shift.imag
    return 0.0, 0.0


def _planar(axes: Array, vectors: Array) -> Array:
    """(t, c, 3) vectors as complex numbers in their triangles' planes."""
    return np.ascontiguousarray(vectors @ axes.transpose(0, 2, 1)).view(complex)[..., 0]


def _layout(problem: Problem) -> tuple[Array, Array]:
    """Each triangle's axes (t, 2, 3), and its corners in them."""
    mesh = problem.geometry.mesh
    offsets = mesh.points[mesh.triangles] - mesh.points[mesh.triangles[:, :1]]
    real = unit(offsets[:, 1])
    axes = np.stack([real, unit(offsets[:, 2] - dot(offsets[:, 2], real)[:, None] * real)], axis=1)
    corners = _planar(axes, offsets)
    corners[:, 2] = corners[:, 2].real + 1j * np.maximum(
        corners[:, 2].imag, THINNEST * np.abs(corners).max(axis=1)
    )
    return axes, corners


def _inward(corners: Array) -> Array:
    """The gradient of each corner's barycentric coordinate."""
    return (
        1j
        * (following(corners, 2) - following(corners))
        / (corners[:, 1].real * corners[:, 2].imag)[:, None]
    )


def _flattened(
    problem: Problem,
    axes: Array,
    corners: Array,
    origin: Array,
    barycentric: Array,
    time_step: float | None,
) -> FlatTriangles:
    mesh, terms, cuts = problem.geometry.mesh, problem.terms, problem.domain.cuts
    nodes, inward, (sides, starts) = (
        mesh.triangles.astype(np.int64),
        _inward(corners),
        mesh.topology.runs,
    )
    edge = np.empty((len(sides), 2), np.int64)
    edge[sides] = np.repeat(np.c_[starts[:-1], starts[1:]], np.diff(starts), axis=0)
    skew, drift, force = (
        np.zeros_like(corners),
        np.zeros_like(corners),
        np.zeros(len(nodes), complex),
    )
    if terms.anisotropy is not None:
        basis = axes[:, 0] + 1j * axes[:, 1]
        skew = np.ascontiguousarray(
            np.einsum("ti,tcij,tj->tc", basis, terms.anisotropy[nodes], basis) / 2
        )
    if terms.drift is not None:
        drift = _planar(axes, terms.drift[nodes])
    if terms.potential is not None:
        force = -((terms.potential[nodes] - terms.potential[nodes[:, :1]]) * inward).sum(axis=1)
    signs = [1 if cut.solid or barycentric @ cut.level[origin] >= 0 else -1 for cut in cuts]
    levels = np.array([sign * cut.level for sign, cut in zip(signs, cuts, strict=True)])
    if (levels[:, origin] @ barycentric <= 0).any():
        raise InputError(IN_TARGET)
    rim: Array = np.zeros(nodes.shape)
    for cut in cuts:
        if cut.rim is not None:
            rim[following(cut.rim[nodes]) & following(cut.rim[nodes], 2)] = cut.reactivity
    rim = rim.ravel()
    rim[np.diff(edge)[:, 0] > 1] = 0
    steps = _step_lengths(problem, origin[0]) ** 2 / (2 * terms.diffusivity)
    steps = steps if time_step is None else np.full(len(steps), float(time_step))
    reactivity = np.array([cut.reactivity for cut in cuts])
    layout = nodes, corners, inward, mesh.weights, sides, edge
    loss = np.zeros(nodes.shape) if terms.loss is None else terms.loss[nodes]
    motion = terms.diffusivity[nodes], skew, drift, force, steps[nodes], loss
    return FlatTriangles(
        *map(np.ascontiguousarray, (*layout, *motion, levels[:, nodes], reactivity, rim))
    )


def _step_lengths(problem: Problem, origin: int) -> Array:
    """Short near targets and wherever anything changes quickly, and longer away from there."""
    geometry, mesh = problem.geometry, problem.geometry.mesh
    (i, j), size = mesh.adjacency.nonzero(), geometry.size
    distance = length(mesh.points[i] - mesh.points[j])
    steps, beside_target = _steps_that_follow_change(problem, i, j, distance), np.zeros(size, bool)
    for cut in problem.domain.cuts:
        near = marked(i[cut.sign[i] != cut.sign[j]], size) | (False if cut.rim is None else cut.rim)
        if not near.any():
            raise InputError(cut.missing)
        limit = (STEP_AT_SHARP_EDGE if cut.sharp else STEP_AT_MARKED_EDGE) * geometry.spacing
        steps[near] = np.minimum(steps, limit)[near]
        beside_target |= near
    piece = connected_components(mesh.adjacency, directed=False)[1]
    ends_paths = beside_target | (problem.terms.loss is not None and problem.terms.loss > 0)
    if piece[origin] not in piece[ends_paths]:
        raise InputError(CUT_OFF)
    # The least of step + growth × distance is the shortest path from a vertex joined to all nodes.
    ends = np.r_[i, np.full(size, size)], np.r_[j, :size]
    graph = sp.csr_matrix((np.r_[STEP_GROWTH * distance, steps], ends), (size + 1,) * 2)
    return dijkstra(graph, indices=size)[:size]


def _steps_that_follow_change(problem: Problem, i: Array, j: Array, distance: Array) -> Array:
    """From how much the normal, the diffusivity, drift and loss change along the edges (i, j)."""
    geometry, terms, size = problem.geometry, problem.terms, problem.geometry.size
    change = np.sqrt(np.maximum(1 - dot(geometry.axes[i], geometry.axes[j]) ** 2, 0))
    change += np.abs(np.log(terms.diffusivity[i] / terms.diffusivity[j]))
    if terms.anisotropy is not None:
        change += length((terms.anisotropy[i] - terms.anisotropy[j]).reshape(-1, 9)) / 2
    if terms.loss is not None:
        change += np.abs(terms.loss[i] - terms.loss[j]) / terms.loss.max()
    drift = np.zeros((size, 3)) if terms.drift is None else terms.drift
    if terms.potential is not None:
        drift = drift - geometry.gradient(terms.potential)[0]
    rate = change / distance + np.sqrt(length(drift[i] - drift[j]) / distance)
    rate += FINE * length(drift[i])
    steps = np.full(size, LONGEST_STEP * length(np.ptp(geometry.mesh.points, axis=0)))
    np.minimum.at(steps, i, FINE / np.maximum(rate, TINY))
    spacing = geometry.spacing
    return np.maximum(steps, SHORTEST_STEP * spacing / (1 + length(drift) * spacing))
