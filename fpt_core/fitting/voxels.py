"""The voxels that bear a label. The volume is read once, in slabs; all else follows its surface."""

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from ..base.arrays import Array
from ..base.stages import Value, each_batch
from ..meshes.mesh import Mesh
from .cubes import CORNERS, polygonise, strides_of

APART = 0.02  # of a voxel, from its centre, so that points do not coincide at a voxel on the level
SLAB = 4_000_000  # voxels looked at together


class Contour(NamedTuple):
    """The stepped boundary of some voxels, wound outwards."""

    mesh: Mesh
    within: Array  # (points, 3) the voxel inside each point
    step: Array  # (points, 3) from there to the voxel outside


class Voxels:
    """Those with one of the `chosen` labels; else those above a `level`; else all but 0.

    Voxel (i, j, k) has its centre at (i, j, k) × `size`.
    """

    def __init__(
        self, labels: Array, chosen: Array | None, size: Array, level: float | None = None
    ):
        self.labels, self.chosen, self.size, self.level = labels, chosen, size, level
        self.shape, self.strides = np.array(labels.shape), strides_of(labels.shape)

    @property
    def side(self) -> float:
        """Of a cube as large as a voxel."""
        return float(self.size.prod() ** (1 / 3))

    def bears(self, values: Array) -> Array:
        if self.chosen is not None:
            return (
                values == self.chosen[0] if len(self.chosen) == 1 else np.isin(values, self.chosen)
            )
        if self.level is not None:
            return values > np.float64(self.level)
        return (values > 0) | (values < 0) if values.dtype.kind == "f" else values != 0  # not NaN

    def at(self, index: Array) -> Array:
        """The labels at indices (..., 3). Beyond the volume, its edge goes on."""
        return self.labels[tuple(np.moveaxis(np.clip(index, 0, self.shape - 1), -1, 0))]

    def indices(self, flat: Array) -> Array:
        return np.stack(np.unravel_index(flat, self.labels.shape), axis=-1)

    def present(self) -> Array:
        """The labels that these voxels have, ascending."""
        found = self.each_box(0, lambda mask, corner: np.unique(self.within(mask, corner)[mask]))
        return np.unique(np.concatenate([np.empty(0, self.labels.dtype), *found]))

    def each_box(self, overlap: int, work: Callable[[Array, Array], Value]) -> Iterator[Value]:
        """`work(mask, first index)` for boxes around all the labelled voxels, on threads."""
        order = _memory_order(self.labels)
        volume, back = self.labels.transpose(order), np.argsort(order)

        def in_slab(part: slice) -> list[Value]:
            slab = volume[part.start : part.stop + overlap]
            if not slab.any() and not self.bears(slab[0, 0, 0]):
                return []  # far quicker than making the mask
            mask = self.bears(slab)
            shadow = np.asarray(mask.any(axis=0))
            rows, columns = np.flatnonzero(shadow.any(axis=1)), np.flatnonzero(shadow.any(axis=0))
            if not len(rows):
                return []
            corner = np.maximum([part.start, rows[0] - 1, columns[0] - 1], 0)
            box = mask[:, corner[1] : rows[-1] + 2, corner[2] : columns[-1] + 2]
            return [work(box.transpose(back), corner[back])]

        step = max(SLAB // volume[0].size, 4)
        return chain.from_iterable(each_batch(in_slab, len(volume) - overlap, step))

    def within(self, mask: Array, corner: Array) -> Array:
        """The labels in the box of a mask."""
        return self.labels[tuple(map(slice, corner, corner + mask.shape))]

    def _flat(self, overlap: int, chosen: Callable[[Array], Array]) -> Array:
        def found(mask: Array, corner: Array) -> Array:
            order = _memory_order(mask := chosen(mask))
            mask = mask.transpose(order)
            indices = np.unravel_index(np.flatnonzero(mask), mask.shape)
            return corner @ self.strides + self.strides[order] @ indices

        return np.sort(np.concatenate([np.empty(0, np.int64), *self.each_box(overlap, found)]))

    @cached_property
    def members(self) -> Array:
        """The flat indices of the labelled voxels, ascending."""
        return self._flat(0, lambda mask: mask)

    @cached_property
    def cubes(self) -> Array:
        """The cubes of eight voxel centres that the label's boundary crosses, by flat index."""

        def crossed(mask: Array) -> Array:
            count = mask.view(np.uint8)
            count = count[1:] + count[:-1]
            count = count[:, 1:] + count[:, :-1]
            return (count[:, :, 1:] + count[:, :, :-1]) & 7 > 0

        return self._flat(1, crossed)

    @property
    def contour(self) -> Contour:
        first = self.indices(self.cubes)
        inside = np.stack([self.bears(self.at(first + corner)) for corner in CORNERS], axis=1)
        nodes, axes, triangles = polygonise(self.cubes, inside, self.strides)
        low, step = self.indices(nodes), np.eye(3, dtype=np.int8)[axes]
        rising = self.bears(self.at(low))[:, None]
        within, step = low + step * ~rising, np.where(rising, step, -step)
        share = np.full(len(low), 0.5)
        if self.level is not None:
            inner, outer = (self.at(at).astype(float) for at in (within, within + step))
            known = np.isfinite(inner) & np.isfinite(outer)
            share[known] = (inner[known] - self.level) / (inner[known] - outer[known])
        places = within + step * np.clip(share, APART, 1 - APART)[:, None]
        return Contour(Mesh(places * self.size, triangles), within.astype(np.int32), step)


def _memory_order(volume: Array) -> Array:
    """The axes, such that the last is the one along which neighbours lie together."""
    return np.argsort(-np.abs(volume.strides), kind="stable")
