"""Principal curvatures and directions."""

import numpy as np

from ..arrays import Array, dot
from . import monge
from .geometry import Geometry


def principal_curvatures(geometry: Geometry, normals: Array) -> tuple[Array, Array]:
    """Curvatures (m, 2) and directions (m, 2, 3), with respect to the oriented normals."""
    atlas, rough = geometry.atlas, ~geometry.atlas.resolved
    signs = np.sign(dot(normals, atlas.frames[:, 2]))
    shape = monge.shape_operator(atlas.frames, atlas.height) * signs[:, None, None]
    if rough.any():
        shape[rough] = geometry.mesh.gradient(normals, rough)
    tangents = monge.frames_about(normals)[:, :2]
    planar = tangents @ shape @ tangents.transpose(0, 2, 1)
    values, vectors = np.linalg.eigh(planar + planar.transpose(0, 2, 1))
    return values[:, ::-1] / 2, (vectors.transpose(0, 2, 1) @ tangents)[:, ::-1]
