"""Halving edges, bulged where the normals are known and straight elsewhere."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, dot, length, unit
from .edges import following
from .mesh import Mesh

CREASE = 0.8  # the cosine between normals, below which an edge stays straight
LARGEST_BULGE = 1 / 8  # of the height of the edge's triangles, so that slivers do not fold over

Choice = Callable[[Array, Array], Array]  # of edges, from the nodes at their two ends


@dataclass(frozen=True)
class Subdivision:
    """A mesh whose first nodes are the given ones. Each later node halves an edge."""

    mesh: Mesh
    normals: Array  # (m, 3) of either sign; zero where the faces are flat
    generations: tuple[Array, ...] = ()  # for each split, the ends (k, 2) of the edges halved
    settled: int = 0  # so many triangles come first that the last split left alone

    @property
    def added(self) -> int:
        return sum(map(len, self.generations))

    def split(self, choose: Choice, again: bool = False) -> "Subdivision":
        """With the chosen edges halved. `again` looks only at the triangles of the last split."""
        mesh, size, first = self.mesh, len(self.normals), self.settled if again else 0
        live = mesh.part(np.arange(first, len(mesh.weights))) if first else mesh
        order, starts = live.edges
        a, b = (following(live.triangles, step).ravel()[order[starts[:-1]]] for step in (1, 2))
        chosen = choose(a, b)
        if not chosen.any():
            return self
        middles = np.empty(live.triangles.shape, int)
        numbers = np.where(chosen, size + np.cumsum(chosen) - 1, -1)
        middles.ravel()[order] = np.repeat(numbers, np.diff(starts))
        a, b = a[chosen], b[chosen]
        bulge, normals = _arcs(self.normals[a], self.normals[b], mesh.points[b] - mesh.points[a])
        if bulge.any():
            bulge = unit(bulge) * np.minimum(length(bulge), _room(live)[chosen])[:, None]
        points = np.r_[mesh.points, (mesh.points[a] + mesh.points[b]) / 2 + bulge]
        unenclosed = mesh.unenclosed
        if unenclosed is not None:
            thin = np.add.reduceat(live.weights[order // 3], starts[:-1])[chosen] < 1.5
            unenclosed = np.r_[unenclosed, unenclosed[a] & unenclosed[b] & thin]
        triangles, parents = _divided(points, live.triangles, middles)
        finer = Mesh(
            points,
            np.r_[mesh.triangles[:first], triangles],
            np.r_[mesh.weights[:first], live.weights[parents]],
            unenclosed,
        )
        generations = *self.generations, np.c_[a, b]
        settled = first + int((middles < 0).all(axis=1).sum())
        return Subdivision(finer, np.r_[self.normals, normals], generations, settled)

    def carried(self, values: Array, slopes: Array | None = None) -> Array:
        """Values at the given nodes, at all nodes: linear, or quadratic where they have `slopes`.

        The slopes are (m, 3), and NaN where they are not known.
        """
        for ends in self.generations:
            a, b = ends.T
            middles = (values[a] + values[b]) / 2
            if slopes is not None:
                chords = self.mesh.points[b] - self.mesh.points[a]
                middles += np.nan_to_num(dot(slopes[a] - slopes[b], chords)) / 8
                slopes = np.r_[slopes, (slopes[a] + slopes[b]) / 2]
            values = np.concatenate([values, middles])
        return values


def _divided(points: Array, corners: Array, cuts: Array) -> tuple[Array, Array]:
    """As `bisected`, but three cuts give four triangles of their parent's own shape."""
    thrice = (cuts >= 0).all(axis=1)
    others, parents = bisected(points, corners[~thrice], cuts[~thrice])
    old, new = corners[thrice], cuts[thrice]
    tips = [np.c_[old[:, c], new[:, c - 1], new[:, c - 2]] for c in range(3)]
    sources = np.r_[np.flatnonzero(~thrice)[parents], np.tile(np.flatnonzero(thrice), 4)]
    return np.vstack([others, new, *tips]), sources


def bisected(points: Array, corners: Array, cuts: Array) -> tuple[Array, Array]:
    """Triangles cut at the point `cuts[t, c]` of the side that faces corner c, unless that is −1.

    Also gives the triangle that each comes from. Those that stay whole come first.
    """
    parents, left = np.arange(len(corners)), (cuts >= 0).any(axis=1)
    done = [(corners[~left], parents[~left])]
    while left.any():
        corners, cuts, parents = corners[left], cuts[left], np.tile(parents[left], 2)
        sides = length(points[following(corners)] - points[following(corners, 2)])
        longest_first = (np.where(cuts < 0, -1, sides).argmax(axis=1)[:, None] + np.arange(3)) % 3
        apex, a, b = np.take_along_axis(corners, longest_first, axis=1).T
        middle, facing_a, facing_b = np.take_along_axis(cuts, longest_first, axis=1).T
        none = np.full(len(apex), -1)
        corners = np.r_[np.c_[apex, a, middle], np.c_[apex, middle, b]]
        cuts = np.r_[np.c_[none, none, facing_b], np.c_[none, facing_a, none]]
        left = (cuts >= 0).any(axis=1)
        done.append((corners[~left], parents[~left]))
    triangles, sources = zip(*done, strict=True)
    return np.concatenate(triangles), np.concatenate(sources)


def _room(mesh: Mesh) -> Array:
    """How far the middle of each edge may move."""
    (order, starts), sides = mesh.edges, mesh.sides()
    heights = length(np.cross(sides[:, 0], sides[:, 1]))[:, None] / length(sides)
    return np.minimum.reduceat(heights.ravel()[order], starts[:-1]) * LARGEST_BULGE


def _arcs(first: Array, second: Array, chords: Array) -> tuple[Array, Array]:
    """From the middle of each chord to that of the arc with these normals, and the normal there."""
    cosines = dot(first, second)
    second = second * np.sign(cosines)[:, None]
    between = (first + second) * (np.abs(cosines) > CREASE)[:, None]
    return dot(second - first, chords)[:, None] * between / 16, unit(between)
