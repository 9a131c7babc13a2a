"""The surface as the equations see it: nodes, their charts, and triangles when they are needed."""

from functools import cached_property

import numpy as np

from ..base.arrays import Array, Sparse, length
from ..base.stages import stage
from ..charts import gmls, monge
from ..charts.atlas import Atlas
from ..charts.empty_atlas import EmptyAtlas
from ..clouds.disputes import settled
from ..clouds.triangulation import triangulate
from ..fitting import roughness
from ..meshes import cotangents, differential
from ..meshes.geodesics import Geodesics
from ..meshes.locator import Locator
from ..meshes.mesh import Mesh
from ..meshes.nodes import Nodes

POLYHEDRON = 100  # points; with fewer, a neighbourhood spans the shape, whose corners are no noise


class Geometry:
    """A closed, even and smooth cloud needs no triangles, and gets them only on demand."""

    def __init__(
        self, nodes: Nodes, atlas: Atlas, mesh: Mesh | None, doubtful: Array | None = None
    ):
        self.nodes, self.points, self.atlas, self._mesh = nodes, nodes.points, atlas, mesh
        self.size = len(self.points)
        self.doubtful = doubtful  # where a cloud's sheets may be joined

    @cached_property
    def on_rim(self) -> Array:
        return np.zeros(self.size, bool) if self.atlas.mesh is None else self.mesh.on_rim

    @property
    def is_cloud(self) -> bool:
        """Whether its triangles are our own guess."""
        return self.atlas.mesh is None or self.atlas.mesh.unenclosed is not None

    @property
    def mesh(self) -> Mesh:
        if self._mesh is None:
            with stage("triangles"):
                self._mesh = settled(triangulate(self.atlas.search, None))
        return self._mesh

    @cached_property
    def laplacian(self) -> tuple[Sparse, Array]:
        """The low-order conductances, and the nodes' areas."""
        return cotangents.laplacian(self.mesh)

    def smooth_normals(self) -> Array:
        """Of either sign where the surface is resolved, and zero where it is only flat faces."""
        return self.atlas.normals()

    @cached_property
    def axes(self) -> Array:
        """Unit normals of either sign."""
        axes = self.smooth_normals()
        if (flat := length(axes) == 0).any():
            axes[flat] = differential.normal_axes(self.mesh, flat)
        return axes

    @cached_property
    def spacing(self) -> Array:
        """The side of the square that holds one point's area, judged from its nearest few."""
        k = min(13, self.size)
        return self.atlas.search.around(k).radius * np.sqrt(np.pi / (k - 1))

    @cached_property
    def longest_edges(self) -> Array:
        """At each node; about half the stencil's radius if there are no triangles."""
        return self.atlas.radius / 2 if self.atlas.mesh is None else self.mesh.longest_edges

    @cached_property
    def noise(self) -> roughness.Scatter | None:
        """About a smooth surface. None if most is resolved, or if what is not is a shape."""
        if self.atlas.resolved.mean() > 0.5 or self.size < POLYHEDRON:
            return None
        return roughness.noise(self.atlas.search.tree)

    @cached_property
    def geodesics(self) -> Geodesics:
        return Geodesics(self.mesh)

    @cached_property
    def locator(self) -> Locator:
        return Locator(self.mesh)

    def gradient(self, values: Array) -> tuple[Array, Array]:
        """(m, 3), from the triangles where there is no chart; and the misfit of the GMLS fits."""
        atlas, gradient, misfit = self.atlas, np.empty((self.size, 3)), np.zeros(self.size)
        for nodes, _, _ in atlas.stencils(atlas.resolved):
            _, _, derivatives, misfit[nodes] = atlas.refit(
                nodes, lambda _: gmls.LAPLACIAN, np.array(values)
            )
            dual = monge.dual_basis(atlas.frames[nodes], atlas.height[nodes])
            gradient[nodes] = np.einsum("mi,mic->mc", derivatives[:, :2], dual)
        if not atlas.resolved.all():
            gradient[~atlas.resolved] = differential.gradient(
                self.mesh, values[:, None], ~atlas.resolved
            )[..., 0]
        return gradient, misfit * atlas.radius

    def steps(self, values: Array) -> Array:
        """The largest change from each node to one of its nearest few."""
        return self.atlas.steps(values)

    def charted(self) -> "Geometry":
        """With a chart wherever there can be one, even if the equations have no use for them."""
        atlas = self.atlas
        if not isinstance(atlas, EmptyAtlas):
            return self
        return Geometry(self.nodes, Atlas(atlas.search, atlas.degree, True, self.mesh), self.mesh)
