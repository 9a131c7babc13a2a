"""Halving edges, bulged where the normals are known and straight elsewhere."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce

import numpy as np

from ..base.arrays import Array, dot, length, sum_at, unit
from .edges import ends_of, following
from .mesh import Mesh, distances

CREASE = 0.8  # the cosine between normals, below which an edge stays straight
LARGEST_BULGE = 1 / 8  # of the height of the edge's triangles, so that slivers do not fold over
QUARTERS = [3, 4, 5, 0, 5, 4, 1, 3, 5, 2, 4, 3]  # from corners 0 to 2 and the cuts that face them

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
        order, starts = live.topology.runs
        a, b = ends_of(live.triangles, order[starts[:-1]])
        chosen = choose(a, b)
        if not chosen.any():
            return self
        middles = np.empty(live.triangles.shape, int)
        numbers = np.where(chosen, size + np.cumsum(chosen) - 1, -1)
        middles.ravel()[order] = np.repeat(numbers, np.diff(starts))
        a, b = a[chosen], b[chosen]
        start, end = mesh.points.take(a, axis=0), mesh.points.take(b, axis=0)
        added, normals = (start + end) / 2, np.zeros(start.shape)
        if self.normals.any():
            bulge, normals = _arcs(self.normals[a], self.normals[b], end - start)
            added += unit(bulge) * np.minimum(length(bulge), _room(live)[chosen])[:, None]
        points = np.r_[mesh.points, added]
        unenclosed = mesh.unenclosed
        if unenclosed is not None:
            thin = np.add.reduceat(live.weights[order // 3], starts[:-1])[chosen] < 1.5
            unenclosed = np.r_[unenclosed, unenclosed[a] & unenclosed[b] & thin]
        triangles, parents = _divided(points, live.triangles, middles)
        finer = Mesh(
            points,
            np.r_[mesh.triangles[:first], triangles] if first else triangles,
            np.r_[mesh.weights[:first], live.weights[parents]],
            unenclosed,
        )
        generations = *self.generations, np.c_[a, b]
        settled = first + int(np.sum(reduce(np.maximum, middles.T) < 0))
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

    def restricted(self, loads: Array) -> Array:
        """The transpose of `carried`: each added node's load is shared by the ends of its edge."""
        for ends in reversed(self.generations):
            size = len(loads) - len(ends)
            loads = loads[:size] + sum_at(ends.T, np.stack([loads[size:] / 2] * 2), size)
        return loads


def _divided(points: Array, corners: Array, cuts: Array) -> tuple[Array, Array]:
    """As `bisected`, but three cuts give four triangles of their parent's own shape."""
    is_thrice = reduce(np.minimum, cuts.T) >= 0
    thrice, fewer = np.flatnonzero(is_thrice), np.flatnonzero(~is_thrice)
    others, parents = bisected(points, corners[fewer], cuts[fewer])
    six = np.hstack([corners.take(thrice, axis=0), cuts.take(thrice, axis=0)])
    quarters = six.take(QUARTERS, axis=1).reshape(-1, 3)
    return np.vstack([others, quarters]), np.r_[fewer[parents], np.repeat(thrice, 4)]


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
    order, starts = mesh.topology.runs
    lengths = distances(mesh.points, *ends_of(mesh.triangles, order[starts[:-1]]))
    smallest = np.minimum.reduceat(length(mesh.faces)[order // 3], starts[:-1])
    return smallest / lengths * LARGEST_BULGE


def _arcs(first: Array, second: Array, chords: Array) -> tuple[Array, Array]:
    """From the middle of each chord to that of the arc with these normals, and the normal there."""
    cosines = dot(first, second)
    second = second * np.sign(cosines)[:, None]
    between = (first + second) * (np.abs(cosines) > CREASE)[:, None]
    return dot(second - first, chords)[:, None] * between / 16, unit(between)
