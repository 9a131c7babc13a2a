"""Label volumes, to and from VTK's images. The voxels are viewed and not copied."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkImageData

from fpt_core import InputError
from fpt_core.host import LONGEST_VOXEL, Warnings, sides, warning

from ..panels.declaration import ArrayName
from .block import numbers

FEWEST_SLICES = 8  # with fewer, a voxel may be as many times deeper than wide by chance


@dataclass(frozen=True)
class Volume:
    """Voxel (i, j, k) has its centre at origin + direction @ ((first + (i, j, k)) × size)."""

    labels: np.ndarray
    size: np.ndarray
    origin: np.ndarray = field(default_factory=lambda: np.zeros(3))
    direction: np.ndarray = field(default_factory=lambda: np.eye(3))
    first: np.ndarray = field(default_factory=lambda: np.zeros(3, int))
    others: dict[str, np.ndarray] = field(default_factory=dict)  # more values of the same voxels

    def place(self, index: ArrayLike) -> np.ndarray:
        return self.origin + self.direction @ ((self.first + index) * self.size)

    @property
    def centre(self) -> np.ndarray:
        """As RELION has it: half the number of voxels from the first."""
        return self.place(np.divide(self.labels.shape, 2))


def with_true_size(volume: Volume, given: np.ndarray, whole: Any = None) -> tuple[Volume, Warnings]:
    """With the `given` voxel; or if that is zeros, with its own, less any obvious mistake.

    `whole` is the shape of the volume that it was cut from.
    """
    size, warnings = given, []
    if not given.any():
        size = volume.size
        slices, usual = np.array(volume.labels.shape if whole is None else whole), np.median(size)
        # Some programs write the depth of the whole stack where that of one slice belongs.
        whole_stack = np.isclose(size, slices * usual, rtol=1e-3) & (slices >= FEWEST_SLICES)
        wrong = whole_stack | (size > LONGEST_VOXEL * usual) | (size < usual / LONGEST_VOXEL)
        if wrong.any():
            size = np.where(wrong, usual, size)
            warnings = warning(
                "voxel",
                "The file's voxel cannot be right: set Voxel Size (--voxel-size). It says "
                f"{sides(volume.size)} and was taken as {sides(size)}. Every time depends on that.",
            )
    scale = np.divide(size, volume.size, out=np.ones(3), where=volume.size > 0)
    origin = volume.direction @ (scale * (volume.origin @ volume.direction))
    return replace(volume, size=size, origin=origin), warnings


def as_image(volume: Volume) -> Any:
    image = vtkImageData()
    image.SetDimensions(*volume.labels.shape)
    image.SetSpacing(*volume.size)
    image.SetOrigin(*volume.place((0, 0, 0)))
    image.SetDirectionMatrix(*volume.direction.ravel())
    labels = volume.labels.view(np.uint8) if volume.labels.dtype == bool else volume.labels
    native = np.float32 if labels.dtype == np.float16 else labels.dtype.newbyteorder("=")
    array = numpy_to_vtk(labels.astype(native, copy=False).ravel("F"))
    array.SetName("Labels")
    image.GetPointData().SetScalars(array)
    return image


def from_image(image: Any, chosen: ArrayName | None) -> Volume:
    holder, name = _label_array(image, chosen)
    on_cells = holder.IsA("vtkCellData")
    shape, spacing = np.subtract(image.GetDimensions(), on_cells), np.array(image.GetSpacing())
    arrays = {}
    for array in filter(None, map(holder.GetArray, range(holder.GetNumberOfArrays()))):
        plain = array.HasStandardMemoryLayout() and not array.IsA("vtkBitArray")
        values = vtk_to_numpy(array) if plain else numbers(array)
        arrays[array.GetName()] = values.reshape(*shape[::-1], *values.shape[1:]).swapaxes(0, 2)
    arrays.pop("vtkGhostType", None)
    labels = arrays.pop(name)
    if labels.ndim > 3:
        raise InputError(
            f"The array '{name}' has {labels.shape[3]} components, as colours do. Make one number "
            "of them with a Calculator, and choose that as Label Array."
        )
    matrix = np.reshape(image.GetDirectionMatrix().GetData(), (3, 3))
    origin = image.GetOrigin() + matrix @ (spacing / 2 * on_cells)
    first = np.array(image.GetExtent()[::2])
    return Volume(labels, np.abs(spacing), origin, matrix * np.sign(spacing), first, arrays)


def _label_array(image: Any, chosen: ArrayName | None) -> tuple[Any, str]:
    holders = image.GetPointData(), image.GetCellData()
    found = [
        (holder, holder.GetArrayName(i))
        for holder in (holders[::-1] if chosen and chosen.on_cells else holders)
        for i in range(holder.GetNumberOfArrays())
        if holder.GetArray(i) and holder.GetArrayName(i) != "vtkGhostType"
    ]
    if chosen:
        fitting = [(holder, name) for holder, name in found if name == chosen.name][:1]
    else:
        active = [
            (h, name) for h, name in found if h.GetScalars() and h.GetScalars().GetName() == name
        ]
        fitting = active[:1] or found
    if len(fitting) != 1:
        names = ", ".join(repr(name) for _, name in found) or "no arrays"
        raise InputError(f"Choose the Label Array. The volume has {names}.")
    return fitting[0]


def joined(parts: list[Volume]) -> Volume:
    """The pieces of one grid, as blocks or MPI ranks hold them."""
    one = parts[0]
    if len(parts) == 1:
        return one
    starts = np.array([p.first + (p.origin - one.origin) @ one.direction / one.size for p in parts])
    alike = all(
        np.allclose(p.size, one.size) and np.allclose(p.direction, one.direction) for p in parts
    )
    if not alike or not np.allclose(starts, np.rint(starts), atol=1e-3):
        raise InputError(
            "The blocks lie on different grids. Apply Extract Block, and fit each alone."
        )
    starts = np.rint(starts).astype(int)
    first = starts.min(axis=0)
    shape = (starts + [part.labels.shape for part in parts]).max(axis=0) - first

    def whole(pieces: list[np.ndarray]) -> np.ndarray:
        result = np.zeros((*shape, *pieces[0].shape[3:]), pieces[0].dtype, order="F")
        for start, piece in zip(starts - first, pieces, strict=True):
            result[tuple(map(slice, start, start + piece.shape[:3]))] = piece
        return result

    shared = [name for name in one.others if all(name in part.others for part in parts)]
    others = {name: whole([part.others[name] for part in parts]) for name in shared}
    return replace(one, labels=whole([part.labels for part in parts]), first=first, others=others)
