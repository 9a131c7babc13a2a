"""Whether a rough boundary is that of a filled object, or the two faces of a membrane.

Labels cannot always tell. A flat cell and a piece of membrane are both a thin layer, and only a
layer that curls round some space is very likely a membrane.
"""

from ..advice import fits as advice
from ..errors import Warnings
from .probes import THICKEST, Probes

# The share of a boundary that is thin walls. It was 0.82 or more on 14 measured membranes, and 0.71
# at most on 22 measured volumes of filled organelles.
MEMBRANE = 0.75
POROUS_MEMBRANE = 0.5  # for a layer thinner than a voxel, whose holes hide much of its walls
# For layers up to so many voxels thick, the share of a solid above which it may be a membrane.
FLAT_SHARES = {THICKEST: 0.15, 3 * THICKEST: 0.4}
CURLED = 0.6  # `Walls.alignment`: 1 on a plane, 0.7 on a quarter of a tube, and 0.5 on half of it


def judged(probes: Probes, voxel: float) -> tuple[str, Warnings]:
    """The likelier kind, and a warning if the other is possible too."""
    walls = probes.walls(voxel)
    if walls.share > (MEMBRANE if walls.thickness > voxel else POROUS_MEMBRANE):
        return "membrane", advice.perhaps_filled(walls.thickness) * (walls.alignment > CURLED)
    for deepest, least in FLAT_SHARES.items():
        if (walls := probes.walls(voxel, deepest)).share > least:
            return "solid", advice.perhaps_a_membrane(walls.share, walls.thickness)
    return "solid", []
