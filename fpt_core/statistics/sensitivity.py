"""How the average time changes when the surface moves, from one solve of the adjoint.

With u the mean time, s the start and q the adjoint's solution for it, the integral

    ∫ s (u − average) + q (1 − loss u) / D − ∇u·(∇q + q ∇U) + q drift·∇u dA − ∮ (κ / D) u q ds

does not change to first order with u or q. So its derivative by the nodes' positions, with all
values held at their nodes, is that of the average. On flat triangles that needs no curvature.

D is the diffusivity, U the potential, κ the target's reactivity and `loss` the loss rate. The
code's `push` is the whole drift over D, the potential's included.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from ..base.arrays import TINY, Array, dot, length, sum_at, unit
from ..base.stages import in_batches, stage
from ..equations.domain import Cut
from ..meshes.edges import following
from ..meshes.mesh import Mesh
from ..problem.solution import Problem, Solution

SMOOTHING = 3  # steps, which remove the scatter that uneven triangles leave between neighbours
# Labels are often too wide or too narrow throughout, but seldom off in just the worst direction at
# each place. So that pattern counts with only this share of the uncertainty.
UNEVEN = 1 / 4


class Fields(NamedTuple):
    """At the nodes."""

    u: Array
    q: Array
    density: Array  # the terms of the integral that have no gradient


def sensitivity(solution: Solution, start: Array, normals: Array) -> Array:
    """At the given nodes, per area and per length moved along their `normals`.

    `start` is the weight of each node's area among the starts.
    """
    problem, total = solution.problem, solution.ownership.total
    terms, mesh, u = problem.terms, problem.geometry.mesh, solution.mean
    with stage("sensitivity"):
        start = start * ~solution.unreachable
        start = start / total(start * mesh.areas)
        q, kept = solution.solve_adjoint(start), 1 if terms.loss is None else 1 - terms.loss * u
        density = start * (u - total(start * mesh.areas * u)) + q * kept / terms.diffusivity
        gradient = _by_positions(problem, Fields(u, q, density))
        if problem.added:
            gradient = problem.subdivision.restricted(gradient)
        return _per_area(problem.given.mesh, dot(gradient, normals))


def shape_error(problem: Problem, sensitivity: Array, uncertainty: float) -> float:
    """The larger effect: of an even move by the uncertainty, or of the worst smaller pattern."""
    effects = np.r_[sensitivity * problem.given.mesh.areas, np.zeros(problem.added)]
    even, worst = (problem.ownership.total(values) for values in (effects, np.abs(effects)))
    return float(uncertainty * max(abs(even), UNEVEN * worst))


def _by_positions(problem: Problem, fields: Fields) -> Array:
    """(nodes, 3) the integral's gradient."""
    mesh = problem.geometry.mesh
    whole, gradient = np.ones(len(mesh.triangles)), np.zeros(mesh.points.shape)
    for cut in problem.domain.cuts:
        uncrossed = whole > 0
        for side in (1,) if cut.solid else (1, -1):
            a, b, c = (side * cut.level > 0)[mesh.triangles.T]
            crossed = np.flatnonzero((a | b | c) & ~(a & b & c) & uncrossed)
            parts = _beside_target(problem, fields, cut, side, crossed)
            gradient += sum_at(mesh.triangles[crossed], sum(parts, np.zeros(1)), mesh.size)
            whole[crossed] = 0
        if cut.rim is not None and cut.reactivity < np.inf:
            i, j = mesh.rim.nonzero()
            uptake = cut.reactivity * cut.rim * fields.u * fields.q / problem.terms.diffusivity
            along = unit(mesh.points[j] - mesh.points[i])
            gradient += sum_at(i, along * (uptake[i] + uptake[j])[:, None] / 2, mesh.size)

    def of_triangles(part: slice) -> list[Array]:
        u, q, density = (values[mesh.triangles[part]] for values in fields)
        q = q * _boltzmann(problem, part)
        return [_in_triangles(problem, part, u, q, whole[part], density.mean(axis=1))]

    return gradient + sum_at(mesh.triangles, in_batches(of_triangles, len(whole))[0], mesh.size)


def _boltzmann(problem: Problem, which: Array | slice) -> Array | float:
    """exp(U) over its middle value in each triangle. Times this, ∇q stands for ∇q + q ∇U."""
    if problem.terms.potential is None:
        return 1.0
    energy = problem.terms.potential[problem.geometry.mesh.triangles[which]]
    return np.exp(np.clip(energy - energy.mean(axis=1, keepdims=True), -30, 30))


