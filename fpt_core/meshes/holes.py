"""Telling a mesh's holes from its outline, and filling the small ones."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import connected_components, dijkstra

from ..base.arrays import Array, dot, links, marked, unit
from .mesh import Mesh

# The radius of a hole that the data cannot show, over the width on which it was averaged.
HOLE = 1.5
FLAW = 3  # times wider, for a hole that has data in it, as where a label forks or clots

# From points on rims and the centres of those rims, marks the points where the data goes on.
AmidData = Callable[[Array, Array], Array]


class Rims(NamedTuple):
    """One row for each open edge, which runs from a to b in its triangle."""

    a: Array
    b: Array
    outwards: Array  # across the edge and away from its triangle, as long as the edge
    number: Array  # of the connected rim that it is part of
    perimeter: Array  # of that rim
    is_hole: Array  # that rim is no outline of a sheet


def rims_of(mesh: Mesh) -> Rims:
    is_open, pieces = mesh.topology.edges.faces == 1, mesh.topology.pieces
    a, b, side = (values[is_open] for values in mesh.topology.edges[:3])
    outwards = np.cross(mesh.points[b] - mesh.points[a], unit(mesh.faces[side // 3]))
    number = connected_components(links(a, b, mesh.size), directed=False)[1][a]
    number = np.unique(number, return_inverse=True)[1]
    perimeter = np.bincount(number, mesh.lengths[is_open])[number]
    # The square of a disc's rim is 4π times its area, and that of a hemisphere's 2π times.
    is_hole = perimeter**2 < np.pi * np.bincount(pieces, mesh.areas)[pieces[a]]
    return Rims(a, b, outwards, number, perimeter, is_hole)


def on_holes(mesh: Mesh, cut_off: Array | None) -> Array:
    """Marks their points. A rim that is mostly `cut_off` by the end of the data is no hole."""
    a, b, _, number, _, is_hole = rims_of(mesh)
    if cut_off is not None:
        is_hole = is_hole & (2 * np.bincount(number, cut_off[a]) < np.bincount(number))[number]
    return marked(np.r_[a[is_hole], b[is_hole]], mesh.size)


def filled(mesh: Mesh, width: float, amid_data: AmidData | None, flaw: float = FLAW) -> Mesh:
    """With a fan of triangles in each hole that data averaged over this width cannot show."""
    rims, widest = rims_of(mesh), 2 * np.pi * HOLE * width
    points, triangles = [mesh.points], [mesh.triangles]
    for number in np.unique(rims.number[rims.is_hole & (rims.perimeter < flaw * widest)]):
        a, b, outwards, _, perimeter, _ = (values[rims.number == number] for values in rims)
        rim, closing = (mesh.points[a] + mesh.points[b]) / 2, list(_along_junction(mesh, a, b))
        loop = np.array([*zip(b, a, strict=True), *closing])
        centre = mesh.points[loop].mean(axis=(0, 1))
        is_simple = (np.unique(loop, return_counts=True)[1] == 2).all()
        # The rim of a fin also ends on a junction, but there the loop encloses the fin itself.
        is_fin = closing and dot(centre - rim, outwards).sum() < -perimeter[0] * width / 8
        is_flaw = amid_data is not None and amid_data(rim, centre).mean() > 0.5
        if is_simple and not is_fin and (is_flaw or perimeter[0] < widest):
            triangles.append(np.c_[loop, np.full(len(loop), mesh.size + len(points) - 1)])
            points.append(centre[None])
    return Mesh(np.concatenate(points), np.concatenate(triangles)) if len(points) > 1 else mesh


def _along_junction(mesh: Mesh, a: Array, b: Array) -> Iterator[tuple[int, int]]:
    """The edges that close a rim with two ends, as where a sheet stops just short of another."""
    on_rim, counts = np.unique(np.r_[a, b], return_counts=True)
    if len(ends := on_rim[counts == 1]) != 2:
        return
    edges = mesh.topology.edges
    barred = (edges.faces == 1) | np.isin(np.c_[edges.a, edges.b], on_rim[counts > 1]).any(axis=1)
    graph = mesh.topology.graph(np.where(barred, np.inf, mesh.lengths))
    limit = 2 * len(on_rim) * mesh.lengths.mean()
    before, path = dijkstra(graph, True, ends[0], True, limit=limit)[1], [ends[1]]
    while before[path[-1]] >= 0:
        path.append(before[path[-1]])
    yield from pairwise(path)
