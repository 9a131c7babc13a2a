"""The properties of Fit Surface, and of the sources of label volumes."""

from .declaration import Group, Property

_VOLUME = Group("Label Volume")
_FIT = Group("Fit")

# fmt: off
FIT_SURFACE = (
    Property("LabelArray", "array", None,
             "The array of a volume that holds the labels. None takes the active scalars, or the "
             "only array.",
             _VOLUME),
    Property("Label", "text", "",
             "The labels of the object, such as 2 or 1,2. If empty, all that are not 0.",
             _VOLUME),
    Property("Level", "text", "",
             "For grey values, the value on the surface: the object is what lies above it. If "
             "empty, floats from 0 to 1 are probabilities with a level of 0.5, and anything else "
             "is labels.",
             _VOLUME),
    Property("Separate", "flag", False,
             "Give each label a surface of its own, even where it touches another.",
             _VOLUME),
    Property("VoxelSize", "vector", (0.0, 0.0, 0.0),
             "The true sides of a voxel along the volume's three axes, in place of the file's. "
             "At 0, 0, 0 the file's are used.",
             _VOLUME),
    Property("Kind", "choice", "Auto",
             "Solid takes the boundary of a filled object. Membrane takes the middle of a sheet "
             "some voxels thick, or of a mesh that wraps one. Auto chooses, and says which.",
             _FIT, choices=("Auto", "Solid", "Membrane")),
    Property("Smoothing", "number", 0.0,
             "A length: ripples up to about five times as long are removed. At 0 it follows from "
             "the voxel and from the scatter of the data.",
             _FIT, limits=(0, None)),
    Property("Offset", "number", 0.0,
             "Moves the surface outwards along its normals by this length. Try half a voxel each "
             "way, to see how far a doubt in the segmentation changes the times.",
             _FIT),
    Property("CloseSeams", "flag", False,
             "Close the gaps up to about one edge wide that a mesh has if it was made in chunks.",
             _FIT),
    Property("UseCells", "flag", True,
             "Keep the connections of the input's faces, if it has any. Turn this off if the "
             "faces are wrong.",
             _FIT, advanced=True),
)

SAMPLE_LABELS = (
    Property("Labelled", "choice", "Inside",
             "What bears the label 1: the inside of a spine, or its membrane, three voxels thick.",
             choices=("Inside", "Membrane")),
    Property("VoxelSize", "vector", (0.04, 0.04, 0.04),
             "The sides of a voxel. The spine's neck has a radius of 0.2."),
)

GZIPPED_MRC_READER = (
    Property("FileName", "file", "",
             "An MRC volume that is compressed with gzip."),
)
# fmt: on
