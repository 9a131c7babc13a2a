"""Time To Selection: First Passage Time, with a target that was picked by hand."""

from collections.abc import Iterator
from typing import Any

from vtkmodules.vtkCommonDataModel import vtkSelectionNode
from vtkmodules.vtkFiltersExtraction import vtkExtractSelection

from fpt_core import InputError
from fpt_core.host import Warnings

from .filters import FirstPassageTime
from .panels.declaration import ArrayName
from .vtk_data import to_vtk
from .vtk_data.block import numbers
from .vtk_data.from_vtk import blocks_of

MARKS = "SelectedTarget"


class TimeToSelection(FirstPassageTime):
    """The mean time to first reach the cells or points that are selected."""

    fixed = {"Boundary": "Array", "BoundaryArray": ArrayName(MARKS)}  # noqa: RUF012
    extractor: Any = vtkExtractSelection  # ParaView has one that also knows Find Data's queries

    def execute(self, source: Any, output: Any) -> Warnings:
        marked = source.NewInstance()
        for copy in marked, output:
            to_vtk.pass_through(source, copy)
            to_vtk.remove_arrays(copy, f"{self.outdated}|{MARKS}")
        for block in blocks_of(marked):
            block.GetCellData().RemoveArray(MARKS)
        pool = self._comm.joined if self._comm else list
        if not any(pool([self._mark(marked)])):
            raise InputError(
                "Nothing is selected. Select cells or points of the input in the view, and press "
                "Copy Active Selection."
            )
        return super().execute(marked, output)

    def _mark(self, data: Any) -> bool:
        """Add the selection to `data` as an array, and say whether anything is in it."""
        selection = self.GetInputDataObject(1, 0) if self.GetNumberOfInputConnections(1) else None
        if selection is None or not selection.GetNumberOfNodes():
            return False
        extract = self.extractor()
        extract.SetInputDataObject(0, data)
        extract.SetInputDataObject(1, selection)
        extract.PreserveTopologyOn()
        extract.Update()
        kind = vtkSelectionNode.ConvertSelectionFieldToAttributeType(
            selection.GetNode(0).GetFieldType()
        )
        found = False
        for block, extracted in _paired_blocks(data, extract.GetOutputDataObject(0)):
            holder = extracted.GetAttributes(kind)
            if inside := holder and holder.GetArray("vtkInsidedness"):
                marks = numbers(inside) > 0
                block.GetAttributes(kind).AddArray(to_vtk.named_array(MARKS, marks))
                found |= bool(marks.any())
        return found


def _paired_blocks(data: Any, alike: Any) -> Iterator[tuple[Any, Any]]:
    """The blocks of `data` with their counterparts, where `alike` has any."""
    if not data.IsA("vtkCompositeDataSet"):
        yield data, alike
        return
    cursor = data.NewIterator()
    cursor.InitTraversal()
    while not cursor.IsDoneWithTraversal():
        if other := alike.GetDataSet(cursor):
            yield cursor.GetCurrentDataObject(), other
        cursor.GoToNextItem()
