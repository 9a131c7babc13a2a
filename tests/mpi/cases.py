"""A script for pvbatch: runs every case, and saves what each rank ends up with.

Usage: cases.py [NAME ...], in the folder for the results.
"""

import os
import sys

from paraview import simple

HERE = os.path.dirname(os.path.abspath(__file__))
IMPORT = f"import sys; sys.path.append({HERE!r}); import on_each_rank; on_each_rank."
IN_PIECES = "self.GetOutputInformation(0).Set(self.CAN_HANDLE_PIECE_REQUEST(), 1)"
PLANE = {"PlaneOrigin": [0.02, 0, 0.237], "PlaneNormal": [0.36, 0.48, 0.8]}


def in_pieces(**options):
    script = f"{IMPORT}fill(self.GetOutput(), **{options!r})"
    return simple.ProgrammableSource(Script=script, ScriptRequestInformation=IN_PIECES)


def on_each_rank(source, call):
    simple.ProgrammableFilter(
        Input=source, OutputDataSetType="vtkPolyData", Script=IMPORT + call
    ).UpdatePipeline()


def times(source, **properties):
    return simple.FirstPassageTime(Input=source, **PLANE | properties)


def changed(proxy, **properties):
    for name, value in properties.items():
        setattr(proxy, name, value)
    return proxy


def points(name):
    return ["POINTS", name]


cloud, mesh = in_pieces(), in_pieces(mesh=True, layout="first empty")
whole = simple.SampleSurface(Shape="Sphere", NumberOfPoints=6000)
sphere = simple.Sphere(Radius=1, ThetaResolution=120, PhiResolution=60)
strips, torus = in_pieces(mesh=True), in_pieces(shape="cut_torus")
corners = simple.Line(Point1=[0, 0, 1], Point2=[0, -1, 0], Resolution=1)
kept = times(cloud)
SMALL_BALL = {"Boundary": "Sphere", "SphereCenter": [0, 0, 1], "SphereRadius": 0.03}
UNREFINED = {"Tolerance": 0}  # so that the estimate and its warnings are shared
PATCH = {"Boundary": "Patch", "PatchCenter": [0.6, 0, 0.8]}
EXTRAS = {"ComputeStandardDeviation": 1, "ComputeSplitting": 1, "ComputeConditionalTimes": 1}
DEEP_BALL = {"Boundary": "Sphere", "SphereCenter": [0, 0, 1], "SphereRadius": 1.2}
CELL_SLOW = {"DiffusivityArray": ["CELLS", "CellSlow"]}

