"""The algorithms that have no input."""

from typing import Any

from fpt_core import InputError, shapes

from .apply.algorithm import Algorithm
from .panels import properties
from .readers.point_files import read_point_file
from .vtk_data import to_vtk


class SampleSurface(Algorithm):
    """Evenly spread points on a known shape, with its exact normals and curvatures."""

    properties = properties.SAMPLE_SURFACE

    def execute(self, source: None, output: Any) -> list[str]:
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


class PointFileReader(Algorithm):
    """Reads points from delimited text, with normals and any other columns as arrays."""

    properties = properties.POINT_FILE_READER

    def execute(self, source: None, output: Any) -> list[str]:
        if not (path := self.settings()["FileName"]):
            raise InputError("No file is chosen. Set File Name.")
        file = read_point_file(path)
        normals = {} if file.normals is None else {"Normals": file.normals}
        to_vtk.fill_surface(output, file.points, None, file.arrays | normals)
        return file.warnings
