"""The properties of every filter, each declared once, in the order of the panel."""

from .declaration import DIFFUSIVITY, LENGTH, RATE, SECONDS, SPEED, FromBounds, Group, Property

_TARGET = Group("Target")
_PLANE = Group("Plane", widget="InteractivePlane")
_SPHERE = Group("Sphere", widget="InteractiveSphere")
_PATCH = Group("Patch", widget="InteractiveHandle")
_START = Group("Start", widget="InteractiveHandle")
_MOTION = Group("Motion")
_METHOD = Group("Method")
_STATISTIC = Group("Statistic")
_OUTPUTS = Group("Extra Outputs")

_AT_POINTS = {"Boundary": "Patches at Points"}
NOISE_ARRAYS = ("NoiseArray1", "NoiseArray2", "NoiseArray3")

# fmt: off
TARGET = (
    Property("Boundary", "choice", "Plane",
             "The target: the place whose first visit ends a path.",
             _TARGET, choices=("Plane", "Sphere", "Array", "Level Set", "Open Edges", "Patch",
                               "Patches at Points")),
    Property("PlaneThickness", "number", 0.0,
             "At 0 the target is the exact curve where the plane cuts the surface. Above 0, the "
             "points in a band of this full width absorb, which is less accurate.",
             _TARGET, when={"Boundary": "Plane"}, limits=(0, None), advanced=True, unit=LENGTH),
    Property("BoundaryArray", "array", None,
             "Points or cells absorb where this array is not zero. Different values mark "
             "competing targets.",
             _TARGET, when={"Boundary": "Array"}, labels=True),
    Property("LevelSetArray", "array", None,
             "The surface absorbs where this array is at or below Level Set Value. The edge of "
             "the target lies between points.",
             _TARGET, when={"Boundary": "Level Set"}),
    Property("LevelSetValue", "number", 0.0,
             "The value of Level Set Array on the edge of the target.",
             _TARGET, when={"Boundary": "Level Set"}),
    Property("PatchRadius", "number", 0.0,
             "The radius of each patch, measured along the surface. It may be far smaller than "
             "the spacing of the points.",
             _TARGET, when={"Boundary": ["Patch", "Patches at Points"]}, limits=(0, None),
             unit=LENGTH),
    Property("PatchCentersFile", "file", "",
             "A file of points, with a patch about each. The input Patch Centers may give them "
             "instead.",
             _TARGET, when=_AT_POINTS),
    Property("PatchCentersScale", "number", 1.0,
             "Multiplies the centres and their own radii, which are often in the voxels of another "
             "binning. At 1, centres whose file states a unit are converted to Length Unit.",
             _TARGET, when=_AT_POINTS, limits=(0, None)),
    Property("PatchCentersTomogram", "text", "",
             "For a STAR file with the picks of several tomograms, the name of the one to use.",
             _TARGET, when=_AT_POINTS),
    Property("PatchLabelArray", "text", "",
             "An array of the centres, whose numbers or names group the patches into competing "
             "targets. If empty, they are one target.",
             _TARGET, when=_AT_POINTS),
    Property("PatchRadiusArray", "text", "",
             "The name of an array of the centres that gives each its own radius, used instead of "
             "Patch Radius.",
             _TARGET, when=_AT_POINTS),
    Property("PartlyAbsorbing", "flag", False,
             "Let the target absorb at a finite rate instead of at the first touch.",
             _TARGET),
    Property("Reactivity", "number", 1.0,
             "How readily the edge of the target absorbs, in length per time (µm/s if Length "
             "Unit is set). Large values approach absorption at the first touch.",
             _TARGET, when={"PartlyAbsorbing": True}, limits=(0, None), unit=SPEED),
    Property("PlaneOrigin", "vector", FromBounds("mid"),
             "A point of the absorbing plane.",
             _PLANE, when={"Boundary": "Plane"}, role="Origin"),
    Property("PlaneNormal", "vector", (1.0, 0.0, 0.0),
             "The direction across the absorbing plane. Both sides are solved.",
             _PLANE, when={"Boundary": "Plane"}, role="Normal"),
    # A ball about the middle of the box would miss a closed surface, or swallow it.
    Property("SphereCenter", "vector", FromBounds("min"),
             "The centre of the absorbing ball.",
             _SPHERE, when={"Boundary": "Sphere"}, role="Center"),
    Property("SphereRadius", "number", FromBounds("radius"),
             "The surface absorbs within this straight-line distance of the centre.",
             _SPHERE, when={"Boundary": "Sphere"}, role="Radius"),
    Property("PatchCenter", "vector", FromBounds("max"),
             "The patch lies about the place on the surface that is closest to this point.",
             _PATCH, when={"Boundary": "Patch"}, role="WorldPosition"),
)

