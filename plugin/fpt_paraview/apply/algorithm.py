"""What all the VTK algorithms share: properties from a table, progress, abort and messages."""

import textwrap
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any, ClassVar, TypeVar

from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonCore import vtkCommand, vtkOutputWindow
from vtkmodules.vtkCommonDataModel import vtkDataObject
from vtkmodules.vtkCommonExecutionModel import vtkDemandDrivenPipeline as Pipeline

import fpt_core as fpt
from fpt_core.host import MpiCommunicator, Warnings, numba_notes

from ..panels.declaration import FromBounds, Property, Settings, spaced
from .job import ranks_sharing, requested_piece

Other = TypeVar("Other")

_NAMED_OUTPUTS = {"Headline": "vtkTable", "Shape": "vtkPolyData"}  # the same type in every filter
_ABORTED = "Aborted before there was a result."
_UNEXPECTED = "Stopped by an unexpected error; see the traceback."
_STAGE = 0.25  # of what is left of the progress bar, since the number of stages is not known


class _Aborted(Exception):
    pass


class Algorithm(VTKPythonAlgorithmBase):
    """Has Set<Name> and Get<Name> for each of its `properties`, which are also its keywords.

    After an update, `failure` is the reason why there is no result, or "", and `warnings` lists
    the doubts about the result. Both also go to VTK's output window, unless `quiet` is set.
    Under MPI all ranks fail or succeed together, and rank 0 speaks for them.
    """

    properties: ClassVar[tuple[Property, ...]] = ()
    inputs: ClassVar[int] = 0
    fixed: ClassVar[Settings] = {}  # properties that have these values, and are not in the panel
    outputs: ClassVar[tuple[str, ...]] = ("Output",)
    output_type: ClassVar[str] = "vtkPolyData"
    remarks: ClassVar[tuple[str, ...]] = ()  # texts that the panel shows, each from Get<Name>
    has_time_steps: ClassVar[bool] = False
    _said: ClassVar[set[str]] = set()

    def __init_subclass__(cls) -> None:
        for prop in cls.properties:
            setattr(cls, f"Set{prop.name}", _setter(prop))
            setattr(cls, f"Get{prop.name}", _getter(prop))

    def __init__(self, **values: Any) -> None:
        super().__init__(self.inputs, "vtkDataObject", len(self.outputs), self.output_type)
        self.quiet = False
        self._comm: MpiCommunicator | None = None
        self.failure = ""
        self.warnings: Warnings = []
        self._values = {prop.name: prop.default for prop in self.properties} | dict(self.fixed)
        self._stage, self._stage_start, self._fraction = "", 0.0, 0.0
        self.AddObserver(vtkCommand.EndEvent, _ready_for_next_run)
        for name, value in values.items():
            getattr(self, f"Set{name}")(value)

    @property
    def name(self) -> str:
        return type(self).__name__

    def upstream(self, kind: type[Other]) -> Other | None:
        """The nearest algorithm of this kind among those that lead to the first input."""
        algorithm: Any = self
        while algorithm.GetNumberOfInputPorts() and algorithm.GetNumberOfInputConnections(0):
            if isinstance(algorithm := algorithm.GetInputAlgorithm(0, 0), kind):
                return algorithm
        return None

    def FillOutputPortInformation(self, port: int, info: Any) -> int:
        kind = _NAMED_OUTPUTS.get(self.outputs[port], self.output_type)
        info.Set(vtkDataObject.DATA_TYPE_NAME(), kind)
        return 1

    def GetFailure(self) -> str:
        return self.failure

    def execute(self, source: Any, output: Any) -> Warnings:
        """Fill `output` and return the warnings."""
        raise NotImplementedError

    def settings(self) -> dict[str, Any]:
        """The values of the properties that apply, checked."""
        applying = [prop for prop in self.properties if prop.applies(self._values)]
        for prop in applying:
            if not isinstance(self._values[prop.name], FromBounds):
                prop.check(self._values[prop.name])
        return {prop.name: self._values[prop.name] for prop in applying}

    def RequestData(self, request: Any, in_info: Any, out_info: Any) -> int:
        source = self.GetInputData(in_info, 0, 0) if self.inputs else None
        piece, pieces = requested_piece(out_info) if self.inputs else (0, 1)
        self.failure, self.warnings = _UNEXPECTED, []
        self._stage, self._stage_start, self._fraction = "", 0.0, 0.0
        try:
            self._comm = comm = ranks_sharing(pieces)
            together = comm.together(_explained) if comm else nullcontext()
            with together, fpt.progress(self._show_progress):
                warnings = self.execute(source, self.GetOutputData(out_info, 0))
            self.failure, self.warnings = "", list(dict.fromkeys(warnings))
        except (fpt.InputError, fpt.SolverError, MemoryError, _Aborted, KeyboardInterrupt) as error:
            self.failure = _explained(error)
            if self.failure == _ABORTED:  # or VTK would count the output as up to date
                out_info.GetInformationObject(0).Set(Pipeline.DATA_NOT_GENERATED(), 1)
        if not self.quiet and piece == 0:
            self._show_messages()
        return 1  # with 0, VTK would add lines of its own about executives and requests

    def _show_progress(self, stage: str, fraction: float) -> None:
        self.SetProgressText(f"{spaced(self.name)}: {stage}")
        if self._stage and (stage != self._stage or fraction < self._fraction):
            self._stage_start += _STAGE * (1 - self._stage_start)
        self._stage, self._fraction = stage, fraction
        done = self._stage_start + _STAGE * (1 - self._stage_start) * fraction
        self.UpdateProgress(min(max(done, 0.01), 0.99))  # ParaView takes 0 and 1 for the ends
        if self.GetAbortExecute():
            raise _Aborted

    def _say_once(self, note: str) -> None:
        """Of how the work is done, which casts no doubt on the result."""
        if not self.quiet and note not in self._said:
            self._said.add(note)
            vtkOutputWindow.GetInstance().DisplayText(f"{spaced(self.name)}: {note}\n")

    def _show_messages(self) -> None:
        window, label = vtkOutputWindow.GetInstance(), spaced(self.name)
        for note in numba_notes():
            self._say_once(note)
        for warning in self.warnings:
            window.DisplayWarningText(f"{label}: {_in_lines(warning)}\n")
        if self.failure:
            window.DisplayErrorText(f"{label}: {self.failure}\n")


