"""A given mesh's triangles, once its duplicate points are welded."""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Array, links, marked
from .edges import distinct, edge_keys, following, pairs, proper
from .mesh import Mesh
from .nodes import Nodes


def cleaned(nodes: Nodes, given: Array) -> Mesh:
    """Without collapsed triangles, and with one of each set that has the same corners.

    Such a set is mostly a face and its copies. But it can be the two sides of a fold that has no
    thickness, as filling a hole leaves them. One side alone would give a closed surface a rim, so
    there the triangle counts twice.
    """
    triangles = nodes.of_input[given]
    triangles = triangles.compress(proper(triangles), axis=0)
    kept, copies = distinct(triangles, len(nodes.points))
    mesh = Mesh(nodes.points, triangles.take(kept, axis=0))
    if (copies <= 1).all():
        return mesh
    return Mesh(mesh.points, mesh.triangles, 1.0 + _folds(mesh, copies, _once_closed(nodes, given)))


def _once_closed(nodes: Nodes, given: Array) -> Array:
    """The keys of the edges along which the input's own numbering joins different faces."""
    size = len(nodes.of_input)
    faces = given[proper(given)]
    faces = faces[distinct(faces, size)[0]]
    faces = faces[proper(nodes.of_input[faces])]
    keys, sides = np.unique(edge_keys(faces, following(faces), size), return_counts=True)
    a, b = nodes.of_input[np.array(np.divmod(keys[sides > 1], size))]
    return edge_keys(a, b, len(nodes.points))


def _folds(mesh: Mesh, copies: Array, once_closed: Array) -> Array:
    """The triangles of the sheets that have a rim only because their two sides became one.

    A sheet ends where the mesh ends or branches. It is a fold if all its triangles came twice, and
    either its rim was closed before welding or it sticks out of a part that came fewer times.
    """
    triangles, size = mesh.triangles, len(mesh.points)
    (order, starts), (first, second) = mesh.topology.runs, pairs(*mesh.topology.runs)
    count, sheet = connected_components(links(first // 3, second // 3, len(copies)), directed=False)
    fewest, at_node = np.full(count, copies.max()), np.full(size, copies.max())
    np.minimum.at(fewest, sheet, copies)
    np.minimum.at(at_node, triangles.ravel(), np.repeat(copies, 3))
    sticks_out = marked(sheet[at_node[triangles].min(axis=1) < fewest[sheet]], count)
    face, corner = np.divmod(order[starts[:-1][np.diff(starts) == 1]], 3)  # of the open sides
    rim = edge_keys(triangles[face, corner - 1], triangles[face, corner - 2], size)
    was_open = marked(sheet[face[~np.isin(rim, once_closed)]], count)
    return ((fewest > 1) & marked(sheet[face], count) & (sticks_out | ~was_open))[sheet]
