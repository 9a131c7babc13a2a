"""Triangles for a bare cloud: each point votes for its fan, and a triangle weighs votes / 3."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import TINY, Array, dot, length, marked, unit
from ..base.stages import each_batch, in_batches
from ..charts.gmls import principal_frames
from ..charts.monge import frames_about
from ..meshes import differential
from ..meshes.edges import distinct, proper
from ..meshes.mesh import Mesh
from ..meshes.neighbours import NeighbourSearch
from .disputes import with_one_diagonal, without_bridges
from .fans import fans

# The numbers of neighbours that are tried in turn, for a fan and for a tangent plane. Among random
# points, a disc that should hold 21 is empty with a chance of only e⁻²⁰, so such a gap is a hole.
FAN_SIZES = (21, 64, 192, 576)
PLANE_SIZES = (13, 24, 48, 96, 192)
ROUNDS = 4  # of taking normals from the triangles, and triangles from the normals
EVEN = 0.1  # relative spread of the distances to the nearest point; random points have 0.5
BEYOND_DOUBT = 0.99  # `agreement` with the given normals, above which nothing else is tried
NORMALS_HANDICAP = 0.02  # of `agreement`, by which the given normals may lose and still be used
TIED_ON_LATTICE = 1e-3  # the nearest distances differ by a smaller share only on a lattice
LIFT_ON_LATTICE, LIFT_ELSEWHERE = 1e-4, 1e-8  # of the squared gap: see `_tie_breakers`
SCAN_LINE = 0.4  # neighbours with less breadth lie along one line, and do not fix a plane
BULKY = 1.15  # with more breadth they wrap round a bend: a disc has 1, and a ball 4/3
TURNED = 0.05  # radians; a tangent plane that would turn less keeps its fan
UNSIGNED = np.empty((0, 3))


class Votes(NamedTuple):
    triangles: Array  # (v, 3), the voter first
    radii: Array

    def where(self, keep: Array) -> "Votes":
        return Votes(self.triangles[keep], self.radii[keep])


def joined(parts: list[Votes]) -> Votes:
    return Votes(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def triangulate(search: NeighbourSearch, normals: Array | None) -> Mesh:
    return without_bridges(_elect(search, normals))


def _elect(search: NeighbourSearch, normals: Array | None) -> Mesh:
    """Given normals are used unless the points agree better without them."""
    election = Election(search)
    if normals is None:
        return election.refined()
    usable = np.isfinite(length(normals)) & (length(normals) > 0)
    signed = unit(np.where(usable[:, None], normals, election.axes))
    guided = election.count(election.cast(np.arange(len(signed)), signed, signed))
    if agreement(guided) > BEYOND_DOUBT:
        return guided
    bare = election.refined()
    return guided if agreement(guided) > agreement(bare) - NORMALS_HANDICAP else bare


def agreement(mesh: Mesh) -> float:
    """Unanimous triangles, as a share of the two per node that a closed surface has."""
    return float(np.sum(mesh.weights == 1) / (2 * len(mesh.points) - mesh.on_rim.sum()))


class Election:
    def __init__(self, search: NeighbourSearch):
        self.search, self.points = search, search.points
        self.near = search.around(FAN_SIZES[0])
        self.axes, self.widest = self._first_planes()
        self.lift = self._tie_breakers()

    def _tie_breakers(self) -> Array:
        """A tiny random weight for each point, so that all fans split a square the same way.

        On a lattice it must outweigh the rounding of single precision.
        """
        nearest = length(self.points[self.near.nodes[:, 1:4]] - self.points[:, None])
        on_lattice = np.diff(nearest).min(axis=1) < TIED_ON_LATTICE * self.near.gap
        chance = np.random.default_rng(0).random(len(self.points))
        return np.where(on_lattice, LIFT_ON_LATTICE, LIFT_ELSEWHERE) * self.near.gap**2 * chance

    def _chance_gaps(self) -> Array:
        """The radius of the widest gap that is no hole. Even sampling leaves none by chance."""
        gaps = self.near.gap[self.near.nodes]
        even = gaps.std(axis=1) < EVEN * gaps.mean(axis=1)
        few = length(self.points[self.near.nodes[:, 1:9]] - self.points[:, None]).max(axis=1)
        return np.where(even & (few > 0), np.maximum(few, 0.6 * self.near.radius), self.near.radius)

    def _first_planes(self) -> tuple[Array, Array]:
        """PCA normals, and the widest triangle allowed at each point.

        Where the nearest points all lie on one scan line, more are taken to reach the next.
        """
        axes, widest = np.empty_like(self.points), self._chance_gaps()
        nodes = np.arange(len(axes))
        for k in PLANE_SIZES:
            near = self.search.around(k, nodes)
            widest[nodes] = np.maximum(near.radius * (k > PLANE_SIZES[0]), widest[nodes])
            frames, _, breadth = _planes(self.points, near.nodes)
            axes[nodes] = frames[:, 2]
            bulky = breadth > BULKY
            axes[nodes[bulky]] = _sphere_normals(self.points, near.nodes[bulky])
            nodes = nodes[breadth < SCAN_LINE]
        widest[nodes] = 0  # these are on a curve
        return axes, widest

    def cast(self, voters: Array, axes: Array, signed: Array = UNSIGNED) -> Votes:
        """Look farther for those whose Voronoi cell reaches beyond the neighbours tried."""
        size = len(self.points)
        parts: list[Votes] = []
        for k in FAN_SIZES:
            near = self.search.around(k, voters) if parts else [a[voters] for a in self.near]
            votes = self._fans(near[0], frames_about(axes[voters]), signed)
            reach = np.zeros(size)
            reach[voters] = np.where(near[2] < 2 * self.widest.max(), near[2] / 2, np.inf)
            voter = votes.triangles[:, 0]
            unsure = marked(voter[votes.radii > reach[voter]], size) & (k < FAN_SIZES[-1])
            parts.append(votes.where(~unsure[voter]))
            voters = np.flatnonzero(unsure)
            if not len(voters):
                break
        return joined(parts)

    def _fans(self, neighbours: Array, frames: Array, signed: Array) -> Votes:
        def wrap(part: slice) -> Votes:
            return Votes(*fans(self.points, neighbours[part], frames[part], self.lift, signed))

        return joined(list(each_batch(wrap, len(neighbours), 4096)))

    def count(self, votes: Votes) -> Mesh:
        """Weigh each triangle by its votes.

        One that is too wide for some of its corners, as where the density jumps, needs all three.
        """
        size = len(self.points)
        valid = self._within(votes, np.maximum) & proper(votes.triangles)
        modest = self._within(votes, np.minimum)[valid]
        first, count = distinct(votes.triangles[valid].astype(np.int64), size)
        keep = modest[first] | (count >= 3)
        unenclosed = marked(votes.triangles[~valid, 0], size)
        triangles = votes.triangles[valid][first[keep]]
        weights = np.minimum(count[keep], 3) / 3
        return with_one_diagonal(Mesh(self.points, triangles, weights, unenclosed))

    def _within(self, votes: Votes, pick: np.ufunc) -> Array:
        a, b, c = self.widest[votes.triangles.T]
        return votes.radii <= pick(pick(a, b), c)

    def _unenclosed(self, votes: Votes) -> Array:
        return marked(votes.triangles[~self._within(votes, np.maximum), 0], len(self.points))

    def refined(self) -> Mesh:
        """Turn the tangent planes of disputed points to fit the triangles that others chose."""
        axes, size = self.axes.copy(), len(self.points)
        votes = self.cast(np.arange(size), axes)
        mesh = self.count(votes)
        for _ in range(ROUNDS):
            disputed = marked(mesh.triangles[mesh.weights < 1], size)
            nodes, proposed = np.flatnonzero(disputed), differential.normal_axes(mesh, disputed)
            turned = np.abs(dot(proposed, axes[nodes])) < np.cos(TURNED)
            if not turned.any():
                break
            nodes, trial = nodes[turned], axes.copy()
            trial[nodes] = proposed[turned]
            again = self.cast(nodes, trial)
            # A fan that is closed must stay so.
            taken = marked(nodes, size) & (mesh.unenclosed | ~self._unenclosed(again))
            axes[taken] = trial[taken]
            kept = votes.where(~taken[votes.triangles[:, 0]])
            votes = joined([kept, again.where(taken[again.triangles[:, 0]])])
            mesh = self.count(votes)
        return mesh


def _sphere_normals(points: Array, neighbours: Array) -> Array:
    """Inverting about the centre takes any sphere through it to a plane with the same normal."""
    offsets = points[neighbours[:, 1:]] - points[neighbours[:, :1]]
    squares = dot(offsets, offsets)[..., None]
    inverted, present = offsets / (squares + TINY), squares > 0
    mean = inverted.sum(axis=1, keepdims=True) / present.sum(axis=1, keepdims=True)
    spread = (inverted - mean) * present
    return np.linalg.eigh(spread.transpose(0, 2, 1) @ spread)[1][..., 0]


def _planes(points: Array, neighbours: Array) -> list[Array]:
    return in_batches(
        lambda part: principal_frames(points, neighbours[part]),
        len(neighbours),
    )
