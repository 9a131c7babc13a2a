"""A file as people really save it gives the clean file's result, or names the line at fault."""

import h5py
import numpy as np
import pytest

from fpt_core import InputError
from fpt_paraview.readers.point_files import read_point_file

POINTS = np.array([[0.25, -1.5, 1234.5], [-0.125, 2.0, 3.75], [7.5, 0.5, -2.25], [1.5, 2.5, 3.5]])
NORMALS = np.array([[0.0, 0.6, 0.8], [1.0, 0.0, 0.0], [0.0, -1.0, 0.0], [0.6, 0.0, -0.8]])
IDS = np.arange(1, 5)


def table(*columns, header="x,y,z", delimiter=",", style="{:g}"):
    rows = np.column_stack(columns or [POINTS])
    lines = [delimiter.join(map(style.format, row)) for row in rows]
    return "".join(f"{line}\n" for line in [header, *lines] if line)


CLEAN, BARE = table(), table(header="")
GERMAN = table(header="x;y;z", delimiter=";").replace(".", ",")


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "points.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_point_file(path)

    return read


SAME_POINTS = {
    "clean": CLEAN,
    "no header": BARE,
    "utf-8 mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "windows code page": table(header="x (µm),y (µm),z (µm)").encode("cp1252"),
    "windows line ends": CLEAN.replace("\n", "\r\n"),
    "old mac line ends": CLEAN.replace("\n", "\r"),
    "decimal commas": GERMAN,
    "grouped thousands": GERMAN.replace("1234", "1.234"),
    "excel's sep line": "sep=;\n" + GERMAN,
    "quoted decimal commas": '"' + GERMAN.replace(";", '","').replace("\n", '"\n"')[:-1],
    "decimal commas between spaces": GERMAN.replace(";", " "),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned": table(header="   Position X   Position Y   Position Z", delimiter="", style="{:12}"),
    "units between spaces": table(header="x (nm) y (nm) z (nm)", delimiter=" "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "title": "Spine 3, exported 2024\n\n" + CLEAN,
    "title and no header": "Spine 3\n" + BARE,
    "title with numbers": "Voxel size,0.1,0.1,0.3\n" + CLEAN,
    "count first": "4\n" + BARE,
    "count under the header": "//X Y Z\n4\n" + BARE.replace(",", " "),
    "prefixed": table(header="xyz_x,xyz_y,xyz_z"),
    "typeset quotes": table(header="“x”,“y”,“z”").encode(),
    "comments": "# made by hand\n" + CLEAN.replace("3.75\n", "3.75  # checked\n% more\n"),
    "header as a comment": table(POINTS[:, ::-1], header="# z y x", delimiter=" "),
    "cloudcompare": table(header="//X,Y,Z"),
    "empty rows": CLEAN.replace("3.75\n", "3.75\n\n,,\n  \n"),
    "trailing delimiters": CLEAN.replace("\n", ",,\n"),
    "empty first column": "".join(f",{line}\n" for line in CLEAN.splitlines()),
    "units in a row": table(header="X,Y,Z\num,um,um"),
    "units as suffixes": table(header="x_nm,y_nm,z_nm"),
    "paraview": table(header='"Points:0","Points:1","Points:2"'),
    "other order": table(POINTS[:, [2, 0, 1]], header="Z,X,Y"),
    "id first": table(IDS, POINTS, header="id,x,y,z"),
    "id first and no header": table(IDS, POINTS, header=""),
    "pandas index": table(IDS - 1, POINTS, header=",x,y,z"),
    "r row names": table(IDS, POINTS, header='"x" "y" "z"', delimiter=" "),
    "element first": "".join(f"C,{line}\n" for line in BARE.splitlines()),
    "fortran": table(style="{:.6E}").replace("E", "D"),
    "typeset minus": CLEAN.replace("-", "\N{MINUS SIGN}"),
}


@pytest.mark.parametrize("content", SAME_POINTS.values(), ids=SAME_POINTS)
def test_gives_the_clean_points_without_a_warning(read, content):
    file = read(content)
    np.testing.assert_array_equal(file.points, POINTS)
    assert file.normals is None
    assert file.warnings == []


@pytest.mark.parametrize(
    "header",
    [
        "",
        "x,y,z,NX,NY,NZ",
        "X,Y,Z,Normal X,Normal Y,Normal Z",
        "x,y,z,Normals:0,Normals:1,Normals:2",
    ],
)
def test_recognises_normals(read, header):
    file = read(table(POINTS, NORMALS, header=header))
    np.testing.assert_array_equal(file.normals, NORMALS)
    assert file.arrays == {}


def test_other_columns_become_arrays(read):
    file = read(
        "D (µm²/s);x;y;z;flow_x;flow_y;flow_z;PSD;kind\n"
        "0,5;0,1;0,2;0,3;1;2;3;TRUE;007\n"
        ";1,1;1,2;1,3;4;5;6;FALSE;neck\n"
        "2;2,1;2,2;2,3;7;8;9;FALSE;1_2\n"
    )
    expected = {
        "D": [0.5, np.nan, 2],
        "flow": [[1, 2, 3], [4, 5, 6], [7, 8, 9]],
        "PSD": [1, 0, 0],
        "kind": np.array(["007", "neck", "1_2"], object),
    }
    np.testing.assert_equal(file.arrays, {name: np.array(expected[name]) for name in expected})


FLAT = {
    "header": table(POINTS[:, :2], header="x,y"),
    "no header": table(POINTS[:, :2], header="", delimiter=" "),
    "id": table(IDS, POINTS[:, :2], header='"id","x [nm]","y [nm]"'),
    "decimal commas": table(POINTS[:, :2], header="X;Y", delimiter=";").replace(".", ","),
}


@pytest.mark.parametrize("content", FLAT.values(), ids=FLAT)
def test_a_table_of_x_and_y_is_flat(read, content):
    file = read(content)
    np.testing.assert_array_equal(file.points, POINTS * [1, 1, 0])
    assert file.warnings == []


def test_shift_jis_labels(read):
    """In Windows-1252, their bytes would be a quotation mark, a space and a bar."""
    labels = ["頭", "あ", "ポンプ", "首"]
    rows = zip(["part", *labels], CLEAN.replace(",", " ").splitlines(), strict=True)
    file = read("\n".join(map(" ".join, rows)).encode("cp932"))
    np.testing.assert_array_equal(file.points, POINTS)
    assert list(file.arrays["part"]) == labels


def test_columns_of_one_name_are_both_kept(read):
    file = read(table(POINTS, IDS, -IDS, header="x,y,z,D,D"))
    np.testing.assert_equal(list(file.arrays.values()), [IDS, -IDS])


REFUSED = {
    "text in a coordinate": (CLEAN.replace("7.5", "7.5x"), "line 4: '7.5x' is not a number"),
    "damaged first row": (BARE.replace("-1.5", "oops"), "line 1: 'oops' is not a number"),
    "short first row": (CLEAN.replace("0.25,-1.5,", ""), "line 2 has 1 cell"),
    "spreadsheet error": (CLEAN.replace("7.5", "#DIV/0!"), "line 4: '#DIV/0!' is not a number"),
    "cut short": (CLEAN[:-5], "line 5 has 2 cell"),
    "comma used twice": (GERMAN.replace(";", ","), "line 2 has 6 cell.*decimal comma"),
    "mixed marks": (GERMAN.replace("7,5", "7.5"), "line 4: '7.5' is not spelled like"),
    "comma or thousands": ("1,234\t2,345\t3,456\n", "line 1: the comma in 1,234 may be"),
    "label or x": (table([1, 1, 2, 2], POINTS, header=""), "line 1 on.*labels or x"),
    "total": (table(IDS, POINTS, header="id,x,y,z") + "Total,9,3,9\n", "line 6 is a row of"),
    "no y": (table(header="x,z,intensity"), "header has x, z for the positions"),
    "two vectors": (table(POINTS, POINTS, header="a_x,a_y,a_z,b_x,b_y,b_z"), "which three"),
    "raster": ("ncols 3\nnrows 4\n" + BARE.replace(",", " "), "grid of heights"),
    "mixed units": (table(header="x [nm],y [nm],z [µm]"), "x in nm, y in nm, z in um"),
    "unknown headings": (table(POINTS, IDS, header="a,b,c,d"), "which three columns"),
    "id, x and y": (table(IDS, POINTS[:, :2], header=""), "which three columns"),
    "one column": (table(POINTS[:, :1], header=""), "line 4 .* three numbers"),
    "binary": (CLEAN.encode() + b"\0\1\2", "line 6 holds binary data"),
    "workbook": (b"PK\x03\x04", "workbook"),
    "empty": ("", "empty"),
}


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=REFUSED)
def test_refusal_names_the_cause(read, content, message):
    with pytest.raises(InputError, match=f"points.csv: .*{message}"):
        read(content)


