"""Values between the nodes, as sparse weights on the values at them."""

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from ..base.arrays import Array, Sparse, as_numbers, dot, length, sparse_rows
from ..charts import gmls, monge
from ..charts.atlas import stencil_size
from ..errors import InputError
from .geometry import Geometry

WILD = 5  # Σ|weights| over the squared degree, above which a fit would magnify small errors
MISPLACED = 1e-6  # a fit that does not reproduce the position this well has degenerate neighbours


def as_positions(positions: ArrayLike) -> Array:
    places = np.atleast_2d(as_numbers(positions, "positions"))
    if places.ndim != 2 or places.shape[1] != 3 or not np.isfinite(places).all():
        raise InputError(f"Positions must be finite and of shape (p, 3), not {places.shape}.")
    return places


def interpolation(geometry: Geometry, positions: Array, nearest: Array, sides: Array) -> Sparse:
    """(p, nodes) weights, fitted about `nearest` on the nodes with the same label in `sides`."""
    atlas, weights = geometry.atlas, []
    for degree in (atlas.degree, 1):
        k = stencil_size(degree, 2)
        near = atlas.search.around(k, nearest)
        neighbours = np.where(
            sides[near.nodes] == sides[nearest, None], near.nodes, near.nodes[:, :1]
        )
        neighbours = atlas.on_sheet(neighbours)
        frames = monge.frames_about(geometry.axes[nearest])
        patch = gmls.LocalFit(geometry.points, neighbours, frames, near.radius, degree)
        q = patch.to_chart(positions[:, None])[:, 0, :2]
        q /= np.maximum(2 * length(q), 1)[:, None]  # never extrapolate far past an edge
        fitted = patch.interpolation(q)
        sound = np.abs(fitted).sum(axis=1) < WILD * degree**2
        sound &= (
            length(dot(fitted[:, None], patch.local[..., :2].transpose(0, 2, 1)) - q) < MISPLACED
        )
        weights.append(
            (
                sound & (atlas.resolved[nearest] | (degree == 1)),
                sparse_rows(neighbours, fitted, geometry.size),
            )
        )
    result = sparse_rows(nearest[:, None], np.ones(len(nearest)), geometry.size)
    for sound, fitted in reversed(weights):
        result = sp.diags(1.0 * sound) @ fitted + sp.diags(1.0 * ~sound) @ result
    return result.tocsr()
