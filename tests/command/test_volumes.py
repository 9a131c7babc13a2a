"""Volumes that other libraries wrote are read with their axes, sizes and places right."""

import gzip
import json
import tracemalloc
import zlib

import h5py
import mrcfile
import nibabel
import nrrd
import numpy as np
import pytest
import tifffile
import zarr

from fpt_core import InputError
from fpt_paraview.readers.formats import read
from fpt_paraview.readers.volumes import Part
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


def imagej_text(lines, resolution=(2, 4)):
    text = "\n".join(["ImageJ=1.54p", "images=5", *lines.split(), ""])
    options = {"resolutionunit": 1, "metadata": None, "photometric": "minisblack"}
    return lambda path: tifffile.imwrite(
        path, LABELS.T, resolution=resolution, description=text, **options
    )


def imod(path):
    mrc(path, LABELS.astype(int) - 128)
    content = bytearray(path.read_bytes())
    content[152:160] = np.array([1146047817, 1], "<i4").tobytes()
    path.write_bytes(content)


def numbered_from(path):
    mrc(path, stored=(2, 0, 1), origin=(0, 0, 0))
    with mrcfile.open(path, "r+") as file:
        file.header.nxstart, file.header.nystart, file.header.nzstart = 3, 6, -16


def scaled_nifti(path):
    image = nibabel.Nifti1Image(LABELS.astype(float), np.diag([*SIZE, 1]))
    image.set_data_dtype(np.int16)
    nibabel.save(image, path)
    assert nibabel.load(path).dataobj.slope < 0.01


def flipped_nrrd(path):
    header = {"space directions": np.diag(SIZE * [-1, 1, 1]), "space origin": [6, -4, 5]}
    nrrd.write(str(path), LABELS[::-1], header | {"space": "LPS", "encoding": "raw"})


def wide_meta_image(path):
    header = "NDims = 3\nDimSize = 7 6 5\nElementSpacing = 0.5 0.25 2\nCompressedData = True\n"
    header += (
        "BinaryDataByteOrderMSB = True\nElementType = MET_ULONG_LONG\nElementDataFile = LOCAL\n"
    )
    path.write_bytes(header.encode() + zlib.compress(LABELS.astype(">u8").tobytes("F")))


def ilastik(path):
    tags = [{"key": key, "resolution": side} for key, side in zip("xyzc", [*SIZE, 0], strict=True)]
    with h5py.File(path, "w") as file:
        data = file.create_dataset("exported_data", data=LABELS[..., None], compression="gzip")
        data.attrs["axistags"] = json.dumps({"axes": tags})


def big_data_viewer(path):
    with h5py.File(path, "w") as file:
        file["s00/resolutions"] = [(1.0, 1, 1), (2, 2, 1)]
        file["t00000/s00/0/cells"] = LABELS.T.astype(np.int16)
        file["t00000/s00/1/cells"] = LABELS[::2, ::2].T.astype(np.int16)
    voxel = "<voxelSize><unit>micron</unit><size>0.5 0.25 2</size></voxelSize>"
    path.with_suffix(".xml").write_text(
        f"<SpimData><ViewSetup><id>0</id>{voxel}</ViewSetup></SpimData>"
    )


def ome_zarr(path, version=2, shape=None):
    """An image with its labels, each at two resolutions."""
    axes = [{"name": "c", "type": "channel"}]
    axes += [{"name": name, "type": "space", "unit": "nanometer"} for name in "zyx"]
    root = zarr.open_group(path, mode="w", zarr_format=version)
    for group, values in (root, LABELS + 1), (root.create_group("labels/cells"), LABELS):
        levels = []
        for level, step in enumerate((1, 2)):
            coarse = values[::step, ::step, ::step].T[None]
            array = group.create_array(
                str(level), shape=shape or coarse.shape, chunks=(1, 4, 4, 4), dtype="u1"
            )
            array[tuple(map(slice, coarse.shape))] = coarse
            steps = [{"type": "scale", "scale": [1, *step * SIZE[::-1]]}]
            steps += [{"type": "translation", "translation": [0, *ORIGIN[::-1]]}]
            levels.append({"path": str(level), "coordinateTransformations": steps})
        scales = {"multiscales": [{"axes": axes, "datasets": levels}]}
        group.attrs.update(scales if version == 2 else {"ome": scales})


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
    "halves.mrc": (lambda path: mrc(path, kind=np.float16), ORIGIN, STILL, "Å"),
    "imod.mrc": (imod, ORIGIN, STILL, "Å"),
    "numbered.mrc": (numbered_from, (3, -4, 6), STILL, "Å"),
    "angstrom.tif": (imagej_text(r"slices=5 unit=\u00C5 spacing=2"), 0, STILL, "Å"),
    "zunit.tif": (imagej_text(r"slices=5 unit=nm zunit=\u00B5m spacing=0.002"), 0, STILL, "nm"),
    "scaled.nii": (scaled_nifti, 0, STILL, None),
    "flipped.nrrd": (flipped_nrrd, ORIGIN, STILL, None),
    "units.nrrd": (
        lambda path: nrrd.write(
            str(path), LABELS, {"spacings": [0.5, 250, 2000], "units": ["um", "nm", "nm"]}
        ),
        *(0, STILL, "µm"),
    ),
    "wide.mha": (wide_meta_image, 0, STILL, None),
    "ilastik.h5": (ilastik, 0, STILL, None),
    "viewer.h5": (big_data_viewer, 0, STILL, "µm"),
}
FOLDERS = {
    "old.ome.zarr": (ome_zarr, ORIGIN, STILL, "nm"),
    "new.ome.zarr": (lambda path: ome_zarr(path, 3), ORIGIN, STILL, "nm"),
}


