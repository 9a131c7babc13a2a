"""An atlas without charts, and the sample that shows whether a mesh is too rough to have any."""

from functools import cached_property

import numpy as np

from ..base.arrays import Array
from ..base.ranks import Communicator
from ..meshes.edges import largest_changes
from ..meshes.mesh import Mesh
from ..meshes.neighbours import NeighbourSearch
from .atlas import Atlas, stencil_size

RING = 6  # a node's usual number of neighbours
SAMPLE = 100  # places, which give the resolved share to within about 0.05
COMPANIONS = 3  # nodes around a place that must be resolved too, as `Atlas` asks of every node
# The resolved share below which high-order rows gain nothing: the others then set the error.
WORTH_CHARTS = 0.4
SCRAMBLE = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0xD6E8FEB86659FD93], np.uint64)


class EmptyAtlas(Atlas):
    """No node is resolved, and a node's neighbourhood is its ring of triangles."""

    def __init__(self, search: NeighbourSearch, degree: int, mesh: Mesh):
        self.search, self.points, self._mesh = search, mesh.points, mesh
        self.degree, self.adaptive, self.mesh = degree, True, mesh
        self.resolved = self.stable = np.zeros(len(mesh.points), bool)
        self.groups = []

    @cached_property
    def radius(self) -> Array:  # type: ignore[override]
        return 2 * self._mesh.longest_edges

    def around(self, nodes: Array | slice) -> Array:
        centres = np.arange(*nodes.indices(len(self.points))) if isinstance(nodes, slice) else nodes
        ring = self._mesh.adjacency[centres].sorted_indices()
        places = np.minimum(ring.indptr[:-1, None] + np.arange(RING), ring.indptr[1:, None] - 1)
        return np.c_[centres, ring.indices[places]]

    def normals(self) -> Array:
        return np.zeros(self.points.shape)

    def steps(self, values: Array) -> Array:
        graph = self._mesh.adjacency
        return largest_changes(np.array(values, float), graph.indptr, graph.indices)


def is_worth_charts(
    search: NeighbourSearch, degree: int, mesh: Mesh, comm: Communicator, own: Array
) -> bool:
    """Judged on a sample of the `own` nodes of all ranks.

    Nodes are drawn by their coordinates' bits, so neither their order nor the ranks change it.
    """
    lots = search.points.view(np.uint64) @ SCRAMBLE
    lots = (lots ^ lots >> np.uint64(32)) * SCRAMBLE[0]
    places = np.flatnonzero(own & (lots < 2.0**64 * SAMPLE / max(comm.sum(own.sum()), 1)))
    near = search.around(stencil_size(degree), places).nodes
    parties = near[:, np.linspace(0, 0.8 * near.shape[1], 1 + COMPANIONS).astype(int)]
    resolved = Atlas(search, degree, True, mesh, only=np.unique(parties)).resolved[parties]
    good, tried = comm.sum([resolved.all(axis=1).sum(), len(places)])
    return bool(good >= WORTH_CHARTS * tried)
