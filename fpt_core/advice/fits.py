"""The warnings about a fit."""

import numpy as np

from ..base.arrays import Array
from ..errors import Warnings, warning

LONGEST_VOXEL = 50  # times its shortest side; the thickest serial sections reach about 25
LEFT_OUT = 0.05  # of the measurements; rims and chance outliers account for less
TWO_PEAKS = 1.7  # kurtosis: 3 for ordinary noise, 1.8 for a filled layer, and 1 for two thin ones
IN_DOUBT = 0.005  # of a cloud's points; on a well-sampled surface there are fewer
IF_CELLS = " If each label is a cell, turn on Separate."


def sides(size: Array) -> str:
    return " × ".join(f"{side:.5g}" for side in size)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def odd_voxel(size: Array) -> Warnings:
    return warning(
        "voxel",
        "The voxel is probably a mistake in the file's header: give the true Voxel Size. No "
        f"microscope makes voxels of {sides(size)}.",
        unless=size.max() <= LONGEST_VOXEL * size.min(),
    )


def an_example(places: Array) -> str:
    return f"({', '.join(f'{x:.4g}' for x in places[len(places) // 2])})" if len(places) else ""


def narrow_necks(places: Array, width: float) -> Warnings:
    return warning(
        "narrow-neck",
        "Necks that are too narrow for this data join large parts: colour by NarrowNeck. They are "
        f"under {width:.3g} wide, as at {an_example(places)}, and times through them are uncertain "
        "by a tenth or more. Passage Summary says how much that matters to your target.",
        unless=not len(places),
    )


def holes(places: Array) -> Warnings:
    return warning(
        "hole",
        "The membrane has holes: colour by Hole, and compare them with the labels. One is at "
        f"{an_example(places)}. Particles go round a hole, and Open Edges absorbs at it. If "
        "they are only gaps in the label, close them there, or fill the object and fit a solid.",
        unless=not len(places),
    )


def torn(places: Array) -> Warnings:
    return warning(
        "hole",
        "The points could not be joined up everywhere: colour by Hole. One hole is at "
        f"{an_example(places)}. Particles go round it. If the object is closed, set a Smoothing "
        "of about one spacing, and Kind to Solid.",
        unless=not len(places),
    )


def parted(places: Array) -> Warnings:
    return warning(
        "parted",
        "Two large parts were left apart where the points are too few to show a neck: colour by "
        f"DoubtfulJoin. One place is {an_example(places)}. If they are connected, give the points "
        "to First Passage Time without a fit, which keeps such a link.",
        unless=not len(places),
    )


def junctions(places: Array) -> Warnings:
    return warning(
        "junction",
        "Three sheets meet and were joined: colour by Junction to see where. One place is "
        f"{an_example(places)}. Particles pass from each sheet to the others. If two membranes "
        "only touch there, the times are wrong: give each its own label, and turn on Separate.",
        unless=not len(places),
    )


def touching(pairs: int, first: str, second: str) -> Warnings:
    others = f", and {counted(pairs - 1, 'more pair')}," * (pairs > 1)
    return warning(
        "touching",
        "Labels that touch were fused: turn on Separate if they are different objects. The labels "
        f"{first} and {second}{others} touch, and particles pass from one to the other, which can "
        "change times many times over. Colour by DoubtfulJoin to see where. If they are parts of "
        "one object, list them in Label.",
    )


def grey_values() -> Warnings:
    return warning(
        "grey",
        "The volume seems to hold grey values: clear Label, and set Level. Only the voxels with "
        "exactly the label's value were fitted. The surface is usually halfway between the "
        "object's value and the background's.",
    )


def perhaps_a_membrane(share: float, thickness: float) -> Warnings:
    return warning(
        "kind",
        "This solid may be a membrane: set Kind to Membrane, or to Solid if it is filled. "
        f"{share:.0%} of it is a flat layer about {thickness:.3g} thick. Look at a slice: a "
        "membrane's label is a line with the lumen beside it, and a filled one covers the lumen. "
        "If it is partly one and partly the other, fit each label alone.",
    )


def perhaps_filled(thickness: float) -> Warnings:
    return warning(
        "kind",
        "This membrane may be a flat, filled object: set Kind to Solid if so, or else to Membrane. "
        f"It is a layer about {thickness:.3g} thick that encloses nothing. Look at a slice: if the "
        "label covers a cell or a lumen, there is a membrane on each face, with twice the area "
        "that was fitted. Check Voxel Size too, since thick slices make an object look flat.",
    )


def perhaps_two_faces(thickness: float) -> Warnings:
    return warning(
        "kind",
        "This mesh may be a flat, closed object: set Kind to Solid if so, or else to Membrane. "
        f"Its two faces, about {thickness:.3g} apart, were taken for the wrap of one sheet. If "
        "each is a membrane, as on a flat cell or a cisterna, the true area is twice as large.",
    )


def thin_parts_lost(share: float) -> Warnings:
    return warning(
        "left-out",
        "Some parts are too thin for these voxels: compare the fit with a slice of the labels. "
        f"It leaves out {share:.0%} of their boundary. If those parts are sheets, set Kind to "
        "Membrane.",
        unless=share < LEFT_OUT,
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


def part_left_out(places: Array, count: int) -> Warnings:
    return warning(
        "left-out",
        "The fit misses a connected part of the cloud: show the points with it, and colour by "
        f"DoubtfulJoin. {len(places):,} of the {count:,} points hang together off it, as at "
        f"{an_example(places)}, so it may have bridged a gap or lost a fold there, and times can "
        "be far off. Set Gap below the narrowest real gap, or fit the parts one by one.",
        unless=not len(places),
    )


def nearly_touching(places: Array) -> Warnings:
    return warning(
        "near-contact",
        "Pieces nearly touch, and were left apart: colour by DoubtfulJoin to see where. One place "
        f"is {an_example(places)}. The points cannot show whether a thin neck joins them. If one "
        "does, set Gap above the distance between them.",
        unless=not len(places),
    )


def bridged(places: Array) -> Warnings:
    return warning(
        "near-contact",
        "Parts nearly touch, and were joined: colour by DoubtfulJoin to see where. One place is "
        f"{an_example(places)}. No points lie on the bridge, which may be a sparse neck or a real "
        "gap. If it is a gap, set Gap below its width.",
        unless=not len(places),
    )


def closed_and_open(closed: int, opened: int) -> str:
    counts = (closed, "closed object"), (opened, "open sheet")
    return " and ".join(counted(n, name) for n, name in counts if n)


def joined_sheets(share: float) -> Warnings:
    return warning(
        "fine-folds",
        "Some folds are too fine for these points: give the original triangles instead. The mesh "
        f"may have false bridges and holes at {share:.1%} of its points.",
        unless=share < IN_DOUBT,
    )


def two_sheets(heights: Array) -> Warnings:
    """`heights` are those of a cloud's points over the fitted sheet."""
    if not len(heights):
        return []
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