@pytest.mark.parametrize("name", FILES | FOLDERS)
def test_reading(tmp_path, name):
    write, origin, direction, unit = (FILES | FOLDERS)[name]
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


def test_a_series_is_never_taken_for_depth(tmp_path):
    imagej_text("frames=5")(tmp_path / "film.tif")
    with pytest.raises(InputError, match="time series of 5"):
        read(tmp_path / "film.tif")
    stack = np.array([[LABELS.T + 10 * t + c for c in range(3)] for t in range(2)]).swapaxes(1, 2)
    tifffile.imwrite(tmp_path / "all.tif", stack, imagej=True, metadata={"axes": "TZCYX"})
    with pytest.raises(InputError, match="3 channels"):
        read(tmp_path / "all.tif", part=Part(time=1))
    image = read(tmp_path / "all.tif", part=Part(time=1, channel=2))[0]
    assert np.array_equal(from_image(image, None).labels, LABELS + 12)


def test_a_box_of_a_volume_larger_than_memory(tmp_path):
    ome_zarr(path := tmp_path / "huge.zarr", shape=(1, *[10**5] * 3))
    with pytest.raises(InputError, match="Crop Start"):
        read(path)
    volume = from_image(read(path / ".zattrs", part=Part(start=(2, 1, 0), size=(4, 3, 5)))[0], None)
    assert np.array_equal(volume.labels, LABELS[2:6, 1:4])
    assert np.allclose(volume.place((0, 0, 0)), ORIGIN + SIZE * (2, 1, 0))


def test_a_coarser_level_and_another_dataset(tmp_path):
    ome_zarr(tmp_path / "a.zarr")
    volume = from_image(read(tmp_path / "a.zarr", part=Part(".", level=1))[0], None)
    assert np.array_equal(volume.labels, LABELS[::2, ::2, ::2] + 1)
    assert np.allclose(volume.size, 2 * SIZE)
    with pytest.raises(InputError, match="'labels/cells'"):
        read(tmp_path / "a.zarr", part=Part("cells"))
    big_data_viewer(tmp_path / "a.h5")
    volume = from_image(read(tmp_path / "a.h5", part=Part(level=1))[0], None)
    assert np.allclose([volume.size, volume.origin], [(1, 0.5, 2), (0.25, 0.125, 0)])


def test_a_small_file_cannot_fill_the_memory(tmp_path):
    """One header claims too much. Another claims little, in front of 100 MB of packed zeros."""
    header = "NRRD0004\ntype: uchar\ndimension: 3\nsizes: {}\nencoding: gzip\n\n"
    packed = gzip.compress(bytes(10**8), 1)
    (tmp_path / "a.nrrd").write_bytes(header.format("90000 90000 90000").encode() + packed)
    (tmp_path / "b.nrrd").write_bytes(header.format("9 9 9").encode() + packed)
    tracemalloc.start()
    with pytest.raises(InputError, match="memory"):
        read(tmp_path / "a.nrrd")
    read(tmp_path / "b.nrrd")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**7


def test_paraview_and_the_command_give_the_same_seconds(pvbatch, run_fpt, tmp_path):
    """Each format's library has to be in ParaView's Python too. The slice must meet the fit."""
    labels, size, origin = scan(ball, 0.1)
    image = nibabel.Nifti1Image(labels, np.r_[np.c_[np.diag(-size), -origin], [[0, 0, 0, 1]]])
    image.header.set_xyzt_units("micron")
    nibabel.save(image, tmp_path / "ball.nii.gz")
    names = [
        "imagej.tif",
        "a.ome.tiff",
        "a.nrrd",
        "a.mha",
        "imod.mrc",
        "ilastik.h5",
        "old.ome.zarr",
    ]
    for name in names:
        (FILES | FOLDERS)[name][0](tmp_path / name)
    flags = "--plane", *"000001", "--length-unit", "auto", "--diffusivity", 0.1
    run_fpt("solve", "ball.nii.gz", *flags, "-o", "t.csv", cwd=tmp_path)
    longest = np.genfromtxt(tmp_path / "t.csv", delimiter=",", names=True)["FPT"].max()
    assert longest == pytest.approx(10 * np.log(2), rel=0.02)
    script = f"""
        from paraview.simple import *
        for name in {names}:
            (reader := VolumeFileReader(FileName=name)).UpdatePipeline()
            assert reader.PointData["Labels"].GetRange()[1] == {LABELS.max()}
        volume = OpenDataFile("ball.nii.gz")
        times = FirstPassageTime(
            Input=FitSurface(Input=volume), PlaneOrigin=[0, 0, 0], PlaneNormal=[0, 0, 1],
            LengthUnit="Auto", Diffusivity=0.1,
        )
        times.UpdatePipeline()
        print(times.PointData["FPT"].GetRange()[1])
        cut = Slice(Input=volume, SliceType="Plane")
        cut.SliceType.Origin, cut.SliceType.Normal = [0, 0, 0], [0, 0, 1]
        outline = Contour(Input=cut, ContourBy="Labels", Isosurfaces=[0.5])
        outline.UpdatePipeline()
        assert all(abs(abs(x) - 1) < 0.1 for x in outline.GetDataInformation().GetBounds()[:4])
    """
    printed = pvbatch(script, cwd=tmp_path).stdout.split()[-1]
    assert float(printed) == pytest.approx(longest, rel=1e-3)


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


def test_a_plain_arrays_voxel_is_listed_from_z_to_x(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.create_dataset("a", data=np.ones((4, 5, 6), "u1")).attrs["element_size_um"] = 3, 2, 1
    image = read(tmp_path / "a.h5")[0]
    assert (image.GetDimensions(), image.GetSpacing()) == ((6, 5, 4), (1, 2, 3))