GUESSED = {
    "missing coordinate": (CLEAN.replace("7.5", ""), "line 4 lacks a coordinate"),
    "missing first row": ("NA,NA,NA\n" + BARE.split("\n", 1)[1], "line 1 lacks a coordinate"),
    "point or thousands": ("1.234;2.345;678\n" * 4, "line 1: the point in 1.234 was read"),
    "comma or thousands": ("1,234;2,345;678\n" * 4, "line 1: the comma in 1,234 was read"),
    "wrong count": ("9\n" + BARE, "line 1 announces 9 points, but 4 follow"),
    "several scans": ("2\n" + BARE.replace("3.75\n", "3.75\n2\n"), "line 4 begins another"),
    "no z": (table(header="x,y,height"), "such as 'height', is the third coordinate"),
    "other prefix": (
        table(POINTS, POINTS, header="v_x,v_y,v_z,SpotCenter_X,SpotCenter_Y,SpotCenter_Z"),
        "columns SpotCenter_X, SpotCenter_Y, SpotCenter_Z were taken",
    ),
    "unnamed extras": (table(POINTS, IDS, header=""), "columns 1, 2, 3 were taken"),
    "other names": (table(header="r,theta,phi"), "columns r, theta, phi were taken"),
    "code page": (table(POINTS, IDS, header="x,y,z,Größe").encode("cp1252"), "line 1 is not UTF-8"),
    "text among numbers": (
        table(POINTS, IDS, header="x,y,z,D").replace(",3\n", ",x\n"),
        "line 4: 'x' is not a number, so the column D was read as text",
    ),
}


