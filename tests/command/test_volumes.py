"""Volumes that other libraries wrote are read with their axes, sizes and places right."""

import mrcfile
import nibabel
import nrrd
import numpy as np
import pytest
import tifffile

from fpt_core import InputError
from fpt_paraview.readers.formats import read
from fpt_paraview.vtk_data.volumes import from_image
from tests.core.voxelised import TURN, ball, scan

LABELS = np.random.default_rng(0).integers(200, size=(7, 6, 5), dtype=np.uint8)
SIZE, ORIGIN, STILL, TURNED = np.array([0.5, 0.25, 2]), [3, -4, 5], np.eye(3), TURN.as_matrix()


def mrc(path, labels=LABELS, size=SIZE, stored=(0, 1, 2), kind=np.int8, origin=ORIGIN):
    with mrcfile.new(path, compression="gzip" if path.suffix == ".gz" else None) as file:
        file.set_data(np.ascontiguousarray(labels.transpose(stored).T).astype(kind))
        file.header.mapc, file.header.mapr, file.header.maps = np.add(stored, 1)
        file.header.mx, file.header.my, file.header.mz = labels.shape
        file.voxel_size, file.header.origin = tuple(size), tuple(origin)


def imagej(path):
    metadata = {"spacing": 2, "unit": "micron", "axes": "ZYX"}
    tifffile.imwrite(path, LABELS.T, imagej=True, resolution=(2, 4), metadata=metadata)


def ome(path):
    sizes = {f"PhysicalSize{axis}": side for axis, side in zip("XYZ", SIZE, strict=True)}
    tifffile.imwrite(path, LABELS.T, ome=True, compression="lzw", metadata={"axes": "ZYX", **sizes})


def nifti(path):
    image = nibabel.Nifti1Image(
        LABELS[..., None], np.r_[np.c_[TURNED * SIZE, ORIGIN], [[0, 0, 0, 1]]]
    )
    image.header.set_xyzt_units("mm")
    nibabel.save(image, path)


def turned_nrrd(path):
    header = {
        "space directions": (TURNED * SIZE).T,
        "space origin": ORIGIN,
        "space units": ["nm"] * 3,
    }
    nrrd.write(str(path), LABELS, header | {"space dimension": 3})


def meta_image(path):
    header = (
        f"ObjectType = Image\nNDims = 3\nTransformMatrix = {' '.join(map(str, TURNED.T.ravel()))}\n"
        "Offset = 3 -4 5\nElementSpacing = 0.5 0.25 2\nDimSize = 7 6 5\nElementType = MET_UCHAR\n"
        "ElementDataFile = LOCAL\n"
    )
    path.write_bytes(header.encode() + LABELS.tobytes("F"))


FILES = {
    "a.mrc": (mrc, ORIGIN, STILL, "Å"),
    "A.REC.gz": (mrc, ORIGIN, STILL, "Å"),
    "permuted.mrc": (lambda path: mrc(path, stored=(2, 0, 1)), ORIGIN, STILL, "Å"),
    "big_endian.mrc": (lambda path: mrc(path, kind=">i2"), ORIGIN, STILL, "Å"),
    "imagej.tif": (imagej, 0, STILL, "µm"),
    "a.ome.tiff": (ome, 0, STILL, "µm"),
    "a.nii": (nifti, ORIGIN, TURNED, "mm"),
    "a.nii.gz": (nifti, ORIGIN, TURNED, "mm"),
    "a.nrrd": (turned_nrrd, ORIGIN, TURNED, "nm"),
    "a.mha": (meta_image, ORIGIN, TURNED, None),
}


@pytest.mark.parametrize("name", FILES)
def test_reading(tmp_path, name):
    write, origin, direction, unit = FILES[name]
    write(tmp_path / name)
    image, warnings = read(tmp_path / name)
    volume, named = from_image(image, None), image.GetFieldData().GetAbstractArray("LengthUnit")
    assert np.array_equal(volume.labels, LABELS) and warnings == []
    assert np.allclose(volume.size, SIZE) and np.allclose(volume.origin, origin)
    assert np.allclose(volume.direction, direction, atol=1e-6)
    assert (named and named.GetValue(0)) == unit


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("kept", [0.05, 0.27, 0.5])
def test_a_file_that_is_cut_short_is_refused(tmp_path, name, kept):
    FILES[name][0](path := tmp_path / name)
    path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])
    with pytest.raises(InputError, match=name):
        read(path)


def test_a_stack_without_sizes_is_warned_of(tmp_path):
    with tifffile.TiffWriter(tmp_path / "pages.tif") as file:
        for page in LABELS.T:
            file.write(page)
    image, (warning,) = read(tmp_path / "pages.tif")
    assert np.array_equal(from_image(image, None).labels, LABELS) and "--voxel-size" in warning


def test_colours_are_refused(tmp_path):
    tifffile.imwrite(tmp_path / "rgb.tif", np.zeros((8, 8, 3), np.uint8))
    with pytest.raises(InputError, match="channels"):
        read(tmp_path / "rgb.tif")


def test_the_commands(run_fpt, tmp_path):
    labels, size, origin = scan(
        lambda x: np.where(ball(x), 1, 2 * (x[..., 2] > 0)), (0.07, 0.07, 0.14)
    )
    mrc(tmp_path / "cell.mrc.gz", labels, size, origin=origin)
    fitted = run_fpt("fit", "cell.mrc.gz", "--label", 1, "-o", "cell.vtp", cwd=tmp_path)
    assert "boundary of a solid" in fitted.stdout and not fitted.stderr
    for given in (["cell.vtp"], ["cell.mrc.gz", "--label", 1]):
        run_fpt("solve", *given, "--plane", *"000100", "-o", "times.csv", cwd=tmp_path)
        table = np.genfromtxt(tmp_path / "times.csv", delimiter=",", names=True)
        assert np.abs(table["FPT"] - np.log1p(np.abs(table["x"]))).max() < 0.015
        assert ((table["LevelSet_2"] < 0) == (table["z"] > 0))[np.abs(table["z"]) > 0.1].all()
