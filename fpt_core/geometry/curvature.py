"""Principal curvatures and directions."""

import numpy as np

from ..base.arrays import Array, dot
from ..base.stages import in_batches
from ..charts import gmls, monge
from ..charts.atlas import MISFIT, Atlas, stencil_size
from ..meshes import differential
from .geometry import Geometry

SCATTERED = MISFIT / 20  # a chart with more misfit may be following noise, so a wider one is tried
NOISE_GROWTH = 1.5  # the misfit of noise grows less than this in the wider fit, and a shape's more


def principal_curvatures(geometry: Geometry, normals: Array) -> tuple[Array, Array]:
    """Curvatures (m, 2) and directions (m, 2, 3), with respect to the oriented normals."""
    atlas, rough = geometry.atlas, ~geometry.atlas.resolved
    shape = _shape(atlas.frames, atlas.height, normals)
    if rough.any():
        shape[rough] = differential.gradient(geometry.mesh, normals, rough)
    scattered = np.flatnonzero(atlas.misfit > SCATTERED)
    if atlas.adaptive and len(scattered):
        frames, height, noisy = in_batches(
            lambda part: _wide_fit(atlas, scattered[part]), len(scattered)
        )
        shape[scattered[noisy]] = _shape(frames, height, normals[scattered])[noisy]
    tangents = monge.frames_about(normals)[:, :2]
    planar = tangents @ shape @ tangents.transpose(0, 2, 1)
    values, vectors = np.linalg.eigh(planar + planar.transpose(0, 2, 1))
    return values[:, ::-1] / 2, (vectors.transpose(0, 2, 1) @ tangents)[:, ::-1]


def _shape(frames: Array, height: Array, normals: Array) -> Array:
    return monge.shape_operator(frames, height) * np.sign(dot(normals, frames[:, 2]))[:, None, None]


def _wide_fit(atlas: Atlas, nodes: Array) -> tuple[Array, Array, Array]:
    """A wider fit averages noise out. It is noise where the misfit does not grow with the width."""
    near = atlas.search.around(stencil_size(atlas.degree, 5), nodes)
    neighbours = atlas.on_sheet(near.nodes)
    frames = gmls.principal_frames(atlas.points, neighbours)[0]
    _, stability, height, misfit = gmls.fit_rows(
        atlas.points,
        neighbours,
        frames,
        near.radius,
        gmls.exponents(atlas.degree),
        gmls.LAPLACIAN,
        gmls.NOTHING,
    )
    steady = misfit * near.radius < NOISE_GROWTH * (atlas.misfit * atlas.radius)[nodes]
    return frames, height, steady & np.isfinite(stability) & (misfit < 2 * MISFIT)
