"""One rank's share of a surface: the nodes that it owns, and a halo of its neighbours' nodes."""

import numpy as np
from scipy.spatial import cKDTree

from ..base.arrays import Array, length
from ..base.ranks import NeedsOneRank
from ..base.stages import stage, timed
from ..charts.atlas import stencil_size
from ..errors import InputError, Status, Warnings, WarningText
from ..geometry import reconstruction
from ..geometry.geometry import Geometry
from ..geometry.inputs import require_room
from ..geometry.reconstruction import NO_SURFACE
from ..meshes.nodes import DUPLICATE
from ..surface_base import SurfaceBase
from .halo import TOO_FAR, Halo
from .partition import Box, Delivery, boxes
from .ranks import MpiCommunicator

FEWEST_PER_RANK = 500  # points; with fewer, the halo would be most of the surface
HALO = 5.0  # stencil radii: half for the widest stencils of the owned rows, half for their members'
ATTEMPTS = 3  # widths of the halo that are tried
GENEROUS = 0.98  # the quantile of the stencils' radii that the first width is made for
RADIUS_PROBES = 2000  # stencils that are measured to choose the first width


class Piece(SurfaceBase):
    """Takes whichever points this rank happens to hold, and `triangles` on all ranks or on none.

    Give it to `FirstPassage` in place of a Surface. Arrays then go in with a row for each of
    `points`, as `delivery.forward` makes them, and come out with one for each point given here.

    The inner half of the halo is as in the whole surface, and holds all that own rows refer to.
    """

    def __init__(
        self, comm: MpiCommunicator, points: Array, triangles: Array | None, normals: Array | None,
        degree: int, adaptive: bool, uncertainty: float = 0.0, end_of_data: Array | None = None,
    ):  # fmt: skip
        seconds: dict[str, float] = {}
        with timed(seconds):
            with stage("partition"):
                all_boxes = boxes(comm, points)
                width = HALO * _radius_at_faces(comm, points, all_boxes, stencil_size(degree))
            for _ in range(ATTEMPTS):
                with stage("partition"):
                    self.delivery = Delivery(comm, points, triangles, all_boxes, comm.each(width))
                    self.points = self.delivery.forward(points)
                    given = None if normals is None else self.delivery.forward(normals)
                depth = all_boxes[comm.rank].depth(self.points) + width
                self._geometry, warnings = self._built(given, degree, adaptive, depth < width / 2)
                source = self._geometry.nodes.source
                needed = _width_needed(self._geometry, depth[source], width)
                if not comm.any(needed > width):
                    break
                width = needed
                del self._geometry  # before its successor takes as much memory again
            else:
                raise NeedsOneRank(TOO_FAR)
            with stage("partition"):
                homes, names = self.delivery.homes()[source], self.delivery.numbers()[source]
                comm.require(np.any(homes == comm.rank), NO_SURFACE)
                halo = Halo(comm, homes, names, inner := depth[source] >= width / 2)
        comm.require(halo.trusted[inner].all(), "the ranks disagree on which points to use")
        self.nodes = self._geometry.nodes
        ends = None if end_of_data is None else self.delivery.forward(end_of_data)
        super().__init__(self._geometry, halo, warnings, given, seconds, uncertainty, ends)

    def _built(
        self, normals: Array | None, degree: int, adaptive: bool, margin: Array
    ) -> tuple[Geometry, Warnings]:
        points, triangles, self.delivery.triangles = self.points, self.delivery.triangles, None
        comm = self.delivery.comm
        require_room(len(points), degree)
        if triangles is None:
            with comm.one_rank_if(InputError, NO_SURFACE):
                built = reconstruction.from_cloud(points, normals, degree, adaptive, margin)
        else:
            own = self.delivery.homes() == comm.rank
            built = reconstruction.from_mesh(points, triangles, degree, adaptive, comm, own)
        geometry, warnings = built
        unmoved = np.array_equal(geometry.points, points[geometry.nodes.source])
        comm.require(unmoved, "a noisy cloud has to be flattened as a whole")
        # Each rank has its own figures for the same doubt. The first rank's stand for them all.
        first: dict[str, WarningText] = {}
        for each in comm.joined(warnings):
            first.setdefault(each.code, each)
        return geometry, list(first.values())

    def _at_points(self, values: Array, missing: float = np.nan) -> Array:
        return self.delivery.back(super()._at_points(values, missing), missing)

    def _status(self, at_nodes: Array) -> Array:
        return self.delivery.back(super()._status(at_nodes), Status.NOT_FINITE)


def _radius_at_faces(comm: MpiCommunicator, points: Array, all_boxes: list[Box], k: int) -> float:
    """A generous radius of the stencils beside the faces of this rank's box."""
    own = Delivery(comm, points, None, all_boxes, [0.0] * comm.size).forward(points)
    comm.require(len(own) >= FEWEST_PER_RANK, "there are too few points to share")
    depth = all_boxes[comm.rank].depth(own)
    # Probe the points nearest to the faces, in a slab thick enough to hold their neighbours.
    slab = own[depth <= np.quantile(depth, min(1, 0.1 + 10 * RADIUS_PROBES / len(own)))]
    probes = own[depth <= np.quantile(depth, 0.05)]
    distances = cKDTree(slab).query(probes[:: 1 + len(probes) // RADIUS_PROBES], k)[0]
    # Unwelded copies fill a stencil without widening it.
    copies = np.sum(distances <= DUPLICATE * distances[:, -1:], axis=1)
    return float(np.quantile(distances[:, -1] * np.sqrt(np.median(copies)), GENEROUS))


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
        i, j = mesh.adjacency[outer].nonzero()
        np.maximum.at(reach, j, length(geometry.points[outer[i]] - geometry.points[j]))
    return reach