MOTION = (
    Property("LengthUnit", "choice", "None",
             "What the coordinates are in. Once it is set, diffusivity is in µm²/s, drift and "
             "reactivity are in µm/s, and times are in seconds. Positions and radii stay in the "
             "coordinates' unit. Auto is the unit that the reader found, if any; a filter that "
             "is made from the menu starts with it.",
             _MOTION, choices=("None", "Å", "nm", "µm", "mm", "m", "Auto")),
    Property("Diffusivity", "number", 1.0,
             "The diffusion coefficient D: in µm²/s if Length Unit is set. Otherwise it is in the "
             "coordinates' unit squared per time, and sets the unit of every time.",
             _MOTION, when=dict.fromkeys(["DiffusivityArray", *NOISE_ARRAYS]), unit=DIFFUSIVITY),
    Property("DiffusivityArray", "array", None,
             "A diffusivity that varies, used instead of the constant and in its unit: a scalar, "
             "or a tensor with 9 components or 6 (XX, YY, ZZ, XY, YZ, XZ).",
             _MOTION, components=(1, 6, 9)),
    *(Property(name, "array", None,
               f"The vector field b{name[-1]} in dX = a dt + b1 dW1 + b2 dW2 + b3 dW3. Noise "
               "arrays are used instead of a diffusivity.",
               _MOTION, components=(3,), advanced=True) for name in NOISE_ARRAYS),
    Property("Drift", "choice", "None",
             "What pushes the particle. Only the part along the surface counts.",
             _MOTION, choices=("None", "Constant", "Array", "Potential")),
    Property("DriftVector", "vector", (0.0, 0.0, 0.0),
             "The drift velocity, in length per time (µm/s if Length Unit is set).",
             _MOTION, when={"Drift": "Constant"}, unit=SPEED),
    Property("DriftArray", "array", None,
             "The drift velocity at each point, in length per time (µm/s if Length Unit is set).",
             _MOTION, when={"Drift": "Array"}, components=(3,)),
    Property("PotentialArray", "array", None,
             "An energy U in units of kT. The particle drifts downhill, with velocity -D grad U.",
             _MOTION, when={"Drift": "Potential"}),
    Property("PotentialScale", "number", 1.0,
             "Multiplies the potential. Animate it to sweep the height of a barrier.",
             _MOTION, when={"Drift": "Potential"}),
    Property("LossRate", "number", 0.0,
             "The rate per time at which particles leave the surface, as by unbinding. Above 0, a "
             "path ends at the target or by loss, whichever comes first.",
             _MOTION, when={"LossRateArray": None}, limits=(0, None), unit=RATE),
    Property("LossRateArray", "array", None,
             "A loss rate that varies, used instead of the constant.",
             _MOTION, advanced=True),
)

METHOD = (
    Property("Degree", "integer", 4,
             "The degree of the local polynomial fits. Higher is slower, and more accurate on "
             "smooth, finely sampled surfaces.",
             _METHOD, limits=(2, 8)),
    Property("Adaptive", "flag", True,
             "Lower the degree where the data does not support it. Turn this off only on "
             "smooth, evenly sampled shapes.",
             _METHOD, advanced=True),
    Property("UseCells", "flag", True,
             "Find neighbours along the input's faces, if it has any. Turn this off if the "
             "faces are wrong.",
             _METHOD, advanced=True),
    Property("UseNormals", "flag", True,
             "Use the input's point normals, if it has any, to tell close sheets apart.",
             _METHOD, advanced=True),
)

TOLERANCE = Property("Tolerance", "number", 0.02,
                     "The largest error allowed, as a share of the longest time. Points are added "
                     "out of sight to keep it, or a warning says why not. At 0 none are added.",
                     _METHOD, limits=(0, 0.5))

