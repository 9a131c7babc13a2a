"""The formats of medical imaging, which Slicer and ITK-SNAP write: NIfTI, NRRD and MetaImage."""

import bz2
import gzip
import zlib
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from fpt_core import InputError

from ...lengths import length_unit, ratio
from .stored import CHUNK, Part, Stored, Whole, in_file, in_stream

_NRRD_TYPES = {
    "i1": "signed char,int8,int8_t", "u1": "uchar,unsigned char,uint8,uint8_t",
    "i2": "short,short int,signed short,signed short int,int16,int16_t",
    "u2": "ushort,unsigned short,unsigned short int,uint16,uint16_t",
    "i4": "int,signed int,int32,int32_t", "u4": "uint,unsigned int,uint32,uint32_t",
    "i8": "longlong,long long,long long int,signed long long,signed long long int,int64,int64_t",
    "u8": "ulonglong,unsigned long long,unsigned long long int,uint64,uint64_t",
    "f4": "float", "f8": "double",
}  # fmt: skip
_META_TYPES = {
    "CHAR": "i1", "UCHAR": "u1", "SHORT": "i2", "USHORT": "u2", "INT": "i4", "UINT": "u4",
    "LONG": "i4", "ULONG": "u4", "LONG_LONG": "i8", "ULONG_LONG": "u8", "FLOAT": "f4",
    "DOUBLE": "f8",
}  # fmt: skip


def open_nifti(path: Path, part: Part, opened: ExitStack) -> Stored:
    import nibabel

    image: Any = nibabel.load(path, mmap=False)
    data = image.dataobj
    if path.suffix.lower() == ".nii":
        (file := opened.enter_context(path.open("rb"))).seek(data.offset)
        in_file(file, data.shape, data.dtype)  # refuses one that is cut short
    is_scaled = (data.slope, data.inter) != (1, 0)
    whole = Whole(data.shape, np.dtype(float) if is_scaled else data.dtype, lambda: data[...])
    units = (image.header.get_xyzt_units()[0],) * 3
    stored = Stored(whole, "xyztccc"[: len(data.shape)], units=units)
    if is_scaled and data.dtype.kind in "iu":
        stored.decoded = partial(_whole_if_labels, abs(data.slope))
    return stored.oriented(image.affine[:3, :3], image.affine[:3, 3])


def _whole_if_labels(step: float, values: np.ndarray) -> np.ndarray:
    """Labels that were stored in steps of another size come back as 0.988 or 1.0000001."""
    rounded = np.rint(values)
    are_labels = step < 0.5 and np.abs(values - rounded).max() <= 0.51 * step + 1e-6
    return (
        rounded.astype(np.int32 if np.abs(rounded).max() < 2**31 else int) if are_labels else values
    )


def open_nrrd(path: Path, part: Part, opened: ExitStack) -> Stored:
    """The library reads the header. It would unpack any amount of data, whatever that says."""
    import nrrd

    file = opened.enter_context(path.open("rb"))
    header: Any = nrrd.read_header(file)
    shape, encoding = tuple(header["sizes"][::-1].tolist()), header["encoding"].lower()
    (code,) = (code for code, names in _NRRD_TYPES.items() if header["type"] in names.split(","))
    dtype = np.dtype((">" if header.get("endian") == "big" else "<") + code)
    if any(header.get(name) for name in ("data file", "datafile", "line skip", "byte skip")):
        raise InputError("its voxels do not follow its header. Save it as one .nrrd file.")
    data: Any
    if encoding in ("gzip", "gz", "bzip2", "bz2"):
        unpacked = bz2.open(file) if encoding[0] == "b" else gzip.open(file)  # noqa: SIM115
        data = in_stream(opened.enter_context(unpacked), shape, dtype)
    else:
        data = in_file(file, shape, dtype) if encoding == "raw" else _in_text(file, shape, dtype)
    steps = header.get("space directions")
    kinds = header.get("kinds", ["domain"] * len(shape))
    spatial = [kind.lower() in ("domain", "space", "???", "none") for kind in kinds]
    if steps is not None:
        spatial = [step is not None and bool(np.isfinite(step).all()) for step in steps]
    letters = iter("xyztcccccccccccc")
    axes = [
        next(letters) if s else "t" if k == "time" else "c"
        for s, k in zip(spatial, kinds, strict=True)
    ]
    places = [axes.index(axis) for axis in "xyz" if axis in axes]
    stored = Stored(data, "".join(axes[::-1]))
    if len(places) < 3:
        return stored
    if steps is None:
        stored.units = tuple(header.get("units", [""] * len(shape))[place] for place in places)
        spacings = np.asarray(header.get("spacings", np.zeros(len(shape))))[places]
        return stored.oriented(np.diag(spacings), np.zeros(3))
    units = [
        length_unit(unit) for unit in header.get("space units", header.get("units", [""] * 3))[:3]
    ]
    # These are the units of the space's axes, and not of the array's.
    scales = np.array(
        [n * (ratio(unit, units[0][0]) if unit and units[0][0] else 1) for unit, n in units]
    )
    stored.units = (units[0][0],) * 3
    columns = np.array([steps[place][:3] for place in places], float) * scales
    return stored.oriented(columns.T, scales * header.get("space origin", np.zeros(3))[:3])


