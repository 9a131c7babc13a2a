"""Making the triangles even by local edits, none of which changes the topology.

The steps are those of Botsch and Kobbelt, "A remeshing approach to multiresolution modeling"
(2004). Each is done on many edges at once, chosen so that they do not touch.
"""

import numpy as np
from scipy.sparse.csgraph import connected_components

from ..arrays import TINY, Array, dot, length, marked, sum_at, unit
from ..meshes import subdivision
from ..meshes.edges import edge_keys, proper
from .skin import Skin, face_normals

LONG, SHORT = 4 / 3, 0.75  # of the wanted size; beyond these an edge is split or collapsed
SLIVER = 0.25  # of the wanted size; so short an edge collapses however sharply the surface turns
MOST_ROUNDS = 12  # each merges up to a third of the points
KEPT = 0.98  # the share of its radius that a rim has to keep when it is smoothed
BENT = 0.5  # the cosine between normals, below which an edit would cut a corner off


def remeshed(skin: Skin, sizes: Array) -> tuple[Skin, Array]:
    """Towards edges as long as `sizes`, given at the points. Also gives each point's successor."""
    successors, random = np.arange(skin.size), np.random.default_rng(0)
    skin, sizes = _split(skin, sizes)
    for _ in range(MOST_ROUNDS):
        before = skin.size
        skin, sizes, number = _collapsed(skin, sizes, random)
        skin, successors = _relaxed(_flipped(skin, random), sizes), number[successors]
        if skin.size > 0.98 * before:
            break
    return skin, successors


def _wanted(skin: Skin, sizes: Array) -> Array:
    a, b = skin.topology.edges[:2]
    return (sizes[a] + sizes[b]) / 2


def _split(skin: Skin, sizes: Array) -> tuple[Skin, Array]:
    """Halve the long edges until there are none. The old points keep their numbers."""
    while len(long := np.flatnonzero(skin.lengths > LONG * _wanted(skin, sizes))):
        a, b = (end[long] for end in skin.topology.edges[:2])
        points = np.r_[skin.points, (skin.points[a] + skin.points[b]) / 2]
        middles = np.full(len(skin.lengths), -1)
        middles[long] = skin.size + np.arange(len(long))
        sizes = np.r_[sizes, (sizes[a] + sizes[b]) / 2]
        skin = Skin(points, bisected(points, skin, middles))
    return skin, sizes


def bisected(points: Array, skin: Skin, on_edges: Array) -> Array:
    """The triangles cut at one of `points` on each edge, or at none where `on_edges` is −1."""
    cuts = on_edges[skin.topology.edges.of_side].reshape(-1, 3)
    return subdivision.bisected(points, skin.triangles, cuts)[0]


def _collapsed(skin: Skin, sizes: Array, random: np.random.Generator) -> tuple[Skin, Array, Array]:
    """Merge the ends of short edges. Also gives the new sizes, and each point's new number."""
    chosen = _collapsible(skin, _wanted(skin, sizes))
    a, b = (end[chosen] for end in skin.topology.edges[:2])
    apart = _apart(skin, a, b, skin.lengths[chosen] * random.uniform(1, 1.3, len(a)))
    a, b, seams = a[apart], b[apart], skin.topology.seams
    # A point on a seam stays there, and so does a junction of seams.
    towards_b = (1 + np.sign(seams[b] - seams[a]))[:, None] / 2
    points, into = skin.points.copy(), np.arange(skin.size)
    points[a] += towards_b * (points[b] - points[a])
    into[b] = a
    touched = np.flatnonzero(marked(np.r_[a, b], skin.size)[skin.triangles].any(axis=1))
    after = into[skin.triangles[touched]]
    folded = proper(after) & (dot(face_normals(points, after), skin.faces[touched]) < 0)
    undone = marked(after[folded], skin.size)[a]
    points[a[undone]], into[b[undone]] = skin.points[a[undone]], b[undone]
    triangles = into[skin.triangles]
    fewer, used = Skin.of_used(points, triangles[proper(triangles)])
    return fewer, sizes[used], (np.cumsum(used) - 1)[into]


def _collapsible(skin: Skin, wanted: Array) -> Array:
    """The short edges whose collapse would neither pinch the surface nor change its seams."""
    topology, graph = skin.topology, skin.topology.graph()
    short = np.flatnonzero(skin.lengths < SHORT * wanted)
    a, b, _, twin, faces, _ = (values[short] for values in topology.edges)
    flat = dot(skin.normals[a], skin.normals[b]) > BENT
    fewer_seams = np.minimum(topology.seams[a], topology.seams[b])
    # Two points that share a neighbour off their triangles lie on a loop, as round a thin neck.
    unpinched = np.diff(graph[a].multiply(graph[b]).indptr) == faces
    valence = np.diff(graph.indptr)
    spare = valence[a] + valence[b] > 2 * faces + 2  # not so in a tetrahedron or a lone triangle
    allowed = (fewer_seams == np.where(twin < 0, 2, 0)) & unpinched & spare
    return short[allowed & (flat | (skin.lengths[short] < SLIVER * wanted[short]))]


