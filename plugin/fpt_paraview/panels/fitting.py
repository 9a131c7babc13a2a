"""The properties of Fit Surface, and of the sources of label volumes."""

from .declaration import LENGTH, Group, Property

_VOLUME = Group("Label Volume")
_FIT = Group("Fit")
_PART = Group("Part to Read")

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
    Property("DistanceTo", "text", "",
             "The other labels to which the distance is measured, such as 3 or 3,4. If empty, all "
             "of them if there are at most four.",
             _VOLUME),
    Property("Kind", "choice", "Auto",
             "Solid takes the boundary of a filled object. Membrane takes the middle of a sheet "
             "some voxels thick, or of a mesh that wraps one. Auto chooses, and says which. "
             "In a noisy cloud, Solid closes every piece, and Membrane follows one sheet.",
             _FIT, choices=("Auto", "Solid", "Membrane")),
    Property("Smoothing", "number", 0.0,
             "A length: ripples up to about five times as long are removed. At 0 it follows from "
             "the voxel and from the scatter of the data.",
             _FIT, limits=(0, None), unit=LENGTH),
    Property("Piece", "integer", 0,
             "Keep only this connected piece, counted from 1 for the largest. At 0 all are kept.",
             _FIT, limits=(0, None)),
    Property("Offset", "number", 0.0,
             "Moves the surface outwards along its normals by this length. Try half a voxel each "
             "way, to see how far a doubt in the segmentation changes the times.",
             _FIT, unit=LENGTH),
    Property("Gap", "number", 0.0,
             "A length: in a cloud, narrower gaps are bridged. At 0 it is five or six spacings, or "
             "more if the points are noisy or come in clumps.",
             _FIT, limits=(0, None), unit=LENGTH),
    Property("CloseSeams", "flag", False,
             "Close the gaps up to about one edge wide that a mesh has if it was made in chunks.",
             _FIT),
    Property("Even", "flag", False,
             "Keep the points about a voxel apart everywhere. Otherwise a solid's are farther "
             "apart where it is flat, unless the volume has more arrays to carry.",
             _FIT, advanced=True),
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

# What `fpt` takes as flags, besides Voxel Size and Length Unit.
VOLUME_PARTS = (
    Property("Dataset", "text", "",
             "In an HDF5 or Zarr file, the path of the array or the image, such as labels/cells. "
             "If empty, the only one.",
             _PART),
    Property("ResolutionLevel", "integer", 0,
             "In a file that holds several resolutions, the one to read. 0 is the finest.",
             _PART, limits=(0, None)),
    Property("Channel", "integer", -1,
             "The channel to read, from 0. At -1 the file must have only one.",
             _PART, limits=(-1, None)),
    Property("TimePoint", "integer", -1,
             "The time point to read, from 0. At -1 the file must have only one.",
             _PART, limits=(-1, None)),
    Property("CropStart", "vector", (0.0, 0.0, 0.0),
             "The first voxel to read along x, y and z, from 0, at that resolution.",
             _PART, limits=(0, None), unit="voxels"),
    Property("CropSize", "vector", (0.0, 0.0, 0.0),
             "How many voxels to read along x, y and z. At 0, all to the end.",
             _PART, limits=(0, None), unit="voxels"),
)

VOLUME_FILE_READER = (
    Property("FileName", "file", "",
             "An MRC, TIFF, NRRD, MHA, NIfTI, HDF5 or Zarr volume."),
    Property("VoxelSize", "vector", (0.0, 0.0, 0.0),
             "The true sides of a voxel along the volume's three axes, in place of the file's. "
             "At 0, 0, 0 the file's are used."),
    Property("LengthUnit", "choice", "Auto",
             "The unit of the voxel's sides. Auto is the file's, unless Voxel Size is set.",
             choices=("Auto", "None", "Å", "nm", "µm", "mm", "m")),
    *VOLUME_PARTS,
)

GZIPPED_MRC_READER = (
    Property("FileName", "file", "",
             "An MRC volume that is compressed with gzip."),
)
# fmt: on
