"""The warnings about a fit."""

import numpy as np

from ..base.arrays import Array
from ..errors import Warnings, warning

LONGEST_VOXEL = 50  # times its shortest side; the thickest serial sections reach about 25
LEFT_OUT = 0.05  # of the measurements; rims and chance outliers account for less
TWO_PEAKS = 1.7  # kurtosis: 3 for ordinary noise, 1.8 for a filled layer, and 1 for two thin ones
IN_DOUBT = 0.005  # of a cloud's points; on a well-sampled surface there are fewer


def sides(size: Array) -> str:
    return " × ".join(f"{side:.5g}" for side in size)


def odd_voxel(size: Array) -> Warnings:
    return warning(
        "voxel",
        "The voxel is probably a mistake in the file's header: give the true Voxel Size. No "
        f"microscope makes voxels of {sides(size)}.",
        unless=size.max() <= LONGEST_VOXEL * size.min(),
    )


def narrow_necks(places: Array, width: float) -> Warnings:
    if not len(places):
        return []
    example = ", ".join(f"{x:.4g}" for x in places[len(places) // 2])
    return warning(
        "narrow-neck",
        "Some necks are too narrow for this data: colour by NarrowNeck to see them. They are "
        f"under {width:.3g} wide, as at ({example}), and times through them are uncertain by a "
        "few percent or more. Change Offset by half a voxel to see how much they matter.",
    )


def perhaps_a_membrane(share: float, thickness: float) -> Warnings:
    return warning(
        "kind",
        "This solid may be a membrane: set Kind to Membrane, or to Solid if it is filled. "
        f"{share:.0%} of it is a flat layer about {thickness:.3g} thick. If it is partly "
        "one and partly the other, fit each label alone.",
    )


def voxels_left_out(share: float) -> Warnings:
    return warning(
        "left-out",
        "Some voxels form no sheet: if they are filled objects, fit them with Kind set to Solid. "
        f"The surface leaves out {share:.0%} of the labelled voxels.",
        unless=share < LEFT_OUT,
    )


def points_left_out(share: float) -> Warnings:
    return warning(
        "outliers",
        "Many points were left out: show them with the fit, to check that they are outliers. "
        f"{share:.0%} lie off the surface, and could be a sparse or finely folded part of it.",
        unless=share < LEFT_OUT,
    )


def joined_sheets(share: float) -> Warnings:
    return warning(
        "fine-folds",
        "Some folds are too fine for these points: give the original triangles instead. The mesh "
        f"may have false bridges and holes at {share:.1%} of its points.",
        unless=share < IN_DOUBT,
    )


def two_sheets(heights: Array) -> Warnings:
    """`heights` are those of a cloud's points over the fitted sheet."""
    variance = np.mean(heights**2)
    return warning(
        "two-layers",
        "One sheet was fitted between two layers: if they are two membranes, fit each alone. They "
        f"are about {2 * variance**0.5:.2g} apart, too close to part at this scatter and density. "
        "If they are the faces of one membrane, the fit is its middle.",
        unless=not np.mean(heights**4) < TWO_PEAKS * variance**2,
    )


def not_finite(count: int) -> Warnings:
    return warning(
        "not-finite",
        f"{count:,} points are hidden, or have NaN or infinite coordinates, and were left out.",
        unless=not count,
    )


def between_slices(thickness: float, slice_: float) -> Warnings:
    return warning(
        "thick-slices",
        "The slices are thick for this membrane: check the fit for false holes and bridges. It is "
        f"about {thickness:.3g} thick, and they are {slice_:.3g} apart. If the object is closed, "
        "filling it and fitting it as a solid is safer.",
    )


def folded(share: float) -> Warnings:
    return warning(
        "offset",
        "Offset is larger than some bends: use a smaller one. It turns "
        f"{share:.2%} of the surface inside out, and times through those places mean nothing.",
        unless=not share,
    )
