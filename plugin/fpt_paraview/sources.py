"""The algorithms that have no input."""

from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from vtkmodules.vtkCommonDataModel import vtkImageData
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from fpt_core import InputError, shapes
from fpt_core.host import Warnings, sides, warning

from .apply.algorithm import Algorithm
from .cache import Stage
from .panels import properties
from .panels.fitting import GZIPPED_MRC_READER, SAMPLE_LABELS, VOLUME_FILE_READER, VOLUME_PARTS
from .readers import surfaces
from .readers.frames import Frames, may_have_frames
from .readers.point_files import PointFile, read_point_file
from .readers.refusals import naming
from .readers.volumes import Part, read_volume
from .vtk_data import to_vtk
from .vtk_data.provenance import provenance_of
from .vtk_data.volumes import Volume, as_image


class SampleSurface(Algorithm):
    """Evenly spread points on a known shape, with its exact normals and curvatures."""

    properties = properties.SAMPLE_SURFACE

    def execute(self, source: None, output: Any) -> Warnings:
        settings = self.settings()
        neck = {"neck_radius": settings["NeckRadius"]} if "NeckRadius" in settings else {}
        sample = shapes.sample(
            settings["Shape"].lower().replace(" ", "_"),
            settings["NumberOfPoints"],
            triangles=settings["GenerateTriangles"],
            jitter=settings["Jitter"],
            noise=settings["Noise"],
            seed=settings["Seed"],
            **neck,
        )
        exact = {
            "ExactNormals": sample.normals,
            "ExactMeanCurvature": sample.mean_curvature,
            "ExactGaussianCurvature": sample.gaussian_curvature,
        }
        to_vtk.fill_surface(output, sample.points, sample.triangles, exact)
        return []


class VolumeSource(Algorithm):
    """VTK wants an image's extent before its voxels, so the image is made first, and kept."""

    output_type = "vtkImageData"

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self._cache = Stage()

    def image(self) -> tuple[Any, Warnings]:
        """And its warnings."""
        raise NotImplementedError

    def _kept(self) -> tuple[Any, Warnings]:
        return self._cache.then("image", self.image, self.GetMTime()).value

    def RequestInformation(self, request: Any, in_info: Any, out_info: Any) -> int:
        info, image = out_info.GetInformationObject(0), vtkImageData()
        with suppress(InputError, MemoryError):  # `execute` meets it again, and reports it
            image = self._kept()[0]
        info.Set(Pipeline.WHOLE_EXTENT(), image.GetExtent(), 6)
        info.Set(image.SPACING(), image.GetSpacing(), 3)
        info.Set(image.ORIGIN(), image.GetOrigin(), 3)
        info.Set(image.DIRECTION(), image.GetDirectionMatrix().GetData(), 9)
        return 1

    def execute(self, source: None, output: Any) -> Warnings:
        image, warnings = self._kept()
        output.ShallowCopy(image)
        return warnings


class SampleLabels(VolumeSource):
    """A segmented spine to try Fit Surface on: 1 is the spine, and 2 a synapse on its head."""

    properties = SAMPLE_LABELS

    def image(self) -> tuple[Any, Warnings]:
        settings = self.settings()
        size, membrane = settings["VoxelSize"], settings["Labelled"] == "Membrane"
        labels, origin = shapes.segmented_spine(size, membrane=membrane)
        return as_image(Volume(labels, np.array(size), origin)), []


class GzippedMRCReader(VolumeSource):
    """Reads a .mrc.gz or .rec.gz volume, as ParaView's own reader does one that is unpacked."""

    properties = GZIPPED_MRC_READER

    def image(self) -> tuple[Any, Warnings]:
        return read_volume(_chosen_file(self))


