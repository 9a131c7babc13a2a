"""The properties of Scale Bar and Check Fit."""

from .declaration import LENGTH, Property
from .properties import MOTION

# fmt: off
SCALE_BAR = (
    Property("Length", "number", 0.0,
             "In the coordinates' unit. At 0 it is a round length, about a fifth of the data's.",
             limits=(0, None), unit=LENGTH),
    Property("LengthUnit", "choice", "Auto",
             "What the coordinates are in. Auto is the unit that the input carries, if any.",
             choices=MOTION[0].choices),
    Property("ShowTime", "flag", True,
             "Write the average time of a First Passage Time result in the view."),
    Property("TextHeight", "number", 0.0,
             "In the coordinates' unit. At 0 it follows the size of the data.",
             advanced=True, limits=(0, None), unit=LENGTH),
    Property("ViewDirection", "vector", (0.0, 0.0, -1.0),
             "Where the camera looks. A bar that is made from the menu follows the camera.",
             advanced=True),
    Property("ViewUp", "vector", (0.0, 1.0, 0.0),
             "The direction that is up in the picture.",
             advanced=True),
)
CHECK_FIT = (
    Property("Axis", "choice", "Z",
             "The axis of the volume that the slice lies across.",
             choices=("X", "Y", "Z")),
    Property("Slice", "integer", -1,
             "The number of the slice, from 0. At -1 it is the one that halves the surface.",
             limits=(-1, None)),
)
# fmt: on
