"""The warnings about a surface, its targets and the passage times on it."""

from ..base.arrays import Array
from ..errors import Status, Warnings, warning
from .fits import an_example

# Each of these is where a doubt becomes large enough to warn of.
LARGE_ERROR = 0.05  # the estimated error, over the longest time, when no tolerance is given
VAGUE_EDGE = 0.05  # what half a spacing at a marked edge does to the time, over the longest time
DOUBTFUL_WITH_NORMALS, DOUBTFUL_WITHOUT = 0.08, 0.02  # the share where sheets may be joined
JAGGED = 0.14  # the scatter about a local fit, over its width
DEEP_DIMPLES = 0.3  # kT; wells of this depth, root mean square, slow diffusion by about 5%
MANY_CLIPPED = 0.05  # the share of the points whose anisotropy was reduced
UNCERTAIN_SHAPE = 0.15  # of the average time; a well-resolved segmentation gives 3% to 10%
RIM_CHANCE = 0.1  # the share of the particles that touch the end of the data
CUT_PATCHES = 0.1  # the share of the patches that a rim cuts
FEWEST_CRACKS = 3  # points; one or two may touch an open edge by chance
FEWEST_STEPS = 100  # of a path, on average


def left_out(counts: Array) -> Warnings:
    """`counts` holds the number of points with each Status."""
    broken, stray = counts[Status.NOT_FINITE], counts[Status.STRAY]
    reasons = [f"{broken:,} have NaN or infinite coordinates or are hidden"] * bool(broken)
    reasons += [f"{stray:,} belong to no face or lie away from the surface"] * bool(stray)
    return warning(
        "no-value",
        f"Some points have no value: colour by Status to see them. Of the {counts.sum():,} points, "
        f"{' and '.join(reasons)}. The rest were solved without them.",
        unless=not reasons,
        size=(broken + stray) / counts.sum(),
    )


def sheets(share: float, had_normals: bool) -> Warnings:
    """`share` is that of the points, or of the flux, where a cloud's triangles are in doubt."""
    if share < (DOUBTFUL_WITH_NORMALS if had_normals else DOUBTFUL_WITHOUT):
        return []
    better = "the mesh's triangles" if had_normals else "the mesh's triangles or its normals"
    return warning(
        "close-sheets",
        f"Times may be too short: give {better}. "
        f"In places that matter ({share:.0%} of the surface or of the flow over it), nearby sheets "
        "cannot be told apart. Particles may take short cuts between them. Sampling more "
        "finely helps too.",
    )


def smoothed(distance: float) -> Warnings:
    return warning(
        "smoothed",
        "The cloud was smoothed: apply Fit Surface first to see how. "
        "It is noisy or several points thick, so it was pressed into one smooth sheet, "
        f"moving points by about {distance:.2g}. Finer detail is lost, and sheets closer than a "
        "few times that cannot be told apart. Fit Surface also lets you choose how smooth it is.",
    )


def single_precision(too_coarse: bool) -> Warnings:
    return warning(
        "single-precision",
        "Rounding has distorted the surface: export it in double precision. "
        "The coordinates have only single precision, which this far from the origin is too coarse "
        "for the spacing of the points, so times may be far off. "
        "Moving it now does not bring the digits back: export it again, in double precision "
        "or centred on the origin. If its file has more digits, open that with Surface File Reader "
        "or Point File Reader.",
        unless=not too_coarse,
    )


def stepped(excess: float) -> Warnings:
    """`excess` is the share of area that the steps add, which is about what they add to times."""
    return warning(
        "steps",
        f"Voxel steps make the times about {excess:.0%} too long: apply Fit Surface first. "
        "It is best on the label volume (fit_labels or fit_surface in Python, or `fpt fit`). "
        "If the steps are really there, the times hold as they are.",
        size=excess,
    )


def double_wall(thickness: float) -> Warnings:
    return warning(
        "double-wall",
        "The mesh wraps both faces of a labelled membrane: apply Fit Surface first. Its area is "
        "over twice the true one, and the times are 15% or more too long. Fit the label volume if "
        f"you can (fit_labels in Python, or `fpt fit`). The two walls are about {thickness:.2g} "
        "apart; if both are really there, set its Kind to Solid.",
    )


