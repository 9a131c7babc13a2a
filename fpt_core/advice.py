"""Every warning, in words that a user can act on. Each function returns one or none."""

from .arrays import Array
from .errors import Status

# Each of these is where a doubt becomes large enough to warn of.
LARGE_ERROR = 0.05  # the estimated error, over the longest time
DOUBTFUL_WITH_NORMALS, DOUBTFUL_WITHOUT = 0.08, 0.02  # the share where sheets may be joined
JAGGED = 0.14  # the scatter about a local fit, over its width
MANY_CLIPPED = 0.05  # the share of the points whose anisotropy was reduced
FEWEST_CRACKS = 3  # points; one or two may touch an open edge by chance
FEWEST_STEPS = 100  # of a path, on average


def left_out(counts: Array) -> list[str]:
    """`counts` holds the number of points with each Status."""
    broken, stray = counts[Status.NOT_FINITE], counts[Status.STRAY]
    reasons = [f"{broken:,} have NaN or infinite coordinates or are hidden"] * bool(broken)
    reasons += [f"{stray:,} belong to no face or lie away from the surface"] * bool(stray)
    if not reasons:
        return []
    return [
        f"Of the {counts.sum():,} points, {' and '.join(reasons)}. They have no value, and the "
        "rest were solved without them. Colour by Status to see them."
    ]


def sheets(share: float, had_normals: bool) -> list[str]:
    """`share` is that of the points, or of the flux, where a cloud's triangles are in doubt."""
    if share < (DOUBTFUL_WITH_NORMALS if had_normals else DOUBTFUL_WITHOUT):
        return []
    better = "the mesh's triangles" if had_normals else "the mesh's triangles or its normals"
    return [
        f"In places that matter ({share:.0%} of the surface or of the flow over it), nearby sheets "
        "cannot be told apart. Particles may take short cuts between them, making times too "
        f"short. Give {better}, or sample more finely."
    ]


def smoothed(distance: float) -> list[str]:
    return [
        "The cloud is noisy or several points thick, so it was pressed into one smooth sheet, "
        f"moving points by about {distance:.2g}. Finer detail is lost, and sheets closer than a "
        "few times that cannot be told apart. To see that sheet, or to choose how smooth it is, "
        "apply Fit Surface first."
    ]


def single_precision(too_coarse: bool) -> list[str]:
    if not too_coarse:
        return []
    return [
        "The coordinates have only single precision, which this far from the origin is too coarse "
        "for the spacing of the points. Rounding has distorted the surface, so times may be far "
        "off. Moving it now does not bring the digits back: export it again, in double precision "
        "or centred on the origin. If its file has more digits, open that with Surface File Reader "
        "or Point File Reader."
    ]


def stepped(excess: float) -> list[str]:
    """`excess` is the share of area that the steps add, which is about what they add to times."""
    return [
        f"Voxel steps make the times about {excess:.0%} too long: apply Fit Surface first "
        "(fit_labels or fit_surface in Python, or `fpt fit`), best to the label volume itself. "
        "If the steps are really there, the times hold as they are."
    ]


def double_wall(thickness: float) -> list[str]:
    return [
        "The mesh wraps both faces of a labelled membrane, so its area is over twice the true one "
        "and the times are 15% or more too long: apply Fit Surface first (fit_labels in Python, "
        f"or `fpt fit`), best to the label volume itself. The two walls are about {thickness:.2g} "
        "apart; if both are really there, set its Kind to Solid."
    ]


def rough(flatness: float) -> list[str]:
    if flatness < JAGGED:
        return []
    return [
        "The surface is jagged from one point to the next, as voxel steps or noise make it. The "
        "extra area slows diffusion by several percent or more. If it is not real, apply Fit "
        "Surface first."
    ]


def unreachable(count: int) -> list[str]:
    if not count:
        return []
    return [
        f"{count:,} points lie on pieces of the surface that are not connected to a target, so "
        "their mean time is infinite. Colour by Status to see them, and close any gap that is not "
        "real."
    ]


def too_rare(count: int) -> list[str]:
    if not count:
        return []
    return [
        f"From {count:,} points, escape is too rare to compute: a barrier of over about 25 kT, or "
        "a drift away from the target, holds particles there. They have no value. Colour by "
        "Status."
    ]


def small_target(name: str) -> list[str]:
    return [
        f"The {name} target is smaller than the spacing of the points, so the time depends on that "
        "spacing and not on the target's true size. Enlarge the target or sample more finely "
        "there."
    ]


def several_pieces(count: int) -> list[str]:
    if count < 2:
        return []
    return [
        f"The ball takes in {count:,} separate pieces of the surface, as when it reaches a sheet "
        "behind the one that was picked. All of them absorb, which shortens the times. Colour by "
        "Status to see them. If only one should, shrink the ball or mark that piece in an array."
    ]


def large_error(share: float) -> list[str]:
    if share <= LARGE_ERROR:
        return []
    return [
        f"The estimated error is up to {share:.0%} of the longest time. The points are too sparse "
        "for the target, a narrow neck, or a fast change in drift or diffusivity. To see where, "
        "tick Compute Error and colour by FPTError (error_estimate() in Python); then sample more "
        "finely there."
    ]


def rank_one(share: float) -> list[str]:
    if share < MANY_CLIPPED:
        return []
    return [
        f"At {share:.0%} of the points, diffusion is over a thousand times faster one way than the "
        "other, which is more than this surface can resolve, so that ratio was used. Times that "
        "depend on the slow direction are too short. Smooth the surface or sample it more finely."
    ]


def negative(count: int) -> list[str]:
    if not count:
        return []
    return [
        f"{count:,} mean times are negative, so the result is wrong: GMLS alone cannot follow this "
        "surface or these dynamics. Turn the adaptive method on."
    ]


def cracks(count: int) -> list[str]:
    if count < FEWEST_CRACKS:
        return []
    return [
        f"The mesh has cracks: {count:,} points lie on open edges of faces that they are not "
        "joined to. Particles cannot cross there. If the surface is whole, mend the mesh, or turn "
        "off Use Cells (give no triangles in Python)."
    ]


def long_steps(steps: float) -> list[str]:
    if steps >= FEWEST_STEPS:
        return []
    return [
        f"The time step is so long that a path has only {steps:.0f} steps on average, so the times "
        "are unreliable. Shorten it, or leave it to be chosen."
    ]


def jump_in_f() -> list[str]:
    return [
        "The values of f jump at the edge of the target, which lies between points, so the result "
        "mixes the two sides. Continue f smoothly a few points beyond the target."
    ]
