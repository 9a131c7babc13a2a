"""The surface as cut by the targets."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ..arrays import Array, marked
from ..geometry.geometry import Geometry


@dataclass(frozen=True)
class Cut:
    """One target at the nodes. Its edge is where `level` is zero, and along any `rim` nodes."""

    name: str
    missing: str  # what to say if it does not meet the surface
    level: Array
    reactivity: float
    solid: bool = True  # it absorbs where the level is negative, too
    sharp: bool = True  # the level is smooth, and so places the edge between nodes
    rim: Array | None = None
    slopes: Array | None = None  # across the edge of a level that is not smooth
    piece: Array | None = None  # if it is split, the piece that each node nearby belongs to

    @property
    def inside(self) -> Array:
        return self.level <= 0 if self.solid else self.level == 0

    @property
    def sign(self) -> Array:
        return np.sign(np.maximum(self.level, 0) if self.solid else self.level).astype(np.int8)

    @property
    def pieces(self) -> int:
        return 1 if self.piece is None else int(self.piece.max()) + 1


class Domain:
    """Targets are numbered in order, with each piece of a split target counting as one."""

    def __init__(self, cuts: list[Cut], size: int):
        self.cuts, self.size = cuts, size
        self.first = np.cumsum([0] + [cut.pieces for cut in cuts])
        self.count = int(self.first[-1])
        self.absorber = np.full(size, -1)  # the target that a node lies in
        self.sides = np.zeros(size, np.int32)  # equal on nodes that no sharp edge parts
        for number, cut in reversed(list(enumerate(cuts))):
            inside = np.flatnonzero(cut.inside)
            self.absorber[inside] = self.target(number, inside)
            if cut.sharp:
                self.sides = self.sides % 700_000_001 * 3 + cut.sign
        self.absorbed = self.absorber >= 0

    def target(self, number: int, nodes: Array) -> Array:
        """The target that cut `number` is at these nodes."""
        piece = self.cuts[number].piece
        return self.first[number] + (np.zeros(len(nodes), int) if piece is None else piece[nodes])


def split(geometry: Geometry, cut: Cut) -> Cut:
    """Number the connected pieces, in the order of their first input points."""
    graph, members = geometry.mesh.cover, cut.inside
    if not cut.solid:
        i, j = graph.nonzero()
        members = members | marked(i[cut.sign[i] != cut.sign[j]], geometry.size)
    nodes = np.flatnonzero(members if cut.rim is None else members | cut.rim)
    if not len(nodes):
        return cut
    nodes = nodes[np.argsort(geometry.nodes.source[nodes])]
    labels = connected_components(graph[nodes][:, nodes], directed=False)[1]
    nearby, piece = marked(nodes, geometry.size), np.zeros(geometry.size, int)
    nearby |= geometry.atlas.mixed(nearby) | (graph @ nearby > 0)
    piece[nearby] = labels[cKDTree(geometry.points[nodes]).query(geometry.points[nearby])[1]]
    return replace(cut, piece=piece)
