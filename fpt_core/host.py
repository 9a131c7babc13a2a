"""What a host application needs besides the public names: ranks, kernels and a few helpers.

The plugin imports from here and from the package itself, and from no inner module. Unlike the
public names, these may change from one release to the next.
"""

from .advice.fits import LONGEST_VOXEL, sides
from .base.arrays import TINY, dot, sum_at, unit
from .base.dispatch import insist_on_kernels, numba_failure, numba_notes
from .base.memory import require_memory
from .base.ranks import NeedsOneRank
from .base.stages import thread_count
from .distributed import copies
from .distributed.piece import Piece
from .distributed.ranks import MpiCommunicator, has_mpi4py
from .errors import Warnings, prefixed, warning
from .fitted import FittedSurface
from .fitting.values import few_labels, label_boxes, named
from .geometry.inner_disc import inner_disc
from .geometry.inputs import require_room
from .linalg.petsc import petsc
from .meshes.nodes import FEWEST
from .recovery import Bleach
from .report import suitable_time_unit, who_is_counted, with_error

__all__ = [
    # Sharing a job among MPI ranks
    "MpiCommunicator", "NeedsOneRank", "Piece", "copies", "has_mpi4py", "petsc", "require_room",
    # Threads and compiled kernels
    "insist_on_kernels", "numba_failure", "numba_notes", "thread_count",
    # Warnings and figures in the core's wording
    "LONGEST_VOXEL", "Warnings", "named", "prefixed", "sides", "warning", "who_is_counted",
    "suitable_time_unit", "with_error",
    # The rest
    "FEWEST", "TINY", "Bleach", "FittedSurface", "dot", "few_labels", "label_boxes",
    "inner_disc", "require_memory", "sum_at", "unit",
]  # fmt: skip
