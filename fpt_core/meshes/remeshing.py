"""Making the triangles even by local edits, none of which changes the topology.

The steps are those of Botsch and Kobbelt, "A remeshing approach to multiresolution modeling"
(2004). Each is done on many edges at once, chosen so that they do not touch.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..base.arrays import TINY, Array, dot, length, marked, sum_at, unit
from ..base.dispatch import accelerated
from . import subdivision
from .edges import edge_keys, proper
from .mesh import Mesh, face_normals

LONG, SHORT = 4 / 3, 0.75  # of the wanted size; beyond these an edge is split or collapsed
SLIVER = 0.25  # of the wanted size; so short an edge collapses however sharply the surface turns
MOST_ROUNDS = 12  # each merges up to a third of the points
KEPT = 0.98  # the share of its radius that a rim has to keep when it is smoothed
BENT = 0.5  # the cosine between normals, below which an edit would cut a corner off


def remeshed(mesh: Mesh, sizes: Array) -> tuple[Mesh, Array]:
    """Towards edges as long as `sizes`, given at the points. Also gives each point's successor."""
    count, (mesh, sizes) = mesh.size, _split(mesh, sizes)
    mesh, successors = simplified(mesh, sizes)
    if mesh.topology.features.any():
        points = mesh.points.copy()
        points[mesh.topology.features > 0] += _along_features(mesh)
        mesh = mesh.moved(points)
    return mesh, successors[:count]


def simplified(mesh: Mesh, sizes: Array) -> tuple[Mesh, Array]:
    """The same without splitting, which needs no list of the edges if there is a kernel."""
    points, triangles, into = coarsened(mesh.points, mesh.triangles, sizes)
    mesh, used = Mesh(points, triangles[triangles[:, 0] >= 0]).compacted()
    return mesh, (np.cumsum(used) - 1)[into]


@accelerated
def coarsened(points: Array, triangles: Array, sizes: Array) -> tuple[Array, Array, Array]:
    """Collapse, flip and relax, in rounds. Also gives the point that each one went into."""
    mesh, into, random = Mesh(points, triangles), np.arange(len(points)), np.random.default_rng(0)
    for _ in range(MOST_ROUNDS):
        before = mesh.size
        mesh, sizes, number = _collapsed(mesh, sizes, random)
        mesh, into = _relaxed(_flipped(mesh, random), sizes), number[into]
        if mesh.size > 0.98 * before:
            break
    return mesh.points, mesh.triangles, into


def _wanted(mesh: Mesh, sizes: Array) -> Array:
    a, b = mesh.topology.edges[:2]
    return (sizes[a] + sizes[b]) / 2


def _split(mesh: Mesh, sizes: Array) -> tuple[Mesh, Array]:
    """Halve the long edges until there are none. The old points keep their numbers."""
    while len(long := np.flatnonzero(mesh.lengths > LONG * _wanted(mesh, sizes))):
        a, b = (end[long] for end in mesh.topology.edges[:2])
        points = np.r_[mesh.points, (mesh.points[a] + mesh.points[b]) / 2]
        middles = np.full(len(mesh.lengths), -1)
        middles[long] = mesh.size + np.arange(len(long))
        sizes = np.r_[sizes, (sizes[a] + sizes[b]) / 2]
        mesh = Mesh(points, bisected(points, mesh, middles))
    return mesh, sizes


def bisected(points: Array, mesh: Mesh, on_edges: Array) -> Array:
    """The triangles cut at one of `points` on each edge, or at none where `on_edges` is −1."""
    cuts = on_edges[mesh.topology.edges.of_side].reshape(-1, 3)
    return subdivision.bisected(points, mesh.triangles, cuts)[0]


def _collapsed(mesh: Mesh, sizes: Array, random: np.random.Generator) -> tuple[Mesh, Array, Array]:
    """Merge the ends of short edges. Also gives the new sizes, and each point's new number."""
    chosen = _collapsible(mesh, _wanted(mesh, sizes))
    a, b = (end[chosen] for end in mesh.topology.edges[:2])
    apart = _apart(mesh, a, b, mesh.lengths[chosen] * random.uniform(1, 1.3, len(a)))
    a, b, features = a[apart], b[apart], mesh.topology.features
    # A point on a rim or a junction stays there, and so does one where such curves meet.
    towards_b = (1 + np.sign(features[b] - features[a]))[:, None] / 2
    points, into = mesh.points.copy(), np.arange(mesh.size)
    points[a] += towards_b * (points[b] - points[a])
    into[b] = a
    touched = np.flatnonzero(marked(np.r_[a, b], mesh.size)[mesh.triangles].any(axis=1))
    after = into[mesh.triangles[touched]]
    folded = proper(after) & (dot(face_normals(points, after), mesh.faces[touched]) < 0)
    undone = marked(after[folded], mesh.size)[a]
    points[a[undone]], into[b[undone]] = mesh.points[a[undone]], b[undone]
    triangles = into[mesh.triangles]
    fewer, used = Mesh(points, triangles[proper(triangles)]).compacted()
    return fewer, sizes[used], (np.cumsum(used) - 1)[into]


