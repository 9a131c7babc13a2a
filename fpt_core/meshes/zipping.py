"""Closing a mesh's seams with new triangles, by an advancing front."""

import heapq
from math import dist

import numpy as np

from ..base.arrays import Array, length, marked, sum_at
from .differential import corner_angles
from .mesh import Mesh
from .seams import DETOUR, seams_of

STRAIGHT = 1.05 * np.pi  # at a corner whose triangles cover less, the gap has ended


def with_seams_closed(mesh: Mesh) -> tuple[Mesh, Array]:
    """With triangles across its seams, wound either way; and a mask of their corners.

    The mesh is wound consistently. Each seam is bridged at its narrowest, and zipped up from there.
    """
    seams = seams_of(mesh)
    if not len(seams.edges):
        return mesh, np.zeros(mesh.size, bool)
    front = _Front(mesh)
    widths = length(mesh.points[seams.edges] - mesh.points[seams.across]).sum(axis=1)
    for seam in np.argsort(widths):
        front.zip_up(seams.edges[seam].tolist(), seams.across[seam].tolist(), seams.widest[seam])
    front.fill_holes(2 * DETOUR * float(np.median(seams.widest)))
    added = np.array(front.triangles, int).reshape(-1, 3)
    return Mesh(mesh.points, np.r_[mesh.triangles, added]), marked(added, mesh.size)


class _Front:
    """The rims as linked rings of corners. A node has two corners where two rims touch."""

    def __init__(self, mesh: Mesh):
        edges = mesh.topology.edges
        a, b = edges.a[edges.faces == 1], edges.b[edges.faces == 1]
        self.points, self.triangles = mesh.points, list[tuple[int, ...]]()
        angles = corner_angles(mesh, which := mesh.touching(mesh.on_rim))
        self.angles = sum_at(mesh.triangles[which], angles, mesh.size)  # that triangles cover
        self.taken = set(map(frozenset, np.c_[edges.a, edges.b][mesh.on_rim[edges.a]].tolist()))
        self.nodes: list[int] = a.tolist()  # corner k is the start of open edge k
        self.links: list[list[int]] = [[] for _ in a]
        self.open: dict[frozenset[int], dict[int, int]] = {}  # each open edge's corners, by node
        starting: dict[int, list[int]] = {}
        for corner, node in enumerate(self.nodes):
            starting.setdefault(node, []).append(corner)
        for corner, node in enumerate(b.tolist()):
            if starting.get(node):
                self._link(corner, starting[node].pop())

    def zip_up(self, edge: list[int], across: list[int], widest: float) -> None:
        ours, theirs = self.open.get(frozenset(edge)), self.open.get(frozenset(across))
        (a, b), (c, d) = edge, across
        new = {frozenset(pair) for pair in ((a, c), (b, c), (b, d))}
        if not (ours and theirs) or len({a, b, c, d}) < 4 or new & self.taken:
            return
        self._add(a, b, c)
        self._add(b, d, c)
        self.taken |= new
        for corners in ours, theirs:
            self._unlink(*corners.values())
        self._link(ours[a], theirs[c])
        self._link(ours[b], theirs[d])
        self._clip_ears([*ours.values(), *theirs.values()], widest, STRAIGHT)

    def fill_holes(self, perimeter: float) -> None:
        """Those up to this long that zipping has left, as where two seams cross."""
        touched = set(np.ravel(self.triangles).tolist())
        for first in [corner for corner, node in enumerate(self.nodes) if node in touched]:
            ring, left = [first, *self.links[first][:1]], perimeter
            while left > 0 and len(beside := self.links[ring[-1]]) == 2 and ring[-1] != first:
                left -= dist(*self.points[[self.nodes[corner] for corner in ring[-2:]]])
                ring.append(beside[beside[0] == ring[-2]])
            if len(ring) > 3 and ring[-1] == first and self._is_hole(ring[1:]):
                self._clip_ears(ring[1:], np.inf, 0)

    def _is_hole(self, ring: list[int]) -> bool:
        """And no outline, where the triangles cover less than a straight angle on average."""
        return bool(self.angles[[self.nodes[corner] for corner in ring]].mean() > np.pi)

    def _clip_ears(self, corners: list[int], widest: float, least_angle: float) -> None:
        """The shortest first, and on to the corners beside each."""
        ears = sorted((self._span(corner), corner) for corner in corners)
        while ears and ears[0][0] < widest:
            span, corner = heapq.heappop(ears)
            if span == self._span(corner) and self.angles[self.nodes[corner]] > least_angle:
                for beside in self._clip(corner):
                    heapq.heappush(ears, (self._span(beside), beside))

    def _add(self, *triangle: int) -> None:
        self.triangles.append(triangle)
        alone = Mesh(self.points[list(triangle)], np.array([[0, 1, 2]]))
        self.angles[list(triangle)] += corner_angles(alone, slice(None))[0]

    def _span(self, corner: int) -> float:
        """The length of the edge that would cut this corner off."""
        if len(self.links[corner]) != 2:
            return np.inf
        before, after = self.links[corner]
        if before in self.links[after]:
            return 0.0  # the last triangle of a hole
        p, q = self.nodes[before], self.nodes[after]
        is_new = p != q and frozenset((p, q)) not in self.taken
        return dist(self.points[p], self.points[q]) if is_new else np.inf

    def _clip(self, corner: int) -> tuple[int, int]:
        before, after = self.links[corner]
        self._add(self.nodes[before], self.nodes[corner], self.nodes[after])
        self._unlink(before, corner)
        self._unlink(corner, after)
        (self._unlink if before in self.links[after] else self._link)(before, after)
        self.taken.add(frozenset((self.nodes[before], self.nodes[after])))
        return before, after

    def _link(self, one: int, other: int) -> None:
        self.links[one].append(other)
        self.links[other].append(one)
        corners = {self.nodes[one]: one, self.nodes[other]: other}
        self.open[frozenset(corners)] = corners

    def _unlink(self, one: int, other: int) -> None:
        self.links[one].remove(other)
        self.links[other].remove(one)
        self.open.pop(frozenset((self.nodes[one], self.nodes[other])), None)
