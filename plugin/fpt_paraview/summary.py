"""Passage Summary, which puts more questions to the First Passage Time before it."""

from functools import partial
from typing import Any

import numpy as np

from fpt_core import InputError
from fpt_core.host import Warnings

from .apply.algorithm import Algorithm
from .apply.record import record_of
from .apply.summary import headline, passage_summary
from .filters import FirstPassageTime
from .panels.summary import PASSAGE_SUMMARY
from .vtk_data import to_vtk
from .vtk_data.block import Block, numbers
from .vtk_data.from_vtk import blocks_of
from .vtk_data.regions import read_regions


class PassageSummary(Algorithm):
    """The average time with its error, from anywhere and from each region. Apply it to the output
    of First Passage Time."""

    properties = PASSAGE_SUMMARY
    inputs = 1
    outputs = ("Table", "Headline")
    output_type = "vtkTable"

    def execute(self, source: Any, output: Any) -> Warnings:
        solver, pool = self._solver(), self._comm.joined if self._comm else list
        text = self.GetOutputDataObject(1)
        text.Initialize()
        if solver.failure:
            raise InputError("First Passage Time has no result. Mend its error first.")
        if not all(pool([_same_surface(source, solver.GetOutputDataObject(0))])):
            raise InputError(
                "The surface was changed after First Passage Time. Apply Passage Summary directly "
                "to that, and mark the part that you want in a Region Array."
            )
        array = self.settings()["RegionArray"]
        if array and not all(pool([_same_points(source, solver.GetInputDataObject(0, 0))])):
            raise InputError(
                "A refined surface has no regions. Set Output Surface to Input in First Passage "
                "Time; the times are just as accurate."
            )
        regions = read_regions(source, array, pool) if array else None
        result = solver.ask(partial(passage_summary, regions))
        if result.columns:  # under MPI, on rank 0 alone
            result.field_arrays = record_of(solver.GetOutputDataObject(0))
            to_vtk.fill_table(output, result)
            to_vtk.fill_text(text, headline(result.columns, len(solver.warnings + result.warnings)))
        return result.warnings

    def _solver(self) -> FirstPassageTime:
        """Taking over its settings and its solution, the table cannot disagree with the colours."""
        if solver := self.upstream(FirstPassageTime):
            return solver
        raise InputError(
            "Apply First Passage Time first, and then Passage Summary to its output. A result "
            "that was read from a file has to be solved again."
        )


def _same_surface(first: Any, second: Any) -> bool:
    def times(data: Any) -> list[np.ndarray]:
        arrays = (block.GetPointData().GetArray("FPT") for block in blocks_of(data))
        return [numbers(array) for array in arrays if array]

    return _same_points(first, second) and _same(times(first), times(second))


def _same_points(first: Any, second: Any) -> bool:
    ours, theirs = ([Block(b).points for b in blocks_of(data)] for data in (first, second))
    return _same(ours, theirs)


def _same(ours: list[np.ndarray], theirs: list[np.ndarray]) -> bool:
    return len(ours) == len(theirs) and all(
        np.array_equal(a, b, equal_nan=True) for a, b in zip(ours, theirs, strict=True)
    )