def _collapsible(mesh: Mesh, wanted: Array) -> Array:
    """The short edges whose collapse neither pinches the surface nor changes a rim or junction."""
    topology, graph = mesh.topology, mesh.topology.graph()
    short = np.flatnonzero(mesh.lengths < SHORT * wanted)
    a, b, _, twin, faces, _ = (values[short] for values in topology.edges)
    flat = dot(mesh.normals[a], mesh.normals[b]) > BENT
    fewer_features = np.minimum(topology.features[a], topology.features[b])
    # Two points that share a neighbour off their triangles lie on a loop, as round a thin neck.
    unpinched = np.diff(graph[a].multiply(graph[b]).indptr) == faces
    valence = np.diff(graph.indptr)
    spare = valence[a] + valence[b] > 2 * faces + 2  # not so in a tetrahedron or a lone triangle
    allowed = (fewer_features == np.where(twin < 0, 2, 0)) & unpinched & spare
    return short[allowed & (flat | (mesh.lengths[short] < SLIVER * wanted[short]))]


def _apart(mesh: Mesh, a: Array, b: Array, costs: Array) -> Array:
    """Many of these edges, the cheapest first, such that no triangle touches two of them."""
    graph, chosen = mesh.topology.graph(), np.zeros(len(a), bool)
    left = np.argsort(costs)
    for _ in range(3):
        best = np.full(mesh.size, len(left))
        best[np.c_[a[left], b[left]][::-1].ravel()] = np.repeat(np.arange(len(left))[::-1], 2)
        best = np.minimum.reduceat(best[graph.indices], graph.indptr[:-1])
        won = left[np.minimum(best[a[left]], best[b[left]]) == np.arange(len(left))]
        chosen[won] = True
        near = graph @ marked(np.r_[a[won], b[won]], mesh.size) > 0
        left = left[~near[a[left]] & ~near[b[left]]]
    return chosen


def _flipped(mesh: Mesh, random: np.random.Generator) -> Mesh:
    """Turn the edges that are not Delaunay: (c, a, b) and (d, b, a) become (a, d, c), (b, c, d)."""
    edges, cotangents, corners = (
        mesh.topology.edges,
        mesh.cotangents.ravel(),
        mesh.triangles.ravel(),
    )
    bad = np.flatnonzero(
        (edges.twin >= 0) & (cotangents[edges.side] + cotangents[edges.twin] < -0.05)
    )
    if not len(bad):
        return mesh
    bad = random.permutation(bad)
    a, b, side, twin = (values[bad] for values in edges[:4])
    c, d = corners[side], corners[twin]
    new = np.c_[a, d, c], np.c_[b, c, d]
    before = dot(unit(mesh.faces[side // 3]), unit(mesh.faces[twin // 3]))
    after = dot(*(unit(face_normals(mesh.points, triangles)) for triangles in new))
    absent = (np.asarray(mesh.topology.graph()[c, d]).ravel() == 0) & (c != d)
    able = np.flatnonzero(absent & (after > np.minimum(before, BENT)))
    able = able[np.sort(np.unique(edge_keys(c[able], d[able], mesh.size), return_index=True)[1])]
    pairs = np.c_[side[able], twin[able]] // 3
    first = marked(np.unique(pairs.ravel(), return_index=True)[1], pairs.size)
    able = able[first.reshape(-1, 2).all(axis=1)]
    triangles = mesh.triangles.copy()
    triangles[side[able] // 3], triangles[twin[able] // 3] = new[0][able], new[1][able]
    return Mesh(mesh.points, triangles)


def _relaxed(mesh: Mesh, sizes: Array) -> Mesh:
    """Slide each point that is on no rim or junction to the middle of its triangles."""
    topology, points = mesh.topology, mesh.points
    a, b, c = mesh.triangles.T
    weights = length(mesh.faces) / (sizes[a] + sizes[b] + sizes[c]) ** 3
    centres = (points.take(a, axis=0) + points.take(b, axis=0) + points.take(c, axis=0)) / 3
    sums = topology.gathered(np.c_[centres * weights[:, None], weights])
    shift = np.where(sums[:, 3:] > 0, sums[:, :3] / (sums[:, 3:] + TINY) - points, 0)
    shift -= dot(shift, mesh.normals)[:, None] * mesh.normals
    shift[topology.features > 0] = 0
    return mesh.moved(points + shift)


def _along_features(mesh: Mesh) -> Array:
    """The shift of the points on rims and junctions that makes those curves even and smooth."""
    topology, on = mesh.topology, mesh.topology.features > 0
    graph = topology.graph(1.0 * (topology.edges.twin < 0))[on][:, on]
    plain = topology.features[on, None] == 2

    def ragged_part(values: Array) -> Array:
        smooth = values
        for step in (0.5, -0.5) * 10:  # Taubin's filter
            smooth = smooth + step * plain * (graph @ smooth / 2 - smooth)
        return values - smooth

    # Filtering twice spares the longer waves. A loop of a few points is still all ripple to the
    # filter and would shrink to nothing, so a loop that it would shrink is left as it is.
    before = mesh.points[on]
    after = before - ragged_part(ragged_part(before))
    count, loop = connected_components(graph > 0, directed=False)
    centres = (sum_at(loop, before, count) / np.bincount(loop)[:, None])[loop]
    was, now = (np.bincount(loop, dot(x - centres, x - centres))[loop] for x in (before, after))
    return np.where((now > KEPT**2 * was)[:, None], after - before, 0)
