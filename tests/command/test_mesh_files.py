"""A mesh file as programs really write it gives the same points and faces, or a clear refusal."""

import struct

import numpy as np
import pytest
from vtkmodules.util.numpy_support import vtk_to_numpy

from fpt_core import InputError
from fpt_paraview.readers.formats import read
from fpt_paraview.readers.mesh_files import read_mesh_file

SITE = [386000.123456, 5820000.654321, 0.5]  # more digits than single precision has
POINTS = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [2, 0, 0]]) + SITE
FACES = [[0, 1, 2, 3], [1, 4, 2]]


def rows(table, before="", after=""):
    return "".join(f"{before}{' '.join(map(str, row))}{after}\n" for row in table)


def ply_header(encoding, vertex="", face="", kind="double"):
    return (
        f"ply\nformat {encoding} 1.0\nelement vertex 5\n"
        + "".join(f"property {kind} {axis}\n" for axis in "xyz")
        + f"{vertex}element face 2\nproperty list uchar int vertex_indices\n{face}end_header\n"
    )


def binary_ply(order="<", vertex="", after_vertex=lambda i: b""):
    header = ply_header(f"binary_{'little' if order == '<' else 'big'}_endian", vertex)
    points = [struct.pack(f"{order}3d", *p) + after_vertex(i) for i, p in enumerate(POINTS)]
    faces = [struct.pack(f"{order}B{len(face)}i", len(face), *face) for face in FACES]
    return b"".join([header.encode(), *points, *faces])


COUNTED = [[len(face), *face] for face in FACES]
OFF = "OFF\n5 2 0\n" + rows(POINTS) + rows(COUNTED)
PLY = ply_header("ascii", kind="float") + rows(POINTS) + rows(COUNTED)
VERTICES = rows(POINTS, "v ")
OBJ = VERTICES + "f 1 2 3 4\nf 2 5 3\n"


@pytest.fixture
def saved(tmp_path):
    def save(name, content):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return save


SAME_MESH = {
    "plain.off": OFF,
    "comments.off": "# by hand\n" + OFF.replace("2 0\n", "2 0 # counts\n\n# points\n", 1),
    "no keyword.off": OFF[4:],
    "counts on the keyword.off": OFF.replace("OFF\n", "OFF"),
    "colours.off": "COFF\n5 2\n" + rows(POINTS, after=" 9 9 9 1") + rows(COUNTED, after=" .5 1 1"),
    "utf-16.off": OFF.encode("utf-16"),
    "plain.ply": PLY,
    "windows.ply": ("\ufeff" + PLY).replace("\n", "\r\n"),
    "utf-16.ply": PLY.encode("utf-16"),
    "other names.ply": PLY.replace("vertex_indices", "vertex_index").replace("float", "float32"),
    "binary.ply": binary_ply(),
    "big endian.ply": binary_ply(">"),
    "last newline.ply": binary_ply() + b"\n",
    "code page.ply": binary_ply().replace(b"element", b"comment \xb5m, end_header\nelement", 1),
    "vertex lists.ply": binary_ply(
        "<", "property list uchar short seen\n", lambda i: bytes([i]) + bytes(2 * i)
    ),
    "plain.obj": OBJ,
    "mark.obj": OBJ.encode("utf-8-sig"),
    "code page.obj": ("# Größe\n" + OBJ).encode("cp1252"),
    "decimal commas.obj": OBJ.replace(".", ","),
    "textures.obj": VERTICES + "vt 0 0\nf 1/1 2/1 \\\n 3/1 4/1 # a quad\nf\t2/1 5/1 3/1",
    "backwards.obj": rows(POINTS[:4], "v ") + f"f -4 -3 -2 -1\n{rows(POINTS[4:], 'v ')}f 2 -1 3",
}


@pytest.mark.parametrize("name", SAME_MESH)
def test_gives_every_digit_and_polygon(saved, name):
    file = read_mesh_file(saved(name, SAME_MESH[name]))
    np.testing.assert_array_equal(file.points, POINTS)
    assert (list(file.faces.corners), list(file.faces.counts)) == (sum(FACES, []), [4, 3])
    assert file.warnings == []


def solid(name, face):
    loop = rows(POINTS[face], "  vertex ")
    return f"solid {name}\nfacet normal 0 0 1\nouter loop\n{loop}endloop\nendfacet\nendsolid\n"


def test_stl_text_keeps_its_digits_and_names_its_solids(saved):
    file = read_mesh_file(saved("a.stl", solid("wall", [0, 1, 2]) + solid("the lid", [0, 2, 3])))
    np.testing.assert_array_equal(file.points, POINTS[:4])
    assert list(file.faces.corners) == [0, 1, 2, 0, 2, 3]
    np.testing.assert_equal(file.cell_arrays, {"wall": [1, 0], "the lid": [0, 1]})


