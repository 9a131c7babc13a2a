"""The properties of Concentration, Recovery and Tracks."""

from dataclasses import replace

from .declaration import LENGTH, SECONDS, FromBounds, Group, Property
from .properties import METHOD, MOTION, TARGET, TOLERANCE

_TIME = Group("Time")
_INITIAL = Group("Initial State")
_START = Group("Start", widget="InteractiveHandle")
_SOURCE = Group("Source")
_SOURCE_POINT = Group("Source Point", widget="InteractiveHandle")
_BALL = Group("Spot", widget="InteractiveSphere")
_CURVE = Group("Measured Curve")

_PLACES = ("None", "Point", "Uniform", "Array")
_IN_TIME = {"SteadyState": False}
_BOUNDARY, *_SHAPES = TARGET

# fmt: off
CONCENTRATION = (
    Property("SteadyState", "flag", False,
             "Give the state in which the target and the loss balance the source, and the uptake "
             "by each target, instead of time steps.",
             _TIME),
    Property("EndTime", "number", 1.0,
             "The time of the last step. In a time t, particles spread about the root of 4 D t.",
             _TIME, when=_IN_TIME, limits=(0, None), unit=SECONDS),
    Property("NumberOfSteps", "integer", 50,
             "How many even time steps follow the initial state. All are computed at once.",
             _TIME, when=_IN_TIME, limits=(1, None)),
    # This list starts with None, so that new kinds of target can go at its end too.
    replace(_BOUNDARY, default="None", choices=("None", *_BOUNDARY.choices),
            doc="The target, which absorbs the particles that reach it."),
    *_SHAPES,
    Property("Source", "choice", "None",
             "Where particles are added all the time. Only the part outside the target counts.",
             _SOURCE, choices=_PLACES),
    Property("SourceRate", "number", 1.0,
             "The amount added per time at a point, or per time and area if it is uniform. It "
             "multiplies an array.",
             _SOURCE, when={"Source": list(_PLACES[1:])}, limits=(0, None)),
    Property("SourceArray", "array", None,
             "The amount added per time and area, with areas in the coordinates' unit.",
             _SOURCE, when={"Source": "Array"}),
    Property("SourcePoint", "vector", FromBounds("max"),
             "Particles are added at the place on the surface that is closest to this point.",
             _SOURCE_POINT, when={"Source": "Point"}, role="WorldPosition"),
    Property("Initial", "choice", "Point",
             "Where the particles are at time 0.",
             _INITIAL, when=_IN_TIME, choices=_PLACES),
    Property("InitialAmount", "number", 1.0,
             "The amount at a point, or per area if it is uniform. It multiplies an array.",
             _INITIAL, when=_IN_TIME | {"Initial": list(_PLACES[1:])}, limits=(0, None)),
    Property("InitialArray", "array", None,
             "The amount per area at time 0, with areas in the coordinates' unit.",
             _INITIAL, when=_IN_TIME | {"Initial": "Array"}),
    Property("InitialPoint", "vector", FromBounds("max"),
             "The particles start at the place on the surface that is closest to this point.",
             _START, when=_IN_TIME | {"Initial": "Point"}, role="WorldPosition"),
    *MOTION, TOLERANCE, *METHOD,
)

_ROUND = {"Spot": ["Sphere", "Patch"]}
RECOVERY = (
    Property("Spot", "choice", "Sphere",
             "What is bleached at time 0, and then watched. A sphere takes in every sheet that it "
             "reaches. A patch is a disc along the surface, and stays on its own.",
             choices=("Sphere", "Array", "Level Set", "Patch")),
    Property("SpotArray", "array", None,
             "Points or cells are bleached where this array is not zero.",
             when={"Spot": "Array"}, labels=True),
    Property("SpotLevelArray", "array", None,
             "The surface is bleached where this array is at or below 0, such as the distance "
             "from the axis of a beam less its radius.",
             when={"Spot": "Level Set"}),
    Property("SpotCenter", "vector", FromBounds("min"),
             "The centre of the spot.",
             _BALL, when=_ROUND, role="Center"),
    Property("SpotRadius", "number", FromBounds("radius"),
             "The radius of the spot.",
             _BALL, when=_ROUND, role="Radius"),
    Property("CurveFile", "file", "",
             "A table of times and signals to fit: raw, with frames before the bleach, or over "
             "their level before it. The input Curve may give the table instead.",
             _CURVE),
    Property("TimeColumn", "text", "",
             "The heading of the times, or the column's number from 1. If empty, it is found.",
             _CURVE),
    Property("SignalColumn", "text", "",
             "The same for the spot's signal. Several, with commas between them, are repeats.",
             _CURVE),
    Property("ReferenceColumn", "text", "",
             "The same for the whole cell's intensity, which corrects for fading.",
             _CURVE),
    Property("BackgroundColumn", "text", "",
             "The same for the intensity where there is no cell, which is subtracted.",
             _CURVE),
    Property("FrameInterval", "number", 0.0,
             "The seconds between frames, for a table that only counts them. At 0 the table's "
             "times are used.",
             _CURVE, limits=(0, None), unit="s"),
    Property("BleachTime", "number", 0.0,
             "When the bleach ended, in seconds on the table's clock. Earlier rows are shown but "
             "not fitted. If there are none, the bleach is looked for.",
             _CURVE, unit="s"),
    Property("Blur", "number", -1.0,
             "The standard deviation of the light's edge, in the coordinates' unit. Giving it "
             "narrows the interval. At -1 it is fitted.",
             _CURVE, limits=(-1, None), unit=LENGTH),
    Property("FitLossRate", "flag", False,
             "Also fit a rate at which particles unbind and are replaced by bright ones.",
             _CURVE),
    Property("EndTime", "number", 0.0,
             "Without a measured curve, the last time in the table. At 0 the times are chosen to "
             "cover the whole recovery.",
             Group("Predicted Curve"), limits=(0, None), unit=SECONDS),
    *MOTION, *METHOD,
)

TRACKS = (
    Property("TracksFile", "file", "",
             "TrackMate's CSV or XML, trackpy's table, or any table with a track, a frame or a "
             "time, and coordinates. Without a z that varies, they are seen from above."),
    Property("FrameInterval", "number", 0.0,
             "The seconds between frames, for a table that only counts them. At 0 the table's "
             "times are used.",
             limits=(0, None), unit="s"),
    Property("Exposure", "number", 0.0,
             "The seconds for which the camera gathers light in each frame.",
             limits=(0, None), unit="s"),
    Property("TracksScale", "number", 1.0,
             "Multiplies the tracks' coordinates, as by the size of a pixel. At 1, those whose "
             "file states a unit are converted to Length Unit.",
             limits=(0, None)),
    MOTION[0], *METHOD,
)
# fmt: on
