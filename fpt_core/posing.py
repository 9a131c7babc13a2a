"""From a surface, targets and dynamics to a `Problem`, which can be posed again on added points."""

from copy import deepcopy
from functools import partial
from numbers import Real

from .dynamics import Dynamics, coefficients
from .equations.domain import Domain
from .errors import InputError
from .geometry.geometry import Geometry
from .problem.ownership import Ownership
from .problem.solution import Problem
from .surface_base import SurfaceBase
from .targets import Target

FAULTY_INPUT = "the input has a fault, which is counted and located on the whole surface"


def as_tolerance(tolerance: float | None) -> float | None:
    if tolerance is not None and not (isinstance(tolerance, Real) and 0 < tolerance < 1):
        raise InputError(
            f"The tolerance is {tolerance!r}. Give a share of the longest time between 0 and 1, "
            "such as 0.02 for 2%, or None to add no points."
        )
    return tolerance


def as_length_unit(length_unit: float) -> float:
    if not (isinstance(length_unit, Real) and 0 < length_unit < float("inf")):
        raise InputError(f"The length unit must be a positive number, not {length_unit}.")
    return float(length_unit)


def posed(
    surface: SurfaceBase, targets: list[Target], dynamics: Dynamics, refining: bool = False
) -> Problem:
    """It keeps copies, since the user may change an array before points are added."""
    problem = _on(deepcopy(targets), deepcopy(dynamics), surface._geometry, surface._ownership)
    ownership, domain = problem.ownership, problem.domain
    alike = ownership.from_owners(domain.absorbed, False) == domain.absorbed
    ownership.comm.require(
        alike[ownership.trusted].all(), "the ranks disagree on where the target lies"
    )
    if not ownership.total(~domain.absorbed):
        ownership.comm.require(False, FAULTY_INPUT)
        # A coarse mesh may have all its points on the rim, and free faces between them.
        if not refining or problem.refined(problem.halved()).domain.absorbed.all():
            raise InputError(
                "The target covers the whole surface, so every time is zero. Make it smaller."
            )
    return problem


def _on(
    targets: list[Target], dynamics: Dynamics, geometry: Geometry, ownership: Ownership
) -> Problem:
    cuts = []
    for target in targets:
        with ownership.comm.one_rank_if(InputError, FAULTY_INPUT):
            cuts.append(target._shared_cut(geometry, ownership))
    with ownership.comm.one_rank_if(InputError, FAULTY_INPUT):
        terms = coefficients(geometry, dynamics)
    again = partial(_on, targets, dynamics)
    return Problem(geometry, Domain(cuts, geometry.size), terms, ownership, again)
