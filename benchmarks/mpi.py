"""One single-threaded rank against two, in pvbatch. Prints the figures of docs/parallel.md.

Usage: python benchmarks/mpi.py [--points N] [--repeats R]
"""

import argparse
import json
import math
import os
import re
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

HEIGHT = 0.237  # of the absorbing plane
PROJECTED_POINTS, PROJECTED_RANKS = 100_000_000, 200


def load(output, path, rank, ranks):
    """Every `ranks`-th point: a split that leaves the filter to move half of them."""
    from fpt_paraview.vtk_data.to_vtk import fill_surface

    resident = int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()
    Path(f"{path}.{rank}.before").write_text(str(resident))
    fill_surface(output, np.array(np.load(path, mmap_mode="r")[rank::ranks]), None, {})


def record(result, path, rank):
    from vtkmodules.util.numpy_support import vtk_to_numpy

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    z = vtk_to_numpy(result.GetPoints().GetData())[:, 2]
    exact = np.log(np.where(z > HEIGHT, (1 + z) / (1 + HEIGHT), (1 - z) / (1 - HEIGHT)))
    error = np.abs(vtk_to_numpy(result.GetPointData().GetArray("FPT")) - exact).max()
    lines = result.GetFieldData().GetAbstractArray("FPTReport")
    report = "\n".join(map(lines.GetValue, range(lines.GetNumberOfValues())))
    before = int(Path(f"{path}.{rank}.before").read_text())
    facts = {"peak": peak, "before": before, "error": error, "report": report}
    Path(f"{path}.{rank}.json").write_text(json.dumps(facts))


def inside_pvbatch(paths):
    from paraview import servermanager, simple

    from fpt_paraview import raise_if_failed

    ranks = servermanager.ActiveConnection.GetNumberOfDataPartitions()
    prelude = (
        "import runpy\nfrom vtkmodules.vtkParallelCore import vtkMultiProcessController\n"
        "rank = vtkMultiProcessController.GetGlobalController().GetLocalProcessId()\n"
        f"benchmark = runpy.run_path({__file__!r})\n"
    )
    for path in paths:
        cloud = simple.ProgrammableSource(
            Script=f"{prelude}benchmark['load'](self.GetOutput(), {path!r}, rank, {ranks})",
            ScriptRequestInformation=(
                "self.GetOutputInformation(0).Set(self.CAN_HANDLE_PIECE_REQUEST(), 1)"
            ),
        )
        cloud.UpdatePipeline()
        times = simple.FirstPassageTime(cloud, PlaneOrigin=[0, 0, HEIGHT], PlaneNormal=[0, 0, 1])
        start = time.perf_counter()
        raise_if_failed(times)
        Path(f"{path}.seconds").write_text(str(time.perf_counter() - start))
        script = f"{prelude}benchmark['record'](self.GetInput(), {path!r}, rank)"
        simple.ProgrammableFilter(times, Script=script).UpdatePipeline()


def measured(ranks, paths):
    """For each cloud in turn. The first also loads the libraries, so its time does not count."""
    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")
    fpt = [sys.executable, "-m", "fpt_paraview.command"]
    command = ["mpiexec", "-n", str(ranks), *fpt, "pvbatch", __file__, "inside", *paths]
    subprocess.run(command, env=os.environ | threads, check=True, stdin=subprocess.DEVNULL)
    return [_read(path, ranks) for path in paths]


def _read(path, ranks):
    each = [json.loads(Path(f"{path}.{rank}.json").read_text()) for rank in range(ranks)]
    print(each[0]["report"], end="\n\n", file=sys.stderr)
    report = each[0]["report"].replace(",", "")
    shares = re.search(r"(\d+) own and (\d+) halo", report)
    if ranks > 1 and not shares:
        sys.exit("The solve was not shared, so there is nothing to compare.")
    own, halo = map(int, shares.groups()) if shares else (len(np.load(path)), 0)
    return {
        "seconds": float(Path(f"{path}.seconds").read_text()),
        "peak": max(facts["peak"] for facts in each),
        "added": max(facts["peak"] - facts["before"] for facts in each),
        "error": max(facts["error"] for facts in each),
        "iterations": int(re.search(r"(\d+) iterations", report)[1]),
        "solving": float(re.search(r"solving ([\d.]+)", report)[1]),
        "own": own,
        "halo": halo,
    }


