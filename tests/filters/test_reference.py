"""docs/reference.md lists exactly the properties and arrays that exist."""

import re

import numpy as np

from fpt_core import shapes
from fpt_paraview.check_fit import CheckFit
from fpt_paraview.filters import (
    FirstPassageTime,
    FitSurface,
    SamplePaths,
    SurfaceGeometry,
    SurvivalCurve,
)
from fpt_paraview.kinetics import Concentration, Recovery, Tracks
from fpt_paraview.panels import properties
from fpt_paraview.panels.declaration import FromBounds
from fpt_paraview.scale_bar import ScaleBar
from fpt_paraview.sources import (
    GzippedMRCReader,
    PointFileReader,
    SampleLabels,
    SampleSurface,
    SurfaceFileReader,
    VolumeFileReader,
)
from fpt_paraview.summary import PassageSummary
from tests.core.test_tracks import filmed
from tests.filters.data import names, sphere, update

ALGORITHMS = [
    PassageSummary,
    FirstPassageTime,
    SurfaceGeometry,
    SurvivalCurve,
    SamplePaths,
    Concentration,
    Recovery,
    Tracks,
    CheckFit,
    ScaleBar,
    FitSurface,
    SampleSurface,
    SampleLabels,
    VolumeFileReader,
    GzippedMRCReader,
    PointFileReader,
    SurfaceFileReader,
]
PLACES = {
    "min": "lowest corner of the bounds",
    "mid": "middle of the bounds",
    "max": "highest corner of the bounds",
    "radius": "half the diagonal of the bounds",
}


def row(prop):
    default = PLACES[prop.default.place] if isinstance(prop.default, FromBounds) else prop.default
    when = "; ".join(f"{name} is {' or '.join(map(str, prop.needs(name)))}" for name in prop.when)
    choices = f" One of: {', '.join(prop.choices)}." if prop.choices else ""
    return f"| `{prop.name}`{' †' * prop.advanced} | {default} | {when} | {prop.doc}{choices} |"


def rows(checkout, cells):
    lines = (checkout / "docs" / "reference.md").read_text(encoding="utf-8").splitlines()
    return {line for line in lines if line.startswith("| `") and line.count("|") == cells + 1}


def test_properties(checkout):
    assert rows(checkout, 4) == {row(prop) for kind in ALGORITHMS for prop in kind.properties}


def test_arrays(checkout, tmp_path):
    (curve := tmp_path / "curve.csv").write_text("".join(f"{t},{t / (t + 1)}\n" for t in range(9)))
    seen = np.column_stack(filmed(30, 0.5)) / [1, 1, 0.3, 0.3, 0.3]
    np.savetxt(tracks := tmp_path / "tracks.csv", seen, header="track t x y z")
    boxes = {p.name: True for p in FirstPassageTime.properties if p.name.startswith("Compute")}
    algorithms = [
        FirstPassageTime(LossRate=1, LengthUnit="nm", Diffusivity=1e-6, **boxes),
        SurfaceGeometry(DifferentiateArray="ExactMeanCurvature"),
        SurvivalCurve(),
        SamplePaths(NumberOfPaths=2),
        Concentration(SteadyState=True, Source="Uniform", Boundary="Sphere"),
        Recovery(CurveFile=curve),
        Tracks(TracksFile=tracks),
        ScaleBar(),
    ]
    outputs = [update(algorithm, sphere(500)) for algorithm in algorithms]
    outputs.append(
        update(fitter := FitSurface(Label=1), update(SampleLabels(VoxelSize=(0.1,) * 3)))
    )
    (check := CheckFit()).SetInputConnection(fitter.GetOutputPort())
    outputs.append(update(check))
    outputs.append(
        update(FitSurface(VoxelSize=(1, 1, 1)), update(SampleLabels(VoxelSize=(0.1,) * 3)))
    )
    (summary := PassageSummary()).SetInputConnection(algorithms[0].GetOutputPort())
    outputs += [update(summary), summary.GetOutputDataObject(1)]
    holders = [output.GetAttributesAsFieldData(kind) for output in outputs for kind in range(7)]
    found = {re.sub(r"_\d+", "_k", name) for holder in holders if holder for name in names(holder)}
    assert {line.split("`")[1] for line in rows(checkout, 3)} == found


def test_every_shape_is_offered():
    offered = properties.SAMPLE_SURFACE[0].choices
    assert {choice.lower().replace(" ", "_") for choice in offered} == set(shapes.NAMES)