# A name that starts with one of on_each_rank.disturb's also asks for that disturbance.
CASES = {
    "cloud": lambda: kept,
    "no new surface: moved plane": lambda: changed(kept, PlaneOrigin=[0, 0, -0.1]),
    "no new surface: diffusivity": lambda: changed(kept, Diffusivity=0.25),
    "abort in rows": lambda: changed(kept, PlaneOrigin=[0, 0, 0.1]),
    "abort in solving": lambda: changed(kept, PlaneOrigin=[0, 0, 0.2]),
    "missed": lambda: changed(kept, PlaneOrigin=[0, 0, 5]),
    "after failures": lambda: changed(kept, PlaneOrigin=[0, 0, 0.3]),
    "all on rank 0": lambda: times(whole),
    "empty rank": lambda: times(mesh),
    "paraview sphere": lambda: times(sphere),
    "blocks": lambda: times(simple.GroupDatasets(Input=[strips])),
    "ghosts": lambda: times(in_pieces(mesh=True, layout="ghosts"), **CELL_SLOW),
    "cell values": lambda: times(strips, **CELL_SLOW),
    "cell target": lambda: times(strips, Boundary="Array", BoundaryArray=["CELLS", "CellMarks"]),
    "labels": lambda: times(strips, Boundary="Array", BoundaryArray=points("Marks")),
    "label on one rank": lambda: times(strips, Boundary="Array", BoundaryArray="OnLastRank"),
    "g and f": lambda: times(
        cloud, Diffusivity=2, SourceTermArray=points("Slow"), BoundaryValueArray=points("X")
    ),
    "drift": lambda: times(
        cloud, Drift="Array", DriftArray=points("Swirl"), DiffusivityArray=points("Slow")
    ),
    "potential": lambda: times(
        cloud, Drift="Potential", PotentialArray=points("X"), PartlyAbsorbing=1, Degree=6
    ),
    "loss": lambda: times(cloud, Diffusivity=0.5, LossRate=2, **EXTRAS),
    "loss on one rank": lambda: times(strips, LossRateArray=points("Marks"), **EXTRAS),
    "concentration": lambda: simple.Concentration(
        Input=strips, SteadyState=1, Source="Point", LossRateArray=points("Slow")
    ),
    "recovery": lambda: simple.Recovery(Input=strips, EndTime=1),
    "a rank inside the target": lambda: times(
        cloud, Boundary="Sphere", SphereCenter=[0.577] * 3, SphereRadius=1.87
    ),
    "ball through clouds": lambda: times(in_pieces(fault="untidy"), **DEEP_BALL),
    "ball through meshes": lambda: times(
        simple.GroupDatasets(Input=[strips, simple.Sphere(ThetaResolution=40, PhiResolution=20)]),
        **DEEP_BALL,
    ),
    "open edges": lambda: times(in_pieces(shape="cut_torus", count=9000), Boundary="Open Edges"),
    "reflecting edges": lambda: times(torus, PlaneOrigin=[-0.1, 0, 0], PlaneNormal=[1, 0, 0]),
    "random cloud": lambda: times(in_pieces(fault="random", count=20000)),
    "untidy": lambda: times(
        in_pieces(fault="untidy"), PlaneOrigin=[0, 0, 0.6], PlaneNormal=[0, 0, 1]
    ),
    "rough mesh": lambda: times(in_pieces(mesh=True, count=8000, jitter=1, noise=0.25)),
    "rough cloud": lambda: times(in_pieces(jitter=1, noise=0.1), **SMALL_BALL | UNREFINED),
    "barrier": lambda: times(
        strips, Drift="Potential", PotentialArray=points("Wall"), ComputeError=1, **UNREFINED
    ),
    "thin halo": lambda: times(cloud),
    "no PETSc": lambda: times(mesh, **CELL_SLOW),
    "no PETSc: again": lambda: times(cloud),
    "few points": lambda: times(in_pieces(count=600)),
    "noisy cloud": lambda: times(in_pieces(noise=0.5)),
    "small target": lambda: times(strips, ComputeError=1, **SMALL_BALL | UNREFINED),
    "patch": lambda: times(strips, PatchRadius=1.2, ComputeError=1, **PATCH),
    "patches at points": lambda: times(
        strips, Boundary="Patches at Points", PatchCenters=corners, PatchRadius=0.5
    ),
    "refined": lambda: times(strips, PatchRadius=0.002, **PATCH),
    "box": lambda: times(simple.Box(), OutputSurface="Refined"),
    "tensor": lambda: times(cloud, DiffusivityArray=points("Tensor"), ComputeError=1),
    "splitting": lambda: times(strips, Boundary="Array", BoundaryArray=points("Marks"), **EXTRAS),
    "rings as pieces": lambda: times(
        torus, PlaneOrigin=[0, 0, 0.05], PlaneNormal=[0, 0, 1], **EXTRAS
    ),
    "jump in f": lambda: times(
        cloud,
        Boundary="Level Set",
        LevelSetArray=points("Slow"),
        LevelSetValue=1 + 0.7 / 3,
        BoundaryValueArray=points("Marks"),
    ),
    "global statistics": lambda: times(strips, ComputeGlobalStatistics=1),
    "geometry": lambda: simple.SurfaceGeometry(Input=mesh, DifferentiateArray=points("X")),
    "survival": lambda: simple.SurvivalCurve(Input=strips, EndTime=2, **PLANE),
    "paths": lambda: simple.SamplePaths(
        Input=strips, StartPoint=[0.36, 0.48, 0.8], PathsShown=200, **PLANE
    ),
    "summary": lambda: simple.PassageSummary(
        Input=times(strips), RegionArray=["CELLS", "CellMarks"]
    ),
    "source": lambda: whole,
    "reader": lambda: simple.PointFileReader(FileName="points.xyz"),
    "bad values": lambda: times(strips, DiffusivityArray=points("Broken")),
    "no such array": lambda: times(mesh, DiffusivityArray=points("Absent")),
    "no open edges": lambda: times(cloud, Boundary="Open Edges"),
}

with open("points.xyz", "w") as file:
    file.writelines(["x y z\n", *(f"{i} {i * i} 1\n" for i in range(20))])
for name in sys.argv[1:] or CASES:
    how = name.partition(":")[0]
    if how.startswith(("abort", "thin", "no PETSc", "no new")):
        on_each_rank(sphere, f"disturb({how!r})")
    for stream in (sys.stdout, sys.stderr):
        # In one write, unlike print: Open MPI 5 holds back a line that has no end yet, and then
        # joins it to whatever comes next, on either stream.
        stream.write(f"case {name}\n")
        stream.flush()
    on_each_rank(CASES[name](), f"save(self.GetInputDataObject(0, 0), {name!r})")
