"""Whether an update is one of several that MPI ranks make together."""

import functools
from typing import Any

from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline

from fpt_core import InputError
from fpt_core.host import MpiCommunicator, has_mpi4py


def requested_piece(out_info: Any) -> tuple[int, int]:
    """Which piece of the output is asked for, and out of how many."""
    request = out_info.GetInformationObject(0)
    piece, count = Pipeline.UPDATE_PIECE_NUMBER(), Pipeline.UPDATE_NUMBER_OF_PIECES()
    return (request.Get(piece), request.Get(count)) if request.Has(count) else (0, 1)


def ranks_sharing(pieces: int) -> MpiCommunicator | None:
    """None for whole data, even under MPI: a script on rank 0 may be running a filter alone."""
    if pieces <= 1:
        return None
    from vtkmodules.vtkParallelCore import vtkMultiProcessController

    controller = vtkMultiProcessController.GetGlobalController()
    if controller is None or controller.GetNumberOfProcesses() != pieces:
        raise InputError(
            f"The input comes as one of {pieces} pieces, and the others are out of reach. Turn "
            "streaming off, or give each MPI rank one piece."
        )
    return _ranks_of(controller)


@functools.cache
def _ranks_of(controller: Any) -> MpiCommunicator:
    if not has_mpi4py():
        raise InputError(
            "Under MPI, ParaView's Python needs mpi4py 3.1 or later. Install it (on Debian: apt "
            "install python3-mpi4py), or run without mpiexec."
        )
    from vtkmodules.vtkParallelMPI4Py import vtkMPI4PyCommunicator

    # A copy, so that these messages never meet ParaView's own.
    return MpiCommunicator(
        vtkMPI4PyCommunicator.ConvertToPython(controller.GetCommunicator()).Dup()
    )