@pytest.mark.parametrize(("content", "message"), GUESSED.values(), ids=GUESSED)
def test_a_guess_is_announced_and_drops_no_row(read, content, message):
    file = read(content)
    (warning,) = file.warnings
    assert message in warning
    assert len(file.points) == len(POINTS)


def test_missing_file(tmp_path):
    with pytest.raises(InputError, match="absent.xyz cannot be read"):
        read_point_file(tmp_path / "absent.xyz")


def test_the_tables_of_localisation_programs(tmp_path):
    """Each gives the same points in nm, or says that its units are mixed."""
    nm = np.array([[130.0, 260, 30], [390, 130, -20], [520, 650, 10]])
    body = "".join(f"{frame},{x},{y},{z},8,20\n" for frame, (x, y, z) in enumerate(nm))
    for heading in (
        '"frame","x [nm]","y [nm]","z [nm]","uncertainty_xy [nm]","uncertainty_z [nm]"',
        "frame,xnm,ynm,znm,locprecnm,locprecznm",
    ):
        (tmp_path / "a.csv").write_text(f"{heading}\n{body}")
        file = read_point_file(tmp_path / "a.csv")
        assert np.array_equal(file.points, nm) and (file.unit, file.warnings) == ("nm", [])
    (tmp_path / "a.csv").write_text(f"frame,x,y,z,lpx,lpy\n{body}")
    assert "camera pixels" in read_point_file(tmp_path / "a.csv").warnings[0]
    with h5py.File(tmp_path / "a.hdf5", "w") as file:
        file["locs"] = np.rec.fromarrays((nm / (130, 130, 1)).T, names="x,y,z")
    with pytest.raises(InputError, match="Pixelsize"):
        read_point_file(tmp_path / "a.hdf5")
    (tmp_path / "a.yaml").write_text("Frames: 3\n---\nPixelsize: 130\n")
    assert np.array_equal(read_point_file(tmp_path / "a.hdf5").points, nm)