def smooth_double_wall(thickness: float) -> Warnings:
    return warning(
        "double-wall",
        "The mesh seems to wrap both faces of a thin sheet: apply Fit Surface to take its middle. "
        f"The faces are about {thickness:.2g} apart, and have twice the sheet's area. If each face "
        "is a membrane, as on a flat cell or a cisterna, the times hold as they are.",
        unless=not thickness,
    )


def seams(places: Array) -> Warnings:
    return warning(
        "seam",
        "The mesh has seams: unless they are real, apply Fit Surface with Close Seams. "
        f"{len(places):,} points lie along gaps about one edge wide, as at "
        f"{an_example(places)}. Particles cannot cross there. Meshes that are made in chunks have "
        "such gaps. In Python, call fit_surface with close_seams=True.",
        unless=not len(places),
    )


def rough(flatness: float) -> Warnings:
    return warning(
        "jagged",
        "The surface is jagged: unless that is real, apply Fit Surface first. Voxel steps or noise "
        "from one point to the next add area, which slows diffusion by several percent or more.",
        unless=flatness < JAGGED,
    )


def pressed_into_noise(depth: float) -> Warnings:
    return warning(
        "dimples",
        "The drift catches in the surface's noise: unless that is real, apply Fit Surface first. "
        f"It presses particles into dimples about {depth:.1g} kT deep, which makes the times too "
        "long by several percent or more.",
        unless=depth < DEEP_DIMPLES,
    )


def uncertain_shape(share: float, uncertainty: float) -> Warnings:
    return warning(
        "shape",
        f"The shape leaves the average time {share:.0%} in doubt: tick Compute Sensitivity to see "
        f"where. The true surface may lie {uncertainty:.2g} from this one, which matters most at "
        "narrow necks. Finer voxels, or a second look at the labels there, would help. In Python, "
        "call sensitivity().",
        unless=not share > UNCERTAIN_SHAPE,
        size=share,
    )


def end_of_data(chance: float) -> Warnings:
    return warning(
        "rim",
        f"{chance:.0%} of the particles touch the end of the data: tick Compute Rim Chance to see "
        "which. The surface is cut off there and reflects them, while real ones could wander "
        "beyond it, so their true times may be far longer or shorter. Use a larger volume, or "
        "quote the time for starts near the target. In Python, call rim_chance().",
        unless=chance < RIM_CHANCE,
        size=chance,
    )


def cut_patches(cut: int, count: int) -> Warnings:
    which = "the patch" if count == 1 else f"{cut:,} of the {count:,} patches"
    return warning(
        "cut-target",
        f"A rim cuts {which}: move the centre away from the rim. A patch that lies partly beyond "
        "the surface is smaller than its radius says, and takes up to twice as long to find.",
        unless=cut <= CUT_PATCHES * count,
        size=cut / max(count, 1) / 2,
    )


def unreachable(count: int, share: float) -> Warnings:
    return warning(
        "unreachable",
        "Some pieces reach no target: colour by Status, and close any false gap. "
        f"{count:,} points lie on pieces of the surface that are not connected to a target, so "
        "their mean time is infinite.",
        unless=not count,
        size=share,
    )


def too_rare(count: int) -> Warnings:
    return warning(
        "too-rare",
        "Some times are too long to compute: colour by Status to see where. "
        f"From {count:,} points, escape is too rare to compute: a barrier of over about 25 kT, or "
        "a drift away from the target, holds particles there. They have no value.",
        unless=not count,
    )


def small_target(name: str) -> Warnings:
    return warning(
        "small-target",
        "The target is too small: enlarge it, or sample more finely there. "
        f"The {name} target is smaller than the spacing of the points, so the time depends on that "
        "spacing and not on the target's true size.",
    )


def several_pieces(count: int) -> Warnings:
    return warning(
        "ball-pieces",
        "The ball cuts several pieces: shrink it if only one should absorb. "
        f"The ball takes in {count:,} separate pieces of the surface, as when it reaches a sheet "
        "behind the one that was picked. All of them absorb, which shortens the times. Colour by "
        "Status to see them. An array can also mark just one.",
        unless=count < 2,
    )


