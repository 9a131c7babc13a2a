"""Conductances and cell areas of linear finite elements, on the intrinsic Delaunay triangles.

A triangle is known by the cotangents of its angles alone, measured in the metric in which the
diffusion is isotropic. Flipping an edge whose conductance is negative leaves the surface as it is
(Bobenko and Springborn, 2007), and lines the edges up with an anisotropic tensor.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import TINY, Array, Sparse, dot, marked, sum_at, unit
from ..base.dispatch import accelerated
from .edges import following, on_edges
from .mesh import THINNEST, Mesh, measured

WEAKEST = 1e-3  # the least ratio of a tensor's two diffusivities that edge flips can follow
STRONGEST = (1 - WEAKEST) / (1 + WEAKEST)  # the `magnitude` of that tensor's anisotropy
FLIP_ROUNDS = 200  # after which any negative conductances stay
NEGATIVE = -1e-9  # cot α + cot β; nearer to 0, the quadrilateral is a tie and would flip for ever
SCRAMBLE = 2654435761  # times a side, modulo 2³²: a scrambled order of flips needs fewest rounds


class Elements(NamedTuple):
    corners: Array  # (t, 3)
    cotangents: Array  # (t, 3)
    strength: Array  # (t,) the triangle's weight times √det of the tensor
    areas: Array  # (t,) times the weight


def magnitude(anisotropy: Array) -> Array:
    """Its eigenvalues are plus and minus this: 1 for a tensor of rank one."""
    return np.sqrt(np.einsum("mij,mij->m", anisotropy, anisotropy) / 2)


def bounded(anisotropy: Array) -> Array:
    """With some diffusion left in every direction."""
    return anisotropy / np.maximum(magnitude(anisotropy) / STRONGEST, 1)[:, None, None]


def elements(mesh: Mesh, anisotropy: Array | None) -> Elements:
    """For the tensor I + `anisotropy`, which is traceless and given at the nodes."""
    corners, strength = mesh.triangles.copy(), mesh.weights.copy()
    cotangents, twice_areas = measured(mesh.points, corners)
    if anisotropy is not None:
        sides = mesh.sides()
        inward = np.cross(unit(np.cross(sides[:, 0], sides[:, 1]))[:, None], sides)
        skewed = following(inward) @ bounded(anisotropy)[corners].mean(axis=1)
        cotangents -= dot(skewed, following(inward, 2)) / twice_areas[:, None]
        root = np.sqrt(np.maximum(dot(cotangents, following(cotangents)), WEAKEST))
        cotangents /= root[:, None]
        strength *= root
    return Elements(corners, cotangents, strength, mesh.weights * twice_areas / 2)


@accelerated
def flip_to_delaunay(
    corners: Array, cot: Array, strength: Array, areas: Array, opposite: Array, locked: Array
) -> None:
    """Flip flattened `Elements` in place, in rounds of edges that share no triangle.

    Edges between `locked` nodes stay.
    """
    mesh, sides = Elements(corners, cot, strength, areas), np.flatnonzero(cot < 0)
    for _ in range(FLIP_ROUNDS):
        sides = sides[opposite[sides] >= 0]
        s = np.unique(
            np.minimum(sides, opposite[sides])[cot[sides] + cot[opposite[sides]] < NEGATIVE]
        )
        t = opposite[s]
        allowed = (corners[s] != corners[t]) & ~(
            locked[corners[_turn(s, 1)]] & locked[corners[_turn(s, 2)]]
        )
        s, t = s[allowed], t[allowed]
        if not len(s):
            break
        order = np.argsort(s.astype(np.int64) * SCRAMBLE % 2**32)
        s, t = s[order], t[order]
        first = marked(np.unique(np.stack([s, t], axis=1) // 3, return_index=True)[1], 2 * len(s))
        now = first.reshape(-1, 2).all(axis=1)
        _flip(mesh, opposite, s[now], t[now])
        sides = np.concatenate([_turn(np.r_[s, t], step) for step in range(3)])


def _turn(side: Array, step: int | Array) -> Array:
    return side - side % 3 + (side + step) % 3


def _flip(mesh: Elements, opposite: Array, s: Array, t: Array) -> None:
    """(c, a, b) and (d, a, b), with c at corner s and d at t, become (a, c, d) and (b, c, d)."""
    corners, cot = mesh.corners, mesh.cotangents
    sa, sb = _turn(s, 1), _turn(s, 2)
    step = np.where(corners[_turn(t, 1)] == corners[sa], 1, 2)
    ta, tb = _turn(t, step), _turn(t, 3 - step)
    # Unfold into the complex plane, with a at 0 and b at 1.
    c = (cot[sa] + 1j) / np.maximum(cot[sa] + cot[sb], THINNEST)
    d = (cot[ta] - 1j) / np.maximum(cot[ta] + cot[tb], THINNEST)
    nodes = [corners[at] for at in (sa, sb, s, t)]
    old = np.concatenate([tb, sb, ta, sa])  # the sides ad, ac, bd, bc
    new = np.concatenate([sa, sb, ta, tb])
    area = mesh.areas[s // 3] + mesh.areas[t // 3]
    strength = (
        mesh.strength[s // 3] * mesh.areas[s // 3] + mesh.strength[t // 3] * mesh.areas[t // 3]
    )
    halves = [np.abs(((c - end).conj() * (d - end)).imag) + TINY for end in (0, 1)]
    for end, slots in enumerate(((s, sa, sb), (t, ta, tb))):
        places = (end, c, d)
        twice_area = np.maximum(halves[end], THINNEST * np.abs(c - d) ** 2)
        for k, slot in enumerate(slots):
            corners[slot] = nodes[(end, 2, 3)[k]]
            cot[slot] = (
                np.conj(places[k - 1] - places[k]) * (places[k - 2] - places[k])
            ).real / twice_area
        mesh.areas[slots[0] // 3] = area * halves[end] / (halves[0] + halves[1])
        mesh.strength[slots[0] // 3] = strength / area
    across, order = opposite[old], np.argsort(old)
    place = order[np.minimum(np.searchsorted(old, across, sorter=order), len(old) - 1)]
    across = np.where(old[place] == across, new[place], across)
    opposite[new] = across
    opposite[across[across >= 0]] = new[across >= 0]


@accelerated
def cell_areas(corners: Array, cot: Array, areas: Array, size: int) -> Array:
    """Shared out by Voronoi cell, or as ½, ¼, ¼ in an obtuse triangle (Meyer et al., 2003)."""
    facing = cot * (following(cot) + following(cot, 2))
    shares = np.where((cot < 0).any(axis=1, keepdims=True), np.where(cot < 0, 0.5, 0.25),
                      (following(facing) + following(facing, 2)) / 4)  # fmt: skip
    return sum_at(corners, shares * areas[:, None], size)


def delaunay(mesh: Mesh, anisotropy: Array | None, locked: Array | None) -> tuple[Elements, Array]:
    """The elements once flipped, and which of their sides are opposite."""
    flipped, opposite = elements(mesh, anisotropy), mesh.opposite.copy()
    locked = np.zeros(len(mesh.points), bool) if locked is None else locked
    corners, cot, strength, areas = flipped
    flip_to_delaunay(corners.ravel(), cot.ravel(), strength, areas, opposite, locked)
    return flipped, opposite


def laplacian(
    mesh: Mesh, anisotropy: Array | None = None, locked: Array | None = None
) -> tuple[Sparse, Array]:
    """The conductances, ½ (cot α + cot β) on each edge, and the cell areas."""
    size = len(mesh.points)
    corners, cot, strength, areas = delaunay(mesh, anisotropy, locked)[0]
    cells = cell_areas(corners, cot, areas, size)
    cot *= strength[:, None] / 2
    return Sparse(on_edges(corners, cot, size), (size, size)), cells
