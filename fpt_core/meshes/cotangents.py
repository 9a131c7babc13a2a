"""Conductances and cell areas of linear finite elements, on the intrinsic Delaunay triangles.

A triangle is known by the cotangents of its angles alone, measured in the metric in which the
diffusion is isotropic. Flipping an edge whose conductance is negative leaves the surface as it is
(Bobenko and Springborn, 2007), and lines the edges up with an anisotropic tensor.
"""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sp

from ..arrays import TINY, Array, Sparse, dot, length, marked, sum_at, unit
from .mesh import Mesh, following

THINNEST = 1e-7  # a triangle's height over its length; thinner ones would have no finite angles
WEAKEST = 1e-3  # the least ratio of a tensor's two diffusivities that edge flips can follow
STRONGEST = (1 - WEAKEST) / (1 + WEAKEST)  # the `magnitude` of that tensor's anisotropy
FLIP_ROUNDS = 200  # after which any negative conductances stay
NEGATIVE = -1e-9  # cot α + cot β; nearer to 0, the quadrilateral is a tie and would flip for ever


@dataclass
class Elements:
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
    corners, sides = mesh.triangles.copy(), mesh.sides()
    across = np.cross(sides[:, 0], sides[:, 1])
    twice_area = np.maximum(length(across), THINNEST * np.einsum("tci,tci->t", sides, sides))
    cotangents = -dot(following(sides), following(sides, 2)) / twice_area[:, None]
    root = np.ones(len(corners))
    if anisotropy is not None:
        inward = np.cross(unit(across)[:, None], sides)
        skewed = following(inward) @ bounded(anisotropy)[corners].mean(axis=1)
        cotangents -= dot(skewed, following(inward, 2)) / twice_area[:, None]
        root = np.sqrt(np.maximum(dot(cotangents, following(cotangents)), WEAKEST))
    cotangents = np.ascontiguousarray(cotangents / root[:, None])
    return Elements(corners, cotangents, mesh.weights * root, mesh.weights * twice_area / 2)


def flip_to_delaunay(mesh: Elements, opposite: Array, locked: Array) -> None:
    """Flip, in rounds of edges that share no triangle. Edges between `locked` nodes stay."""
    corners, cot, opposite = mesh.corners.ravel(), mesh.cotangents.ravel(), opposite.copy()
    sides = np.flatnonzero((cot < 0) & (opposite >= 0))
    random = np.random.default_rng(0)  # all orders give the same triangles, a random one soonest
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
        order = random.permutation(len(s))
        s, t = s[order], t[order]
        first = marked(np.unique(np.stack([s, t], axis=1) // 3, return_index=True)[1], 2 * len(s))
        now = first.reshape(-1, 2).all(axis=1)
        _flip(mesh, opposite, s[now], t[now])
        sides = np.concatenate([_turn(np.r_[s, t], step) for step in range(3)])


def _turn(side: Array, step: int | Array) -> Array:
    return side - side % 3 + (side + step) % 3


def _flip(mesh: Elements, opposite: Array, s: Array, t: Array) -> None:
    """(c, a, b) and (d, a, b), with c at corner s and d at t, become (a, c, d) and (b, c, d)."""
    corners, cot = mesh.corners.ravel(), mesh.cotangents.ravel()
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


def conductances(mesh: Elements, size: int) -> Sparse:
    """Symmetric, ½ (cot α + cot β) on each edge."""
    ends = following(mesh.corners).ravel(), following(mesh.corners, 2).ravel()
    values = mesh.cotangents * mesh.strength[:, None] / 2
    half = sp.csr_matrix((values.ravel(), ends), (size, size))
    return (half + half.T).tocsr()


def cell_areas(mesh: Elements, size: int) -> Array:
    """Shared out by Voronoi cell, or as ½, ¼, ¼ in an obtuse triangle (Meyer et al., 2003)."""
    cot = mesh.cotangents
    facing = cot * (following(cot) + following(cot, 2))
    shares = np.where((cot < 0).any(axis=1, keepdims=True), np.where(cot < 0, 0.5, 0.25),
                      (following(facing) + following(facing, 2)) / 4)  # fmt: skip
    return sum_at(mesh.corners, shares * mesh.areas[:, None], size)


def laplacian(
    mesh: Mesh, anisotropy: Array | None = None, locked: Array | None = None
) -> tuple[Sparse, Array]:
    """The conductances and the cell areas."""
    size = len(mesh.points)
    flipped = elements(mesh, anisotropy)
    flip_to_delaunay(flipped, mesh.opposite, np.zeros(size, bool) if locked is None else locked)
    return conductances(flipped, size), cell_areas(flipped, size)