def beyond_tolerance(share: float, tolerance: float, cap: int | None) -> Warnings:
    """`cap` is the most points that may be added, if that is what stopped the refinement."""
    if share <= tolerance:
        return []
    why = "adding points did not bring the error down"
    if cap:
        why = f"that takes more than the {cap:,} points that may be added"
    return warning(
        "tolerance",
        f"The estimated error is up to {_percent(share)} of the longest time: sample more finely, "
        f"or raise the tolerance. That of {_percent(tolerance)} was not reached, because {why}. To "
        "see where, tick Compute Error and colour by FPTError (error_estimate() in Python).",
        size=share,
    )


def refined(added: int) -> list[str]:
    """A note, and not a warning."""
    return [f"{added:,} points were added to keep the tolerance."] if added else []


def vague_edge(share: float) -> Warnings:
    return warning(
        "marked-edge",
        f"The marked target's edge leaves the times {share:.0%} in doubt: give it as a patch or a "
        "level set. Its true edge may lie anywhere between the marked points and the next ones, "
        "which would shorten the times by about that share of the longest. If it ends exactly at "
        "the marks, mark cells instead (exact_edge=True in Python).",
        unless=share <= VAGUE_EDGE,
        size=share,
    )


def far_centres(far: Array, heights: Array, scale: float | None) -> Warnings:
    """`far` marks the patches' centres whose `heights` above the surface are too great."""
    if not far.any():
        return []
    remedy = "Remove any that belong elsewhere."
    if scale:
        remedy = f"They would lie on it if multiplied by {scale:.4g}: see Patch Centers Scale."
    return warning(
        "far-centres",
        f"{far.sum():,} of the {len(far):,} patch centres lie far from the surface: check their "
        f"units and origin. They are up to {heights[far].max():.3g} away, and each patch was put "
        f"at the nearest place on the surface. {remedy}",
    )


def _percent(share: float) -> str:
    return f"{100 * share:.2g}%" if share < 0.1 else f"{share:.0%}"


def large_error(share: float, allowed: float) -> Warnings:
    return warning(
        "large-error",
        f"The estimated error is up to {_percent(share)} of the longest time: set a Tolerance. "
        "That needs Adaptive on. The points are too sparse for the target, a narrow neck, or a "
        "fast change in drift or diffusivity. To see where, tick Compute Error and colour by "
        "FPTError (error_estimate() in Python); you can then sample more finely there yourself.",
        unless=share <= allowed,
        size=share,
    )


def rank_one(share: float) -> Warnings:
    return warning(
        "anisotropy",
        "The anisotropy was reduced: smooth the surface or sample it more finely. "
        f"At {share:.0%} of the points, diffusion is over a thousand times faster one way than the "
        "other, which is more than this surface can resolve, so that ratio was used. Times that "
        "depend on the slow direction are too short.",
        unless=share < MANY_CLIPPED,
    )


def negative(count: int) -> Warnings:
    return warning(
        "negative",
        f"The result is wrong: turn the adaptive method on. {count:,} mean times are negative, "
        "because GMLS alone cannot follow this surface or these dynamics.",
        unless=not count,
    )


def cracks(count: int) -> Warnings:
    return warning(
        "cracks",
        "The mesh has cracks: if they are not real, mend it or turn off Use Cells. "
        f"{count:,} points lie on open edges of faces that they are not joined to. Particles "
        "cannot cross there. In Python, give no triangles.",
        unless=count < FEWEST_CRACKS,
    )


def long_steps(steps: float) -> Warnings:
    return warning(
        "time-step",
        "The time step is too long: shorten it, or leave it to be chosen. "
        f"A path has only {steps:.0f} steps on average, so the times are unreliable.",
        unless=steps >= FEWEST_STEPS,
    )


def jump_in_f() -> Warnings:
    return warning(
        "jump-in-f",
        "The values of f jump at the target: continue them smoothly a few points into it. The "
        "edge of the target lies between points, so the result mixes the two sides.",
    )