def test_binary_stl_may_begin_like_text(saved):
    content = b"solid".ljust(80) + struct.pack("<I12fH", 1, 0, 0, 0, *range(9), 0)
    assert list(read_mesh_file(saved("a.stl", content)).points.ravel()) == list(range(9))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.vtk", "# vtk DataFile Version 3.0\na\nASCII\nDATASET POLYDATA\nPOINTS 5 float\n{}"),
        (
            "a.vtp",
            '<VTKFile type="PolyData"><PolyData><Piece NumberOfPoints="5"><Points>\n'
            '<DataArray type="Float32" NumberOfComponents="3" format="ascii">{}</DataArray>'
            "</Points></Piece></PolyData></VTKFile>",
        ),
    ],
)
def test_vtk_text_keeps_its_digits(saved, name, text):
    data, _ = read(saved(name, text.format(rows(POINTS))))
    np.testing.assert_array_equal(vtk_to_numpy(data.GetPoints().GetData()), POINTS)


def test_ply_scalars_normals_and_strips(saved):
    header = ply_header("ascii", rows([["D"], ["nx"], ["ny"], ["nz"]], "property float "))
    header = header.replace("end_header", "property uchar PSD\nend_header")
    text = header + rows(POINTS, after=" 7 0 0 1") + "4 0 1 2 3 0\n3 1 4 2 1\n"
    file = read_mesh_file(saved("a.ply", text))
    np.testing.assert_equal(file.point_arrays, {"D": [7] * 5, "Normals": [[0, 0, 1]] * 5})
    np.testing.assert_equal(file.cell_arrays, {"PSD": [0, 1]})
    text = ply_header("ascii").replace("face 2", "tristrips 1") + rows(POINTS)
    file = read_mesh_file(saved("a.ply", text + "8 0 1 3 2 -1 1 4 2\n"))
    assert list(file.faces.corners) == [0, 1, 3, 3, 1, 2, 1, 4, 2]


def test_obj_names_mark_their_cells(saved):
    text = VERTICES + (
        "o cell\ng head spine\nusemtl Material_#2\nf 1 2 3\nusemtl head\nf 1 3 4\n"
        "g spine\nf 2 5 3\ng rim\nl 1 2 5\n"
    )
    np.testing.assert_equal(
        read_mesh_file(saved("a.obj", text)).cell_arrays,
        {  # the line comes first
            "head spine": [0, 1, 1, 0],
            "head": [0, 1, 1, 0],
            "spine": [0, 1, 1, 1],
            "rim": [1, 0, 0, 0],
            "cell": [1, 1, 1, 1],
            "Material_#2": [0, 1, 0, 0],
            "head (material)": [1, 0, 1, 1],
            "GroupIds": [2, 0, 0, 1],
            "MaterialIds": [1, 0, 1, 1],
        },
    )


@pytest.mark.parametrize("faces", ["", "f 1//1 2//2 3//3 4//4\nf 2//2 5//5 3//3\n"])
def test_obj_normals(saved, faces):
    normals = np.eye(3)[[0, 1, 2, 0, 1]]
    file = read_mesh_file(saved("a.obj", VERTICES + rows(normals, "vn ") + faces))
    np.testing.assert_array_equal(file.point_arrays["Normals"], normals)


REFUSED = {
    "short.off": (OFF[: OFF.rindex("3 1 4")], "announces 5 points and 2 faces"),
    "long.off": (OFF + "3 0 1 2\n", "announces 5 points and 2 faces"),
    "corner.off": (OFF[:-3], "fewer corners"),
    "from one.off": (OFF.replace("1 4 2", "2 5 3"), "point that is not there"),
    "binary.off": ("OFF BINARY\n\0\0", "binary OFF"),
    "short.ply": (binary_ply()[:-1], "ends early"),
    "long.ply": (PLY + "3 0 1 2\n", "more than its header"),
    "type.ply": (PLY.replace("float y", "y").replace("property y", "property"), "in its header"),
    "no z.ply": (PLY.replace("float z", "float w"), "no x, y and z"),
    "zero.obj": (OBJ + "f 0 1 2\n", "point that is not there"),
    "word.obj": (OBJ + "v 1 oops 2\n", "'oops' is not a number"),
    "short.obj": (OBJ + "v 1 2\n", "where x, y and z belong"),
    "short.stl": (solid("", [0, 1, 2])[:-9], "ends early"),
    "quad.stl": (solid("", [0, 1, 2, 3]), "not a triangle"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_refusal_names_the_file_and_the_cause(saved, name):
    content, cause = REFUSED[name]
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read_mesh_file(saved(name, content))