def open_meta_image(path: Path, part: Part, opened: ExitStack) -> Stored:
    """VTK's reader crashes on 64-bit labels, and leaves the direction out."""
    file, header = opened.enter_context(path.open("rb")), dict[str, str]()
    while "ElementDataFile" not in header:
        name, equals, value = file.readline(10_000).decode("latin-1").partition("=")
        if not name or name.strip() and not equals:
            raise ValueError("its header has no end")
        header[name.strip()] = value.strip()

    def numbers(*names: str, default: Any) -> np.ndarray:
        return np.array(next((header[n].split() for n in names if n in header), default), float)

    def is_set(*names: str) -> bool:
        return any(header.get(name, "")[:1] in ("T", "t", "1") for name in names)

    counts, channels = header["DimSize"].split(), header.get("ElementNumberOfChannels", 1)
    shape, rank = tuple(map(int, [*counts[::-1], channels])), len(counts)
    order = ">" if is_set("ElementByteOrderMSB", "BinaryDataByteOrderMSB") else "<"
    dtype = np.dtype(order + _META_TYPES[header["ElementType"][4:].removesuffix("_ARRAY")])
    if header["ElementDataFile"].upper() != "LOCAL":
        file = opened.enter_context((path.parent / header["ElementDataFile"]).open("rb"))
    data: Any
    if "BinaryData" in header and not is_set("BinaryData"):
        data = _in_text(file, shape, dtype)
    elif is_set("CompressedData"):
        data = in_stream(_Inflated(file), shape, dtype)
    else:
        if (skipped := int(header.get("HeaderSize", 0))) > 0:
            file.seek(skipped)
        elif skipped:  # the voxels are the file's last bytes
            file.seek(-int(np.prod(shape)) * dtype.itemsize, 2)
        data = in_file(file, shape, dtype)
    stored = Stored(data, "xyztccc"[:rank][::-1] + "c")
    if rank < 3:
        return stored
    turn = numbers("TransformMatrix", "Orientation", "Rotation", default=np.eye(rank))
    spacing = numbers("ElementSpacing", "ElementSize", default=np.zeros(3))[:3]
    origin = numbers("Offset", "Origin", "Position", default=np.zeros(3))[:3]
    return stored.oriented(turn.reshape(rank, rank)[:3, :3].T * spacing, origin)


def _in_text(file: IO[bytes], shape: tuple[int, ...], dtype: np.dtype) -> Whole:
    return Whole(shape, dtype, lambda: np.array(file.read().split()).astype(dtype))


class _Inflated:
    """A zlib stream, of which no more is unpacked than is asked for."""

    def __init__(self, file: IO[bytes]):
        self.file, self.inflater = file, zlib.decompressobj(zlib.MAX_WBITS | 32)

    def read(self, count: int) -> bytes:
        blocks = []
        while count and not self.inflater.eof:
            packed = self.inflater.unconsumed_tail or self.file.read(CHUNK)
            blocks.append(self.inflater.decompress(packed, count))
            count -= len(blocks[-1])
            if not (packed or blocks[-1]):
                break
        return b"".join(blocks)
