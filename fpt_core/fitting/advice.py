"""Every warning about a fit. Each function returns one or none."""

import numpy as np

from ..arrays import Array

LONGEST_VOXEL = 50  # times its shortest side; the thickest serial sections reach about 25
LEFT_OUT = 0.05  # of the measurements; rims and chance outliers account for less
TWO_PEAKS = 1.7  # kurtosis: 3 for ordinary noise, 1.8 for a filled layer, and 1 for two thin ones
IN_DOUBT = 0.005  # of a cloud's points; on a well-sampled surface there are fewer
FLAT = 0.4  # the share of a solid that is a flat wall, above which it might be a membrane


def sides(size: Array) -> str:
    return " × ".join(f"{side:.5g}" for side in size)


def odd_voxel(size: Array) -> list[str]:
    if size.max() <= LONGEST_VOXEL * size.min():
        return []
    return [
        f"A voxel of {sides(size)} is probably a mistake in the "
        "file's header. Give the true Voxel Size."
    ]


def narrow_necks(places: Array, width: float) -> list[str]:
    if not len(places):
        return []
    return [
        f"Some necks or tubes are under {width:.3g} wide, too narrow for this data to measure, as "
        f"at ({', '.join(f'{x:.4g}' for x in places[len(places) // 2])}). Times through them are "
        "uncertain by several percent or more. Colour by NarrowNeck to see them, and change "
        "Offset by half a voxel to see how much they matter."
    ]


def perhaps_a_membrane(share: float, thickness: float) -> list[str]:
    if share < FLAT:
        return []
    return [
        f"The object was taken for a solid, but {share:.0%} of it is a flat layer about "
        f"{thickness:.3g} thick. If that layer is the membrane itself, set Kind to Membrane; if "
        "it is the space that a membrane encloses, set Kind to Solid."
    ]


def voxels_left_out(share: float) -> list[str]:
    if share < LEFT_OUT:
        return []
    return [
        f"{share:.0%} of the labelled voxels form no sheet, and the surface leaves them out. If "
        "they are filled objects, fit their label on its own with Kind set to Solid."
    ]


def points_left_out(share: float) -> list[str]:
    if share < LEFT_OUT:
        return []
    return [
        f"{share:.0%} of the points lie off the fitted surface and were left out. Show both, to "
        "check that they are outliers and not a sparse or finely folded part."
    ]


def joined_sheets(share: float) -> list[str]:
    if share < IN_DOUBT:
        return []
    return [
        f"At {share:.1%} of the points, folds or nearby sheets are too fine for the sampling, so "
        "the mesh may have false bridges and holes there. Give the original triangles instead."
    ]


def two_sheets(heights: Array) -> list[str]:
    """`heights` are those of a cloud's points over the fitted sheet."""
    variance = np.mean(heights**2)
    if not np.mean(heights**4) < TWO_PEAKS * variance**2:
        return []
    return [
        f"The points lie in two layers about {2 * variance**0.5:.2g} apart, too close for their "
        "scatter to tell apart, and one sheet was fitted between them. If they are two membranes, "
        "separate their points first; if they are the faces of one, the fit is its middle."
    ]


def not_finite(count: int) -> list[str]:
    if not count:
        return []
    return [f"{count:,} points are hidden, or have NaN or infinite coordinates, and were left out."]


def between_slices(thickness: float, slice_: float) -> list[str]:
    return [
        f"The membrane is about {thickness:.3g} thick and the slices are {slice_:.3g} apart, so "
        "the fit may have false holes, or join close sheets. Look at it. If the object is closed, "
        "filling it and fitting it as a solid is safer."
    ]


def folded(share: float) -> list[str]:
    if not share:
        return []
    return [
        f"Offset is larger than some bends, so it turns {share:.2%} of the surface inside out. "
        "Times through those places mean nothing. Use a smaller one."
    ]
