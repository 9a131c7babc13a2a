"""A pvpython client of a parallel pvserver.

pvserver 5.11 listens on every interface, so both run in a network that has only loopback.
"""

import shlex
import subprocess

CLIENT = """
import numpy as np
from paraview import servermanager
from paraview.simple import *
from vtkmodules.numpy_interface.dataset_adapter import WrapDataObject
from fpt_paraview import raise_if_failed

assert Connect("127.0.0.1", 11111).GetNumberOfDataPartitions() == 2
from paraview.simple import FirstPassageTime, SurvivalCurve

sphere = Sphere(Radius=1, ThetaResolution=120, PhiResolution=60)
plane = dict(Input=sphere, PlaneOrigin=[0, 0, 0.237], PlaneNormal=[0, 0, 1])
times = FirstPassageTime(**plane)
raise_if_failed(times)
result = WrapDataObject(servermanager.Fetch(times))
z = result.Points[:, 2]
exact = np.log(np.where(z > 0.237, (1 + z) / 1.237, (1 - z) / 0.763))
assert np.abs(result.PointData["FPT"] - exact).max() < 2e-3 * exact.max()
assert Show(times).ColorArrayName[1] == "FPT"

curve = SurvivalCurve(EndTime=2, **plane)
raise_if_failed(curve)
assert curve.GetDataInformation().GetNumberOfRows() == 201

times.PlaneOrigin = [0, 0, 5]
try:
    raise_if_failed(times)
except RuntimeError as error:
    print("refused:", error)
"""

SESSION = """
ip link set lo up
mpiexec -n 2 {fpt} pvserver > server.log 2>&1 &
trap 'kill $! 2> /dev/null' EXIT
until grep -qs "Accepting connection" server.log; do kill -0 $! || exit 1; sleep 0.2; done
timeout 300 {fpt} pvpython client.py && wait $!
"""


def test_client_of_a_parallel_server(
    installed_paraview, require_program, fpt_command, fpt_environment, tmp_path
):
    unshare, _, _ = map(require_program, ("unshare", "ip", "mpiexec"))
    (tmp_path / "client.py").write_text(CLIENT)
    session = SESSION.format(fpt=shlex.join(fpt_command))
    done = subprocess.run(
        [unshare, "--map-root-user", "--net", "bash", "-c", session],
        cwd=tmp_path,
        env=fpt_environment,
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=600,  # only so that a hang ends
    )
    assert done.returncode == 0, done.stderr + (tmp_path / "server.log").read_text()
    assert "refused: The plane misses the surface" in done.stdout
