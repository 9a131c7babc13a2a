"""`fpt figure`, read back from its pixels."""

import re

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from fpt_paraview.command.main import main
from tests.core.known import sphere
from tests.core.voxelised import ball, scan

from .test_volumes import mrc


@pytest.fixture
def results(tmp_path, monkeypatch):
    """Balls with radii of 100 and 200 nm, whose times differ fourfold."""
    monkeypatch.chdir(tmp_path)
    for name, voxel in ("small", 100), ("large", 200):
        mrc(tmp_path / f"{name}.mrc", scan(ball, 0.1)[0], [voxel] * 3)
        assert not main(
            f"solve {name}.mrc --length-unit auto --boundary plane -o {name}.vtp".split()
        )
    return "small.vtp", "large.vtp"


def test_two_results_share_their_scales(results, installed_paraview, run_fpt, tmp_path):
    run_fpt("figure", *results, "--dpi", 150, "--view", 0, 0, -1, "-o", "f.png", cwd=tmp_path)
    picture = Image.open("f.png")
    assert picture.width == round(183 / 25.4 * 150) and round(picture.info["dpi"][0]) == 150
    pixels = np.asarray(picture.convert("RGB")).astype(int)
    assert (pixels[-1] == 255).all()
    parts = ndimage.label(np.ptp(pixels, axis=2) > 20)[0]
    large, small = (parts == k + 1 for k in np.argsort(-np.bincount(parts.ravel())[1:])[:2])
    assert large.sum() / small.sum() == pytest.approx(4, rel=0.06)
    redder = pixels[..., 0] > pixels[..., 2] + 30  # than blue: only the longer times are
    assert redder[large].mean() > 0.3 and redder[small].mean() < 0.05
    assert (pixels[large, 1] > pixels[large, 0] + 100).any()  # the green target
    bars = ndimage.find_objects(ndimage.label(pixels.max(axis=2) < 40)[0])
    longest = max(x.stop - x.start for _, x in bars)
    assert longest / np.sqrt(large.sum() / np.pi) == pytest.approx(100 / 200, rel=0.04)


@pytest.mark.parametrize(
    "words, remedy",
    [
        ("small.vtp --array Nothing", "it has .*FPT"),
        ("small.vtp bare.vtp", "--length-unit"),
        ("small.mrc", "Give a .vtp"),
        ("small.vtp --titles a b", "one for each"),
        ("small.vtp --dpi 9000", "--dpi from"),
        ("small.vtp --range 2 1", "lower number"),
    ],
)
def test_refusals(results, capsys, words, remedy):
    np.savetxt("bare.xyz", sphere(300))
    main(["solve", "bare.xyz", "--boundary", "plane", "-o", "bare.vtp"])
    assert main(f"figure {words} -o f.png".split()) == 1
    assert re.search(remedy, capsys.readouterr().err)
