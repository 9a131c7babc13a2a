"""Whatever is done to a file, our parsers give data or a plain refusal.

For a longer run, set FPT_EXAMPLES to the number of damaged files for each format.
"""

import os
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fpt_core import InputError
from fpt_paraview.readers.formats import read
from tests.command.test_picks import STAR
from tests.command.test_volumes import FILES
from tests.core.test_random_labels import quick

PLY = (
    "ply\nformat {} 1.0\nelement vertex 3\nproperty float x\nproperty float y\nproperty float z\n"
    "element face 1\nproperty list uchar int vertex_indices\nend_header\n"
)
TEXTS = {
    "a.obj": b"v 0 0 0\nv 1 0 0\nv 0 1 0\nvn 0 0 1\ng top\nusemtl red\nf 1//1 2//1 3//1\nl 1 2\n",
    "a.off": b"OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n",
    "a.ply": PLY.format("ascii").encode() + b"0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n",
    "b.ply": PLY.format("binary_little_endian").encode() + bytes(36) + b"\3" + bytes(12),
    "a.stl": b"solid a\nfacet normal 0 0 1\nouter loop\nvertex 0 0 0\nvertex 1 0 0\nvertex 0 1 0\n"
    b"endloop\nendfacet\nendsolid a\n",
    "b.stl": bytes(80) + b"\1\0\0\0" + bytes(50),
    "a.csv": b'x [nm];y [nm];z [nm];"kind";frame\n0,5;1;2;pump;1\n1;2,5;3;pore;1\n2;3;4;pump;2\n',
    "a.xyz": b"3\n# scan\n0 0 0 0 0 1\n1 0 0 0 0 1\n0 1.5 0 0 0 1\n",
    "a.star": STAR.encode(),
}
VOLUMES = ["a.mrc", "imod.mrc", "flipped.nrrd", "units.nrrd", "a.mha", "wide.mha", "zunit.tif"]
WORDS = [
    b"-1",
    b"0",
    b"1e999",
    b"nan",
    b"9" * 20,
    b"999999999",
    b"\n",
    b" ",
    b'"',
    b",",
    b"\xff" * 4,
]
EDITS = st.tuples(
    st.integers(0, 260), st.integers(0, 6), st.sampled_from(WORDS) | st.binary(max_size=4)
)


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("name", [*TEXTS, *VOLUMES])
def test_data_or_a_refusal(tmp_path, name):
    path = tmp_path / name
    path.write_bytes(TEXTS[name]) if name in TEXTS else FILES[name][0](path)
    whole = path.read_bytes()
    assert read(path)[0].GetNumberOfPoints()

    @quick(int(os.environ.get("FPT_EXAMPLES", 60)))
    @given(st.lists(EDITS, min_size=1, max_size=3))
    def damage(edits):
        content = bytearray(whole)
        for place, removed, inserted in edits:
            place %= len(content) or 1
            content[place : place + removed] = inserted
        path.write_bytes(content)
        with suppress(InputError):
            assert read(path)[0].GetNumberOfPoints()

    damage()


@pytest.mark.parametrize(
    "name, content",
    [
        ("a.ply", PLY.format("ascii").replace("vertex 3", "vertex 0").replace("face 1", "face 0")),
        ("a.obj", "# nothing was found\n"),
        ("a.vtk", "# vtk DataFile Version 3.0\nt\nASCII\nDATASET POLYDATA\nPOINTS 0 float\n"),
    ],
)
def test_an_empty_frame_is_not_called_damaged(tmp_path, name, content):
    (tmp_path / name).write_text(content)
    with pytest.raises(InputError, match="nothing was found"):
        read(tmp_path / name)


def test_windows_spelling_of_nan(tmp_path):
    (tmp_path / "a.obj").write_bytes(TEXTS["a.obj"].replace(b"vn 0 0", b"vn -nan(ind) 1.#QNAN0"))
    assert read(tmp_path / "a.obj")[0].GetNumberOfPolys() == 1
