"""The voxels that bear a label. The volume is read once, in slabs; all else follows its surface."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ..base.arrays import Array
from ..base.stages import advance
from ..meshes.mesh import Mesh
from .cubes import CORNERS, polygonise, strides_of

SLAB = 4_000_000  # voxels looked at together


class Voxels:
    """Voxel (i, j, k) has its centre at (i, j, k) × `size`. No `chosen` labels means any but 0."""

    def __init__(self, labels: Array, chosen: Array | None, size: Array):
        self.labels, self.chosen, self.size = labels, chosen, size
        self.shape, self.strides = np.array(labels.shape), strides_of(labels.shape)

    @property
    def side(self) -> float:
        """Of a cube as large as a voxel."""
        return float(self.size.prod() ** (1 / 3))

    def bears(self, values: Array) -> Array:
        if self.chosen is None:
            return (values > 0) | (values < 0)  # and not NaN
        return np.logical_or.reduce([values == label for label in self.chosen.tolist()])

    def at(self, index: Array) -> Array:
        """The labels at indices (..., 3). Beyond the volume, its edge goes on."""
        return self.labels[tuple(np.moveaxis(np.clip(index, 0, self.shape - 1), -1, 0))]

    def indices(self, flat: Array) -> Array:
        return np.stack(np.unravel_index(flat, self.labels.shape), axis=-1)

    def inventory(self) -> str:
        """Which labels the volume has, in words."""
        everything = Voxels(self.labels, None, self.size)
        found = np.unique(self.at(self.indices(everything.cubes)[:, None] + CORNERS[[0, 7]]))
        listed = ", ".join(f"{label:g}" for label in found[found != 0][:12].astype(float))
        return f"The volume has {listed or 'only zeros'}{', ...' * (len(found) > 13)}."

    def _boxes(self, overlap: int) -> Iterator[tuple[Array, Array]]:
        """Masks, with their first index, that hold every labelled voxel and those next to it."""
        order = np.argsort(-np.abs(self.labels.strides), kind="stable")  # as they lie in memory
        volume = self.labels.transpose(order)
        step = max(SLAB // volume[0].size, 4)
        for first in range(0, len(volume) - overlap, step):
            advance(first / len(volume))
            mask = self.bears(volume[first : first + step + overlap])
            shadow = np.asarray(mask.any(axis=0))
            rows, columns = np.flatnonzero(shadow.any(axis=1)), np.flatnonzero(shadow.any(axis=0))
            if len(rows):
                corner = np.maximum([first, rows[0] - 1, columns[0] - 1], 0)
                box = mask[:, corner[1] : rows[-1] + 2, corner[2] : columns[-1] + 2]
                yield box.transpose(np.argsort(order)), corner[np.argsort(order)]

    def _flat(self, masks: Iterator[tuple[Array, Array]]) -> Array:
        found = [(np.argwhere(mask) + corner) @ self.strides for mask, corner in masks]
        return np.sort(np.concatenate([np.empty(0, np.int64), *found]))

    @cached_property
    def members(self) -> Array:
        """The flat indices of the labelled voxels, ascending."""
        return self._flat(self._boxes(0))

    @cached_property
    def cubes(self) -> Array:
        """The cubes of eight voxel centres that the label's boundary crosses, by flat index."""

        def crossed(mask: Array) -> Array:
            count = mask.view(np.uint8)
            count = count[1:] + count[:-1]
            count = count[:, 1:] + count[:, :-1]
            return (count[:, :, 1:] + count[:, :, :-1]) & 7 > 0

        return self._flat((crossed(mask), corner) for mask, corner in self._boxes(1))

    @cached_property
    def contour(self) -> tuple[Mesh, Array, Array]:
        """The stepped boundary; and for each of its points, the voxel within and the step out."""
        first = self.indices(self.cubes)
        inside = np.stack([self.bears(self.at(first + corner)) for corner in CORNERS], axis=1)
        nodes, axes, triangles = polygonise(self.cubes, inside, self.strides)
        low, step = self.indices(nodes), np.eye(3, dtype=np.int8)[axes]
        rising = self.bears(self.at(low))[:, None]
        mesh = Mesh((low + step / 2) * self.size, triangles)
        return mesh, low + step * ~rising, np.where(rising, step, -step)