def _in_lines(warning: str) -> str:
    """Output Messages shows the first line alone, and the others when it is opened."""
    first, _, details = warning.partition(". ")
    fault, colon, _ = first.partition(": ")
    if not (details and colon and " " in fault):  # no "Fault: remedy." in front, or a file's name
        return warning
    return "\n  ".join([f"{first}.", *textwrap.wrap(details, 90, break_on_hyphens=False)])


def _explained(error: BaseException) -> str:
    match error:
        case fpt.InputError() | fpt.SolverError():
            return " ".join(str(error).split())
        case MemoryError():
            return "The memory ran out. Use fewer points or a lower Degree."
        case _Aborted() | KeyboardInterrupt():
            return _ABORTED
    return _UNEXPECTED


def _ready_for_next_run(algorithm: Algorithm, event: str) -> None:
    """Recent VTK keeps the abort flag, which would stop every later run."""
    algorithm.SetAbortExecute(0)
    algorithm.SetProgressText("")


def _setter(prop: Property) -> Callable[..., None]:
    def set_value(self: Algorithm, *given: Any) -> None:
        value = prop.parse(*given)
        if value != self._values[prop.name]:
            self._values[prop.name] = value
            self.Modified()

    return set_value


def _getter(prop: Property) -> Callable[[Algorithm], Any]:
    return lambda self: self._values[prop.name]
