"""`fpt tracks` on the files that tracking programs write. The sphere is in nm."""

import re

import numpy as np
import pytest

from fpt_paraview.command.main import main
from tests.core.known import sphere
from tests.core.test_tracks import INTERVAL, RADIUS, filmed

TRACK, TIMES, PLACES = filmed(600, 0.5)
ROWS = [
    (k, round(t / INTERVAL), t, *place) for k, t, place in zip(TRACK, TIMES, PLACES, strict=True)
]
KEYS = "LABEL,ID,TRACK_ID,POSITION_X,POSITION_Y,POSITION_Z,POSITION_T,FRAME\n"
NAMES = "Label,Spot ID,Track ID,X,Y,Z,T,Frame\n"
SPOTS = "".join(f"ID{i},{i},{k},{x},{y},{z},{t},{f}\n" for i, (k, f, t, x, y, z) in enumerate(ROWS))


def exported():
    tracks = {}
    for k, f, _, x, y, z in ROWS:
        tracks[k] = tracks.get(k, "") + f'<detection t="{f}" x="{x}" y="{y}" z="{z}"/>'
    body = "".join(f"<particle>{spots}</particle>" for spots in tracks.values())
    return (
        f'<Tracks spaceUnits="µm" frameInterval="{1000 * INTERVAL}" timeUnits="ms">{body}</Tracks>'
    )


def model():
    spots, edges, last = "", {}, {}
    for i, (k, f, t, x, y, z) in enumerate(ROWS):
        spots += f'<Spot ID="{i}" FRAME="{f}" POSITION_T="{t}" POSITION_X="{x}" POSITION_Y="{y}" '
        spots += f'POSITION_Z="{z}"/>'
        if k in last:
            edges[k] = edges.get(k, "") + f'<Edge SPOT_SOURCE_ID="{last[k]}" SPOT_TARGET_ID="{i}"/>'
        last[k] = i
    tracks = "".join(
        f'<Track TRACK_ID="{k}">{e}</Track><TrackID TRACK_ID="{k}"/>' for k, e in edges.items()
    )
    units = 'spatialunits="micron" timeunits="sec"'
    return f"<TrackMate><Model {units}>{spots}{tracks}</Model></TrackMate>"


FILES = {
    "new.csv": (
        KEYS + 2 * NAMES + ",,,(micron),(micron),(micron),(sec),\n" + SPOTS + "a,0,,0,0,0,0,0\n",
        "",
    ),
    "old.csv": (KEYS + SPOTS + "a,0,None,0,0,0,0,0\n", "--tracks-scale 1000"),
    "trackpy.csv": (
        ",y,x,mass,frame,particle\n"
        + "".join(
            f"{i},{10 * y},{10 * x},9,{f},{k}\n" for i, (k, f, _, x, y, _) in enumerate(ROWS)
        ),
        f"--tracks-scale 100 --frame-interval {INTERVAL}",
    ),
    "tracks.xml": (exported(), ""),
    "model.xml": (model(), ""),
}


@pytest.fixture
def fit(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    np.savetxt("ball.xyz", 1000 * RADIUS * sphere(1000))

    def run(name, text, flags):
        (tmp_path / name).write_text(text, encoding="utf-8")
        main(f"tracks ball.xyz --length-unit nm --tracks-file {name} {flags}".split())
        return capsys.readouterr()

    return run


@pytest.mark.parametrize("name", FILES)
def test_each_format(fit, name):
    printed, said = fit(name, *FILES[name])
    assert float(re.search(r"Diffusivity: (\S+)", printed)[1]) == pytest.approx(0.5, rel=0.1)
    assert not said and ("1 detections belong to no track" in printed) == (
        name in ("new.csv", "old.csv")
    )


@pytest.mark.parametrize(
    "text, words",
    [
        (FILES["trackpy.csv"][0], "--frame-interval"),
        ("frame,x,y\n0,1,2\n1,2,3\n", "Head those"),
        (KEYS + SPOTS + "a,0,1,oops,0,0,0,0\n", f"line {len(ROWS) + 2}: 'oops'"),
        (FILES["old.csv"][0], "lie off the surface"),
    ],
    ids=["no interval", "no tracks", "text", "another unit"],
)
def test_bad_tables(fit, text, words):
    assert words in fit("a.csv", text, "").err
