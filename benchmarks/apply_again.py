"""The filter's second Apply against its first, on 100,000 points.

Usage: fpt pvbatch benchmarks/apply_again.py
"""

import time

from paraview import simple

from fpt_paraview import raise_if_failed

SURFACES = {
    "Even cloud": {"GenerateTriangles": 0},
    "Even mesh": {},
    "Noisy cloud": {"GenerateTriangles": 0, "Jitter": 1, "Noise": 0.05},
    "Noisy mesh": {"Jitter": 1, "Noise": 0.05},
}
CHANGES = {
    "First Apply, s": {},
    "Diffusivity": {"Diffusivity": 2.0},
    "Plane moved": {"PlaneOrigin": [0, 0, 0.3]},
    "Drift": {"Drift": "Constant", "DriftVector": [0, 0, 1]},
}


def applies(source) -> list[float]:
    solver = simple.FirstPassageTime(Input=source, PlaneOrigin=[0, 0, 0.1], PlaneNormal=[0.2, 0, 1])
    seconds = []
    for change in CHANGES.values():
        simple.SetProperties(solver, **change)
        start = time.perf_counter()
        solver.UpdatePipeline()
        seconds.append(time.perf_counter() - start)
        raise_if_failed(solver)
    simple.Delete(solver)
    return seconds


def show(name: str, seconds: list[float]) -> None:
    ratios = " | ".join(f"{later / seconds[0]:.2f}" for later in seconds[1:])
    print(f"| {name} | {seconds[0]:.2f} | {ratios} |", flush=True)


print(f"| Surface | {' | '.join(CHANGES)} |\n|---|{'---|' * len(CHANGES)}")
for number, (name, options) in enumerate(SURFACES.items()):
    source = simple.SampleSurface(Shape="Sphere", NumberOfPoints=100_000, **options)
    source.UpdatePipeline()
    if number == 0:
        show(f"{name}, just after ParaView starts", applies(source))
    show(name, [min(runs) for runs in zip(*(applies(source) for _ in range(3)), strict=True)])
