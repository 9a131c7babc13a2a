"""Makes the algorithms known to ParaView. Only this, `first_look` and `figure` import it."""

from functools import partial
from typing import Any

from paraview.modules.vtkPVVTKExtensionsExtraction import vtkPVExtractSelection
from paraview.util.vtkAlgorithm import smhint, smproperty, smproxy

from . import first_look
from .apply.algorithm import Algorithm
from .check_fit import CheckFit
from .filters import FirstPassageTime, FitSurface, SamplePaths, SurfaceGeometry, SurvivalCurve
from .kinetics import Concentration, Recovery, Tracks
from .panels.declaration import spaced
from .panels.panel import panel_xml
from .readers import mesh_files, point_files
from .readers.volumes import FORMATS
from .scale_bar import ScaleBar
from .selection import TimeToSelection
from .sources import (
    GzippedMRCReader,
    PointFileReader,
    SampleLabels,
    SampleSurface,
    SurfaceFileReader,
    VolumeFileReader,
)
from .summary import PassageSummary

_MENU = '<ShowInMenu category="First Passage"/>'
_KEEP_INPUT = '<Visibility replace_input="0"/>'
_CHART = '<View type="XYChartView"/><PipelineIcon name="XYChartView"/>'
_FIRST_AS_CHART = '<View type="XYChartView" port="0"/>'
_HEADLINE = '<OutputPort index="1" name="Headline" type="text"/>'
_SPREADSHEET = '<View type="SpreadSheetView" port="0"/>'
# As in ParaView's Extract Selection: a new filter takes over what is selected in its input.
_TAKE_SELECTION = '<InitializationHelper class="vtkSMExtractSelectionProxyInitializationHelper"/>'
_SELECTION = """
<InputProperty name="Selection" command="SetInputConnection" port_index="1">
  <DataTypeDomain name="input_type"><DataType value="vtkSelection"/></DataTypeDomain>
  <Documentation>The cells or points that absorb.</Documentation>
  <Hints><SelectionInput/></Hints>
</InputProperty>"""
_CENTRES = """
<InputProperty name="PatchCenters" label="Patch Centers" command="SetInputConnection"
               port_index="1" null_on_empty="1">
  <DataTypeDomain name="input_type"><DataType value="vtkDataSet"/></DataTypeDomain>
  <Documentation>For Patches at Points, the centres. It may be left out.</Documentation>
  <Hints><Optional/></Hints>
</InputProperty>"""
_CURVE = """
<InputProperty name="Curve" command="SetInputConnection" port_index="1" null_on_empty="1">
  <DataTypeDomain name="input_type"><DataType value="vtkTable"/></DataTypeDomain>
  <Documentation>A table of measured times and signals to fit. It may be left out.</Documentation>
  <Hints><Optional/></Hints>
</InputProperty>"""


def declare_proxies() -> dict[str, Any]:
    points = partial(smproxy.reader, "Point files", extensions=[*point_files.EXTENSIONS, "hdf5"])
    meshes = partial(smproxy.reader, "Surface files", extensions=list(mesh_files.EXTENSIONS))
    # A script's OpenDataFile takes the reader whose inner name sorts first. This one must not
    # displace ParaView's own, of which the last is "stlreader".
    meshes = partial(meshes, name="surfacefilereader")
    gzipped = partial(smproxy.reader, "Gzipped MRC volumes", extensions=["mrc.gz", "rec.gz"])
    endings = [ending.rpartition("zarr.")[2].lstrip(".") for ending in FORMATS]
    volumes = partial(smproxy.reader, "Label volumes", extensions=endings, name="volumefilereader")
    TimeToSelection.extractor = vtkPVExtractSelection
    declared: list[tuple[Any, ...]] = [
        (FitSurface, smproxy.filter, _MENU),
        (FirstPassageTime, smproxy.filter, _MENU, _CENTRES),
        (TimeToSelection, smproxy.filter, _MENU + _TAKE_SELECTION, _SELECTION),
        (PassageSummary, smproxy.filter, _MENU + _KEEP_INPUT + _SPREADSHEET + _HEADLINE),
        (SurfaceGeometry, smproxy.filter, _MENU),
        (SurvivalCurve, smproxy.filter, _MENU + _CHART, _CENTRES),
        (SamplePaths, smproxy.filter, _MENU + _KEEP_INPUT, _CENTRES),
        (Concentration, smproxy.filter, _MENU + _HEADLINE, _CENTRES),
        (Recovery, smproxy.filter, _MENU + _KEEP_INPUT + _FIRST_AS_CHART + _HEADLINE, _CURVE),
        (Tracks, smproxy.filter, _MENU + _KEEP_INPUT + _FIRST_AS_CHART + _HEADLINE),
        (CheckFit, smproxy.filter, _MENU),
        (ScaleBar, smproxy.filter, _MENU + _KEEP_INPUT + _HEADLINE),
        (SampleSurface, smproxy.source, _MENU),
        (SampleLabels, smproxy.source, _MENU),
        (VolumeFileReader, volumes, ""),
        (GzippedMRCReader, gzipped, ""),
        (PointFileReader, points, ""),
        (SurfaceFileReader, meshes, ""),
    ]
    first_look.watch([row[0].__name__ for row in declared])
    return {row[0].__name__: _declare(*row) for row in declared}


def _declare(algorithm: type[Algorithm], as_proxy: Any, hints: str, more: str = "") -> Any:
    """The decorators write on the class that they get, so they get an empty stand-in."""
    name = algorithm.__name__
    stand_in = type(name, (), {"__module__": algorithm.__module__})
    described = smhint.xml(hints)(smproperty.xml(panel_xml(algorithm) + more)(stand_in))
    return as_proxy(label=spaced(name), support_reload=False)(described)
