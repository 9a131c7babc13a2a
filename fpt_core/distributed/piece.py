"""One rank's share of a surface: the nodes that it owns, and a halo of its neighbours' nodes."""

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, length
from ..charts.atlas import stencil_size
from ..errors import InputError, Status
from ..geometry import reconstruction
from ..geometry.geometry import Geometry
from ..meshes.nodes import DUPLICATE
from ..stages import stage, timed
from ..surface import require_room
from .halo import Halo
from .partition import Box, Delivery, boxes
from .ranks import NeedsOneRank, Ranks

FEWEST = 500  # points for each rank
HALO = 5.0  # stencil radii: half for the widest stencils of the owned rows, half for their members'
ATTEMPTS = 3
PROBES = 2000
TOO_FAR = "some stencils or faces reach far into another rank's part"
NO_SURFACE = "one rank's part is not a surface on its own"


class Piece:
    """Takes whichever points this rank happens to hold, and `triangles` on all ranks or on none.

    The inner half of the halo is as in the whole surface, and holds all that owned rows refer to.
    """

    def __init__(
        self, ranks: Ranks, points: Array, triangles: Array | None, normals: Array | None,
        degree: int, adaptive: bool,
    ):  # fmt: skip
        self.ranks, self.degree, self.adaptive = ranks, degree, adaptive
        self.has_normals = normals is not None
        self.seconds: dict[str, float] = {}
        with timed(self.seconds):
            with stage("partition"):
                all_boxes = boxes(ranks, points)
                width = HALO * _radius_at_faces(ranks, points, all_boxes, stencil_size(degree))
            for _ in range(ATTEMPTS):
                with stage("partition"):
                    self.delivery = Delivery(ranks, points, triangles, all_boxes, ranks.each(width))
                    self.points = self.delivery.forward(points)
                    given = None if normals is None else self.delivery.forward(normals)
                depth = all_boxes[ranks.rank].depth(self.points) + width
                self._build(given, depth < width / 2)
                source = self.geometry.nodes.source
                needed = _width_needed(self.geometry, depth[source], width)
                if not ranks.any(needed > width):
                    break
                width = needed
                del self.geometry
            else:
                raise NeedsOneRank(TOO_FAR)
            with stage("partition"):
                homes, names = self.delivery.homes()[source], self.delivery.numbers()[source]
                ranks.require(np.any(homes == ranks.rank), NO_SURFACE)
                self.halo = Halo(ranks, homes, names, inner := depth[source] >= width / 2)
        ranks.require(self.halo.trusted[inner].all(), "the ranks disagree on which points to use")

    def _build(self, normals: Array | None, margin: Array) -> None:
        points, triangles, self.delivery.triangles = self.points, self.delivery.triangles, None
        method, refused = (self.degree, self.adaptive), False
        require_room(len(points), self.degree)
        try:
            if triangles is None:
                built = reconstruction.from_cloud(points, normals, *method, margin)
            else:
                built = reconstruction.from_mesh(points, triangles, *method)
        except InputError:
            refused = True
        self.ranks.require(not refused, NO_SURFACE)
        self.geometry, warnings = built
        nodes = self.geometry.nodes
        unmoved = np.array_equal(nodes.points, points[nodes.source])
        self.ranks.require(unmoved, "a noisy cloud has to be flattened as a whole")
        self.warnings = list(dict.fromkeys(self.ranks.joined(warnings)))

    def output(self, values: Array, missing: float = np.nan) -> Array:
        """Values at the nodes, as one row for each point that was given on this rank."""
        return self.delivery.back(self.geometry.nodes.scatter(values, missing), missing)

    def status(self, at_nodes: Array) -> Array:
        return self.delivery.back(self.geometry.nodes.status(at_nodes), Status.NOT_FINITE)


def _radius_at_faces(ranks: Ranks, points: Array, all_boxes: list[Box], k: int) -> float:
    """A generous radius of the stencils beside the faces of this rank's box."""
    own = Delivery(ranks, points, None, all_boxes, [0.0] * ranks.size).forward(points)
    ranks.require(len(own) >= FEWEST, "there are too few points to share")
    depth = all_boxes[ranks.rank].depth(own)
    slab = own[depth <= np.quantile(depth, min(1, 0.1 + 10 * PROBES / len(own)))]
    probes = own[depth <= np.quantile(depth, 0.05)]
    distances = cKDTree(slab).query(probes[:: 1 + len(probes) // PROBES], k)[0]
    copies = np.sum(distances <= DUPLICATE * distances[:, -1:], axis=1)
    return float(np.quantile(distances[:, -1] * np.sqrt(np.median(copies)), 0.98))


def _width_needed(geometry: Geometry, depth: Array, width: float) -> float:
    """The box's nodes must reach only inner ones, and those must not reach the halo's rim."""
    inner = depth >= width / 2
    reach = _reach(geometry, np.flatnonzero(~inner))
    cramped = inner & (reach > np.where(depth >= width, depth - width / 2, depth))
    return max(1.5 * width, 3 * reach[cramped].max()) if cramped.any() else width


def _reach(geometry: Geometry, outer: Array) -> Array:
    """The radius of each node's stencil, or its longest edge to an `outer` node if that is more."""
    reach = geometry.atlas.radius.copy()
    if (mesh := geometry.atlas.mesh) is not None:
        i, j = mesh.cover[outer].nonzero()
        np.maximum.at(reach, j, length(geometry.points[outer[i]] - geometry.points[j]))
    return reach