def comparison(one, two):
    rows = {
        "Time of the filter": lambda run: f"{run['seconds']:.1f} s",
        "Peak resident memory of the largest rank": lambda run: f"{run['peak'] / 1e9:.2f} GB",
        "The same, less what pvbatch held before": lambda run: f"{run['added'] / 1e9:.2f} GB",
        "Most points owned by a rank": lambda run: f"{run['own']:,}",
        "Largest halo": lambda run: f"{run['halo']:,}",
        "GMRES iterations": lambda run: run["iterations"],
        "Largest error against the exact time": lambda run: f"{run['error']:.0e}",
    }
    return "\n".join([
        "| | One rank (pyamg) | Two ranks (PETSc) |", "|---|---|---|",
        *(f"| {name} | {cell(one)} | {cell(two)} |" for name, cell in rows.items()), "",
        f"Two ranks are {one['seconds'] / two['seconds']:.2f} times as fast as one, and each needs "
        f"at most {two['peak'] / one['peak']:.0%} of its peak memory, or "
        f"{two['added'] / one['added']:.0%} of what the job adds to it.",
    ])  # fmt: skip


def projection(small, large, counts):
    """The halo is a band of the measured width around a square; iterations grow as log n."""
    width = large["halo"] / math.sqrt(math.pi * counts[1])  # an equator is √(πn) spacings long
    own = PROJECTED_POINTS / PROJECTED_RANKS
    halo = (math.sqrt(own) + 2 * width) ** 2 - own
    growth = max(large["iterations"] - small["iterations"], 0) / math.log(counts[1] / counts[0])
    iterations = large["iterations"] + growth * math.log(PROJECTED_POINTS / counts[1])
    load = (own + halo) / (large["own"] + large["halo"])
    seconds = load * (large["seconds"] + large["solving"] * (iterations / large["iterations"] - 1))
    memory = large["peak"] + (load - 1) * large["added"]
    return "\n".join([
        f"| | Measured, {counts[0]:,} points | Measured, {counts[1]:,} points "
        f"| Projected, {PROJECTED_POINTS:,} points |", "|---|---|---|---|",
        f"| Ranks | 2 | 2 | {PROJECTED_RANKS} |",
        f"| Points owned by a rank | {small['own']:,} | {large['own']:,} | {own:,.0f} |",
        f"| Halo | {small['halo']:,} | {large['halo']:,} | {round(halo, -3):,.0f} |",
        f"| GMRES iterations | {small['iterations']} | {large['iterations']} | {iterations:.0f} |",
        f"| Memory of a rank | | | {memory / 1e9:.1f} GB |",
        f"| Time, without the network's | | | {seconds:.0f} s |",
    ])  # fmt: skip


def main():
    from fpt_core import shapes

    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--points", type=int, default=1_000_000)
    parser.add_argument("--repeats", type=int, default=3, help="the fastest run counts")
    options = parser.parse_args()
    counts = options.points // 10, options.points
    with tempfile.TemporaryDirectory() as folder:
        paths = [os.path.join(folder, f"{count}.npy") for count in counts]
        for count, path in zip(counts, paths, strict=True):
            np.save(path, shapes.sample("sphere", count).points)
        runs = [[measured(ranks, paths) for ranks in (1, 2)] for _ in range(options.repeats)]
    one, two = (min(each, key=lambda run: run[1]["seconds"]) for each in zip(*runs, strict=True))
    print(comparison(one[1], two[1]), projection(*two, counts), sep="\n\n")


if __name__ == "__main__":
    inside_pvbatch(sys.argv[2:]) if sys.argv[1:2] == ["inside"] else main()
