"""An atlas without charts, and the sample that shows whether a mesh is too rough to have any."""

from functools import cached_property

import numpy as np

from ..arrays import Array
from ..meshes.edges import largest_changes
from ..meshes.mesh import Mesh
from ..meshes.neighbours import Search
from ..ranks import Ranks
from . import gmls
from .atlas import Atlas, Stencils, stencil_size

RING = 7  # a node and its usual number of neighbours
SAMPLE = 150  # places, which give the resolved share to within about 0.04
COMPANIONS = 3  # nodes around a place that must be resolved too, as `Atlas` asks of every node
# The resolved share below which high-order rows gain nothing: the others then set the error.
WORTH_CHARTS = 0.5
SCRAMBLE = np.array([0x9E3779B97F4A7C15, 0xC2B2AE3D27D4EB4F, 0xD6E8FEB86659FD93], np.uint64)


class Rings(Atlas):
    """No node is resolved, and a node's neighbourhood is its ring of triangles."""

    def __init__(self, search: Search, degree: int, mesh: Mesh):
        size = len(mesh.points)
        self.search, self.points, self.mesh, self.graph = search, mesh.points, mesh, mesh.cover
        self.degree, self.adaptive = degree, True
        self.resolved = self.stable = np.zeros(size, bool)
        self.group, self.radius = np.zeros(size, np.int8), 2 * mesh.longest_edges

    @cached_property
    def groups(self) -> list[Stencils]:  # type: ignore[override]
        graph = self.graph.sorted_indices()
        starts = graph.indptr[:, None]
        places = np.minimum(starts[:-1] + np.arange(RING - 1), starts[1:] - 1)
        return [Stencils(1, np.c_[np.arange(len(places)), graph.indices[places]], gmls.NOTHING)]

    def normals(self) -> Array:
        return np.zeros_like(self.points)

    def steps(self, values: Array) -> Array:
        return largest_changes(np.array(values, float), self.graph.indptr, self.graph.indices)

    def shed_weights(self) -> None:
        """There are none."""


def is_worth_charts(search: Search, degree: int, mesh: Mesh, ranks: Ranks, own: Array) -> bool:
    """Judged on a sample of the `own` nodes of all ranks.

    Nodes are drawn by their coordinates' bits, so neither their order nor the ranks change it.
    """
    lots = search.points.view(np.uint64) @ SCRAMBLE
    lots = (lots ^ lots >> np.uint64(32)) * SCRAMBLE[0]
    places = np.flatnonzero(own & (lots < 2.0**64 * SAMPLE / max(ranks.sum(own.sum()), 1)))
    near = search.around(stencil_size(degree), places).nodes
    parties = near[:, np.linspace(0, 0.8 * near.shape[1], 1 + COMPANIONS).astype(int)]
    resolved = Atlas(search, degree, True, mesh, only=np.unique(parties)).resolved[parties]
    good, tried = ranks.sum([resolved.all(axis=1).sum(), len(places)])
    return bool(good >= WORTH_CHARTS * tried)
