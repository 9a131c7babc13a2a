"""What the pipelines of cases.py run on every rank: making split input, and saving the output."""

import numpy as np
from vtkmodules.util.numpy_support import numpy_to_vtk, vtk_to_numpy
from vtkmodules.vtkCommonDataModel import vtkPolyData
from vtkmodules.vtkParallelCore import vtkMultiProcessController

import fpt_core.distributed.piece
from fpt_core import shapes
from fpt_paraview import filters
from fpt_paraview.apply import parallel
from fpt_paraview.vtk_data import to_vtk
from fpt_paraview.vtk_data.from_vtk import blocks_of

CONTROLLER = vtkMultiProcessController.GetGlobalController()
RANK, RANKS = CONTROLLER.GetLocalProcessId(), CONTROLLER.GetNumberOfProcesses()
PATCHES = []


def surface(shape="sphere", count=6000, mesh=False, fault=None, **options):
    sample = shapes.sample(shape, count, triangles=mesh, **options)
    points, random = sample.points, np.random.default_rng(1)
    if fault == "random":
        points = random.normal(size=(count, 3))
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    if fault == "untidy":  # an island that lies across the cuts, a NaN and an outlier
        island = shapes.sample("sphere", 1500).points / 2
        points = np.r_[points, island, [[np.nan, 0, 0], [0.1, 0.1, 9]]]
    return points, sample.triangles


def fill(output, layout="dealt", **options):
    """`dealt` shares a cloud at random, and a mesh in strips whose seams differ by rounding."""
    points, triangles = surface(**options)
    holders = range(1, RANKS) if layout == "first empty" and RANKS > 1 else range(RANKS)
    if RANK not in holders:
        return
    if triangles is None:
        mine = np.random.default_rng(0).choice(holders, len(points)) == RANK
        points, centres = points[mine], None
    else:
        order = np.argsort(points[triangles].mean(axis=1) @ [0.3, 0.5, 0.8])
        own = np.array_split(order, len(holders))[holders.index(RANK)]
        touching = np.flatnonzero(np.isin(triangles, triangles[own]).any(axis=1))
        ghosts = np.setdiff1d(touching, own) if layout == "ghosts" else own[:0]
        triangles = triangles[np.r_[own, ghosts]]
        centres = points[triangles].mean(axis=1)
        used, corners = np.unique(triangles, return_inverse=True)
        points, triangles = points[used] * (1 + 1e-11 * RANK), corners.reshape(-1, 3)
    x, y, z = points.T
    arrays = {"X": x, "Slow": 1 + z / 3, "Swirl": np.c_[-y, x, z / 2]}
    arrays["Marks"] = (z > 0.7) * (1.0 + (x > 0.1))
    arrays["Tensor"] = np.outer(np.ones(len(x)), [1, 2, 1, 0, 0, 0])
    arrays["Wall"] = 12 * np.exp(-200 * (points @ [0.36, 0.48, 0.8] + 0.3) ** 2)
    arrays["Broken"] = np.where(z > 0.9, -1, 1.0)
    if RANK == RANKS - 1:
        arrays["OnLastRank"] = 1.0 * (z > 0.9)
    to_vtk.fill_surface(output, points, triangles, arrays)
    if centres is not None:
        on_cells = {"CellSlow": 2 + np.sin(centres[:, 0]), "CellMarks": centres[:, 0] > 0.6}
        for name, values in on_cells.items():
            output.GetCellData().AddArray(array := numpy_to_vtk(1.0 * values, deep=True))
            array.SetName(name)
    if layout == "ghosts":
        mark_ghosts(output.GetCellData(), np.arange(len(triangles)) >= len(own))
        mark_ghosts(output.GetPointData(), ~np.isin(np.arange(len(points)), triangles[: len(own)]))


def mark_ghosts(holder, is_copy):
    """By hand, since ParaView 5.11's Ghost Cells Generator leaves these pieces without any."""
    holder.AddArray(array := numpy_to_vtk(is_copy.astype(np.uint8), deep=True))
    array.SetName("vtkGhostType")


def save(data, stem):
    found = {}
    for block in blocks_of(data) or [vtkPolyData()]:
        holder = data.GetRowData() if data.IsA("vtkTable") else block.GetPointData()
        arrays = [holder.GetArray(i) for i in range(holder.GetNumberOfArrays())]
        for array in filter(None, arrays):
            found.setdefault(array.GetName(), []).append(vtk_to_numpy(array))
        if block.GetNumberOfPoints():
            found.setdefault("Points", []).append(vtk_to_numpy(block.GetPoints().GetData()))
    saved = {name: np.concatenate(parts) for name, parts in found.items()}
    if report := data.GetFieldData().GetAbstractArray("FPTReport"):
        saved["Report"] = np.array([report.GetValue(i) for i in range(report.GetNumberOfValues())])
    np.savez(f"{stem}.{RANK}.npz", **saved)
    while PATCHES:
        setattr(*PATCHES.pop())


def disturb(how):
    """It lasts until the next `save`."""

    def patch(owner, name, value):
        PATCHES.append((owner, name, getattr(owner, name)))
        setattr(owner, name, value)

    def abort_in(stage):
        def show(self, name, fraction, original=filters.FirstPassageTime._show_progress):
            self.SetAbortExecute(name == stage and RANK == RANKS - 1)
            original(self, name, fraction)

        patch(filters.FirstPassageTime, "_show_progress", show)

    if how == "no PETSc":
        patch(parallel, "petsc", lambda: None)
    elif how == "thin halo":
        patch(fpt_core.distributed.piece, "HALO", 0.7)
    elif how == "no new surface":
        patch(fpt_core.distributed.piece, "reconstruction", None)
    else:
        abort_in(how.removeprefix("abort in "))