def _hats(mesh: Mesh, which: Array | slice) -> tuple[Array, Array, Array]:
    """The gradients (t, 3, 3) of the corners' hat functions; the unit normals; and the areas."""
    sides = mesh.sides(which)
    faces = np.cross(sides[:, 0], sides[:, 1])
    twice = np.maximum(length(faces), 1e-7 * dot(sides, sides).sum(axis=1))[:, None] + TINY
    normals = faces / twice
    hats = np.cross(normals[:, None], sides) / twice[..., None]
    return hats, normals, mesh.weights[which] * twice[:, 0] / 2


def _in_triangles(
    problem: Problem, which: Array | slice, u: Array, q: Array, share: Array, density: Array | float
) -> Array:
    """(t, 3, 3) at the corners. The terms with gradients act on a `share` of each triangle."""
    mesh, push = problem.geometry.mesh, problem.terms.push
    hats, normals, areas = _hats(mesh, which)
    slope_u, slope_q = ((values[:, None] @ hats)[:, 0] for values in (u * share[:, None], q))
    flux = slope_q
    if push is not None:
        flux = slope_q - q.mean(axis=1, keepdims=True) * push[mesh.triangles[which]].mean(axis=1)
    # The drift's part across the surface comes into play as the triangle tilts.
    tilting = slope_q - dot(flux, normals)[:, None] * normals
    gradient = (density - dot(slope_u, flux))[:, None, None] * hats
    gradient += hats @ np.stack([flux, slope_u], axis=2) @ np.stack([slope_u, tilting], axis=1)
    return areas[:, None, None] * gradient


def _beside_target(
    problem: Problem, fields: Fields, cut: Cut, side: int, which: Array
) -> Iterator[Array]:
    """The same for the triangles that a target's edge crosses, on one side of it.

    The fields have a kink or a jump there, so they are continued smoothly from that side.
    """
    mesh = problem.geometry.mesh
    corners, rows = mesh.triangles[which], np.arange(len(which))
    level = side * cut.level[corners]
    free, far = level > 0, level.argmax(axis=1)
    # The edge parts one corner from the other two. `lone` and `ends` are masks of those three.
    lone = free == (free.sum(axis=1, keepdims=True) == 1)
    ends = [following(lone, step) for step in (1, 2)]
    reaches = [level[lone] / (level[lone] - level[end]) for end in ends]
    share = np.where(free[lone], reaches[0] * reaches[1], 1 - reaches[0] * reaches[1])
    level /= level[rows, far, None]
    steepness = length((level[:, None] @ _hats(mesh, which)[0])[:, 0]) + TINY
    rate = cut.reactivity / problem.terms.diffusivity[corners[rows, far]]
    # A straight profile that meets the reactive condition keeps this share of the value at the
    # corner that is farthest from the target.
    on_edge = (steepness / (steepness + rate))[:, None]
    u, q = fields.u[corners], fields.q[corners] * _boltzmann(problem, which)
    profile = on_edge + (1 - on_edge) * level
    u, q = (np.where(free, values, values[rows, far, None] * profile) for values in (u, q))
    yield _in_triangles(problem, which, u, q, share, 0.0)
    if cut.reactivity < np.inf:
        first, second = (lone + t[:, None] * (1.0 * end - lone) for t, end in zip(reaches, ends))  # noqa: B905
        middle, step = (first + second) / 2, second - first
        along = unit((step[:, None] @ mesh.points[corners])[:, 0])
        uptake = mesh.weights[which] * rate * dot(middle, u) * dot(middle, q)
        yield -(uptake[:, None] * step)[..., None] * along[:, None]


def _per_area(mesh: Mesh, loads: Array) -> Array:
    """Neighbours exchange some of their loads, which changes no total."""
    areas, (i, j) = mesh.areas + TINY, mesh.adjacency.nonzero()
    room = areas / (1 + np.bincount(i, minlength=mesh.size))
    exchange = sp.csr_matrix((np.minimum(room[i], room[j]), (i, j)), (mesh.size,) * 2)
    values, leaving = loads / areas, exchange @ np.ones(mesh.size)
    for _ in range(SMOOTHING):
        values = values + (exchange @ values - leaving * values) / areas
    return values