FIRST_PASSAGE_TIME = (
    *TARGET, *MOTION, TOLERANCE,
    Property("ShapeUncertainty", "number", 0.0,
             "How far the true surface may lie from this one, which gives the shape's error. At 0 "
             "it is what Fit Surface found, if that made the input.",
             _METHOD, limits=(0, None), unit=LENGTH),
    *METHOD,
    Property("SourceTerm", "number", 1.0,
             "g, the amount gathered per unit time along a path. FPT is the expected total plus "
             "the expected f at arrival: with g = 1 and f = 0, the mean time.",
             _STATISTIC, when={"SourceTermArray": None}, advanced=True),
    Property("SourceTermArray", "array", None,
             "A g that varies, used instead of the constant.",
             _STATISTIC, advanced=True),
    Property("BoundaryValue", "number", 0.0,
             "f, the amount gathered on arrival at the target.",
             _STATISTIC, when={"BoundaryValueArray": None}, advanced=True),
    Property("BoundaryValueArray", "array", None,
             "An f that varies, used instead of the constant.",
             _STATISTIC, advanced=True),
    Property("ComputeError", "flag", False,
             "Add FPTError, an estimate of the error of the mean time at each point.",
             _OUTPUTS),
    Property("ComputeStandardDeviation", "flag", False,
             "Add FPTStandardDeviation, the spread of the passage time about its mean.",
             _OUTPUTS),
    Property("ComputeSplitting", "flag", False,
             "Add the probability of reaching each target first. The targets are the values of "
             "Boundary Array if it has several, and otherwise the separate pieces of the target.",
             _OUTPUTS),
    Property("ComputeConditionalTimes", "flag", False,
             "Add, for each target, the mean time of the paths that reach it first.",
             _OUTPUTS),
    Property("ComputeGlobalStatistics", "flag", False,
             "Add the area-weighted mean time and the slowest escape rate to the field data.",
             _OUTPUTS),
    Property("ComputeSensitivity", "flag", False,
             "Add Sensitivity, which shows where the shape controls the average time.",
             _OUTPUTS),
    Property("ComputeRimChance", "flag", False,
             "Add RimChance, the probability of touching a reflecting rim before the target.",
             _OUTPUTS),
    Property("ShowTriangles", "flag", False,
             "Draw a cloud as a surface, by giving it the triangles that the solver builds.",
             _OUTPUTS),
    Property("OutputSurface", "choice", "Input",
             "Input keeps one row for each input point. Refined gives the surface with the added "
             "points, and without the input's arrays. Refined If Coarse does that only if the "
             "input's points are too few to show the result, as on a Box; a filter that is made "
             "from the menu starts with it.",
             _OUTPUTS, choices=("Input", "Refined", "Refined If Coarse")),
)


def _start_point(**when: str) -> Property:
    return Property("StartPoint", "vector", FromBounds("max"),
                    "Paths start at the place on the surface that is closest to this point.",
                    _START, when=when, role="WorldPosition")


SURVIVAL_CURVE = (
    Property("Start", "choice", "Uniform",
             "Start anywhere on the surface with equal probability per area, or at one point.",
             choices=("Uniform", "Point")),
    _start_point(Start="Point"),
    Property("EndTime", "number", 0.0,
             "The last time in the table. At 0 the times are chosen to cover the whole decay.",
             limits=(0, None), unit=SECONDS),
    *TARGET, *MOTION, TOLERANCE, *METHOD,
)

SAMPLE_PATHS = (
    Property("NumberOfPaths", "integer", 200,
             "How many paths to simulate. Four times as many halve the confidence interval.",
             limits=(2, None)),
    Property("PathsShown", "integer", 10,
             "How many of the paths to draw.",
             limits=(0, None)),
    Property("Seed", "integer", 0,
             "The same seed gives the same paths.",
             limits=(0, None)),
    Property("TimeStep", "number", 0.0,
             "The time between steps of a path. At 0 it is chosen from the spacing of the points.",
             limits=(0, None), advanced=True, unit=SECONDS),
    *TARGET,
    _start_point(),  # after the target, because the P key moves the last 3D widget of a panel
    *MOTION, TOLERANCE, *METHOD,
)

SURFACE_GEOMETRY = (
    Property("DifferentiateArray", "array", None,
             "Add the surface gradient and the Laplace-Beltrami operator of this scalar array."),
    *METHOD,
)

SAMPLE_SURFACE = (
    Property("Shape", "choice", "Spine",
             "The surface to sample.",
             choices=("Sphere", "Manifold A", "Manifold B", "Manifold C", "Manifold D",
                      "Cut Torus", "Half Torus", "Neck", "Spine")),
    Property("NeckRadius", "number", 0.2,
             "The radius of the narrowest part.",
             when={"Shape": ["Neck", "Spine"]}, limits=(0.01, 1)),
    Property("NumberOfPoints", "integer", 10000,
             "How many points to spread over the shape.",
             limits=(100, None)),
    Property("GenerateTriangles", "flag", True,
             "Join the points into a mesh. Without this they are a bare cloud."),
    Property("Jitter", "number", 0.0,
             "Slide the points along the surface at random, at 1 by up to 0.3 of their spacing.",
             limits=(0, 1)),
    Property("Noise", "number", 0.0,
             "Shift the points off the surface at random, with this standard deviation in units "
             "of their spacing.",
             limits=(0, None)),
    Property("Seed", "integer", 0,
             "The same seed gives the same jitter and noise.",
             limits=(0, None), advanced=True),
)

POINT_FILE_READER = (
    Property("FileName", "file", "",
             "A text file with one point on each line."),
    Property("Frames", "choice", "Auto",
             "What a column that numbers frames, or gives times, does. Auto makes time steps if "
             "each frame has enough points for a surface, and warns of its guess.",
             choices=("Auto", "Time Steps", "Merged")),
)

SURFACE_FILE_READER = (
    Property("FileName", "file", "",
             "An OBJ, OFF, PLY or STL file."),
)
# fmt: on
