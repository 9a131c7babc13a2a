"""The pvbatch scripts and the saved state, in the real ParaView."""

import numpy as np
import pytest
from PIL import Image

PLAY_STATE = """
    import sys
    from paraview import simple
    from fpt_paraview import raise_if_failed

    simple.LoadState(sys.argv[1])
    passage, scene = simple.FindSource("Escape time"), simple.GetAnimationScene()
    for go in (scene.GoToLast, scene.GoToFirst):
        go()
        raise_if_failed(passage)
        print("longest", passage.PointData["FPT"].GetRange()[1])
"""


def colors(path):
    """The pixels that are not grey, (n, 3), leaving out the colour bar along the bottom."""
    image = np.asarray(Image.open(path).convert("RGB"), dtype=int)
    pixels = image[: 3 * len(image) // 4].reshape(-1, 3)
    return pixels[np.ptp(pixels, axis=1) > 20]


def test_neck_sweep_renders_each_radius(pvbatch, folder, tmp_path, columns):
    pvbatch(folder / "neck_sweep.py", "--small", "--output", tmp_path)
    assert columns("neck_sweep", "Difference").max() < 1e-3
    wide, narrow = (colors(tmp_path / f"neck_sweep_{radius}.png") for radius in (0.8, 0.4))
    assert min(len(wide), len(narrow)) > 20_000
    assert narrow[:, 1].mean() > wide[:, 1].mean() + 10  # longer times are greener


@pytest.mark.parametrize("rebuilt", [False, True], ids=["shipped", "rebuilt"])
def test_double_well_state_animates_the_barrier(pvbatch, folder, tmp_path, example, rebuilt):
    if rebuilt:
        pvbatch(folder / "double_well_state.py", "--output", tmp_path)
        assert len(colors(tmp_path / "double_well_state.png")) > 20_000
    printed = pvbatch(PLAY_STATE, (tmp_path if rebuilt else folder) / "double_well.pvsm").stdout
    longest = [float(line.split()[1]) for line in printed.splitlines() if "longest" in line]
    study = example("double_well")
    exact = [
        study.TORUS.mean_time(study.STARTS, lambda u, v, k=k: study.potential(k, u), cells=72).max()
        for k in (5, 0)
    ]
    assert longest == pytest.approx(exact, rel=1e-3)


def test_shape_gallery_colors_every_shape_by_curvature(pvbatch, folder, tmp_path):
    pvbatch(folder / "shape_gallery.py", "--small", "--output", tmp_path)
    images = [colors(path) for path in sorted(tmp_path.glob("shape_*.png"))]
    assert len(images) == 9
    assert min(map(len, images)) > 1000
    sphere, manifold_c = (np.mean(images[i][:, 2] > images[i][:, 0]) for i in (0, 3))
    assert sphere == 0 and manifold_c > 0.01  # the share of blue: negative mean curvature