class VolumeFileReader(VolumeSource):
    """Reads a volume with the voxel and the unit that its header gives, as `fpt` does."""

    properties = VOLUME_FILE_READER
    remarks = ("Voxel",)

    def image(self) -> tuple[Any, Warnings]:
        settings = self.settings()
        part = Part(*(settings[prop.name] for prop in VOLUME_PARTS))
        return read_volume(_chosen_file(self), part, settings["VoxelSize"], settings["LengthUnit"])

    def GetVoxel(self) -> str:
        """What the panel shows of the voxel, as it is read with these settings."""
        try:
            image = self._kept()[0]
        except (InputError, MemoryError):
            return "Not read: press Apply to see why"
        unit = provenance_of(image).unit or "(no unit)"
        return f"{sides(image.GetSpacing())} {unit}"


class SurfaceFileReader(Algorithm):
    """Reads a mesh in double precision, with its scalars, and its named parts as arrays."""

    properties = properties.SURFACE_FILE_READER

    def execute(self, source: None, output: Any) -> Warnings:
        data, warnings = surfaces.read_mesh(_chosen_file(self))
        output.ShallowCopy(data)
        return warnings


class PointFileReader(Algorithm):
    """Reads points from delimited text, with normals and any other columns as arrays."""

    properties = properties.POINT_FILE_READER
    has_time_steps = True

    def __init__(self, **values: Any) -> None:
        super().__init__(**values)
        self._cache = Stage()

    def RequestInformation(self, request: Any, in_info: Any, out_info: Any) -> int:
        info = out_info.GetInformationObject(0)
        info.Remove(Pipeline.TIME_STEPS())
        info.Remove(Pipeline.TIME_RANGE())
        with suppress(InputError, MemoryError):  # `execute` meets it again, and reports it
            if may_have_frames(_chosen_file(self)) and (series := self._series(*self._read())):
                info.Set(Pipeline.TIME_STEPS(), series.times.tolist(), len(series.times))
                info.Set(Pipeline.TIME_RANGE(), series.times[[0, -1]].tolist(), 2)
        return 1

    def execute(self, source: None, output: Any) -> Warnings:
        (file, frames), step = self._read(), 0
        if series := self._series(file, frames):
            request = self.GetOutputInformation(0)
            if request.Has(Pipeline.UPDATE_TIME_STEP()):
                step = series.step_at(request.Get(Pipeline.UPDATE_TIME_STEP()))
            file = series.only(series.times[step])
        output.ShallowCopy(surfaces.as_cloud(file))
        if series:
            output.GetInformation().Set(output.DATA_TIME_STEP(), series.times[step])
        if step:
            return []  # or an animation would repeat them for every frame
        return file.warnings + self._about_frames(frames)

    def _read(self) -> tuple[PointFile, Frames | None]:
        def parse() -> tuple[PointFile, Frames | None]:
            return (file := read_point_file(path)), Frames.of(file)

        with naming(path := _chosen_file(self)):
            status = path.stat()
        if not may_have_frames(path):  # then nothing is read twice, and a copy would waste memory
            return parse()
        return self._cache.then("file", parse, (path, status.st_mtime_ns, status.st_size)).value

    def _series(self, file: PointFile, frames: Frames | None) -> Frames | None:
        """The frames, if they are to be time steps."""
        choice = self.settings()["Frames"]
        if choice == "Time Steps":
            return Frames.required(file, _chosen_file(self))
        return frames if choice == "Auto" and frames and frames.is_series else None

    def _about_frames(self, frames: Frames | None) -> Warnings:
        if not (self.settings()["Frames"] == "Auto" and frames and frames.may_be_series):
            return []
        done = "became time steps" if frames.is_series else "were merged into one cloud"
        return warning(
            "frames",
            f"{_chosen_file(self).name}: {frames}, which {done}. Set Frames to Time Steps if they "
            "are a time series, or to Merged if they are parts of one surface.",
        )


def _chosen_file(reader: Algorithm) -> Path:
    if not (name := reader.settings()["FileName"]):
        raise InputError("No file is chosen. Set File Name.")
    return Path(name)