def _apart(skin: Skin, a: Array, b: Array, costs: Array) -> Array:
    """Many of these edges, the cheapest first, such that no triangle touches two of them."""
    graph, chosen = skin.topology.graph(), np.zeros(len(a), bool)
    left = np.argsort(costs)
    for _ in range(3):
        best = np.full(skin.size, len(left))
        best[np.c_[a[left], b[left]][::-1].ravel()] = np.repeat(np.arange(len(left))[::-1], 2)
        best = np.minimum.reduceat(best[graph.indices], graph.indptr[:-1])
        won = left[np.minimum(best[a[left]], best[b[left]]) == np.arange(len(left))]
        chosen[won] = True
        near = graph @ marked(np.r_[a[won], b[won]], skin.size) > 0
        left = left[~near[a[left]] & ~near[b[left]]]
    return chosen


def _flipped(skin: Skin, random: np.random.Generator) -> Skin:
    """Turn the edges that are not Delaunay: (c, a, b) and (d, b, a) become (a, d, c), (b, c, d)."""
    edges, cotangents, corners = (
        skin.topology.edges,
        skin.cotangents.ravel(),
        skin.triangles.ravel(),
    )
    bad = np.flatnonzero(
        (edges.twin >= 0) & (cotangents[edges.side] + cotangents[edges.twin] < -0.05)
    )
    if not len(bad):
        return skin
    bad = random.permutation(bad)
    a, b, side, twin = (values[bad] for values in edges[:4])
    c, d = corners[side], corners[twin]
    new = np.c_[a, d, c], np.c_[b, c, d]
    before = dot(unit(skin.faces[side // 3]), unit(skin.faces[twin // 3]))
    after = dot(*(unit(face_normals(skin.points, triangles)) for triangles in new))
    absent = (np.asarray(skin.topology.graph()[c, d]).ravel() == 0) & (c != d)
    able = np.flatnonzero(absent & (after > np.minimum(before, BENT)))
    able = able[np.sort(np.unique(edge_keys(c[able], d[able], skin.size), return_index=True)[1])]
    pairs = np.c_[side[able], twin[able]] // 3
    first = marked(np.unique(pairs.ravel(), return_index=True)[1], pairs.size)
    able = able[first.reshape(-1, 2).all(axis=1)]
    triangles = skin.triangles.copy()
    triangles[side[able] // 3], triangles[twin[able] // 3] = new[0][able], new[1][able]
    return Skin(skin.points, triangles)


def _relaxed(skin: Skin, sizes: Array) -> Skin:
    """Slide each point to the middle of its triangles, or along its seam between its neighbours."""
    topology, points = skin.topology, skin.points
    a, b, c = skin.triangles.T
    weights = length(skin.faces) / (sizes[a] + sizes[b] + sizes[c]) ** 3
    centres = (points.take(a, axis=0) + points.take(b, axis=0) + points.take(c, axis=0)) / 3
    sums = topology.gathered(np.c_[centres * weights[:, None], weights])
    shift = np.where(sums[:, 3:] > 0, sums[:, :3] / (sums[:, 3:] + TINY) - points, 0)
    shift -= dot(shift, skin.normals)[:, None] * skin.normals
    if topology.seams.any():
        shift[topology.seams > 0] = _along_seams(skin)
    return skin.moved(points + shift)


def _along_seams(skin: Skin) -> Array:
    """The shift of the seams' points that evens them out and takes their raggedness away."""
    topology, on = skin.topology, skin.topology.seams > 0
    graph = topology.graph(1.0 * (topology.edges.twin < 0))[on][:, on]
    plain = topology.seams[on, None] == 2

    def ragged_part(values: Array) -> Array:
        smooth = values
        for step in (0.5, -0.5) * 10:  # Taubin's filter
            smooth = smooth + step * plain * (graph @ smooth / 2 - smooth)
        return values - smooth

    # Filtering twice spares the longer waves. A loop of a few points is still all ripple to the
    # filter and would shrink to nothing, so a loop that it would shrink is left as it is.
    before = skin.points[on]
    after = before - ragged_part(ragged_part(before))
    count, loop = connected_components(graph > 0, directed=False)
    centres = (sum_at(loop, before, count) / np.bincount(loop)[:, None])[loop]
    was, now = (np.bincount(loop, dot(x - centres, x - centres))[loop] for x in (before, after))
    return np.where((now > KEPT**2 * was)[:, None], after - before, 0)
