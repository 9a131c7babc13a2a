"""Each geometry keeps its last preconditioner, which serves again while the targets stay put."""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from ..base.arrays import Array
from ..equations.domain import Domain
from ..geometry.geometry import Geometry
from ..linalg.preconditioners import PreconditionerCache


class _Place(NamedTuple):
    labels: Array
    unknowns: Array
    cache: PreconditionerCache


_places: WeakKeyDictionary[Geometry, dict[bool, _Place]] = WeakKeyDictionary()


def cache_for(
    geometry: Geometry, domain: Domain, unknowns: Array, all_low: bool
) -> PreconditionerCache:
    """An empty one if the targets have moved: old levels would cost more iterations than they save.

    A change in the dynamics alone is left to the solver, which drops what proves slow.
    """
    places, labels = _places.setdefault(geometry, {}), domain.labels
    old = places.get(all_low)
    if not (old and np.array_equal(old.labels, labels) and np.array_equal(old.unknowns, unknowns)):
        places[all_low] = _Place(labels, unknowns, PreconditionerCache())
    return places[all_low].cache
