"""The flags of the commands that run filters, made from the filters' tables of properties."""

import argparse
import re
from pathlib import Path
from typing import Any

from ..panels.declaration import FromBounds, Property, spaced
from ..panels.fitting import FIT_SURFACE, VOLUME_PARTS
from ..panels.kinetics import CONCENTRATION, RECOVERY, TRACKS
from ..panels.properties import FIRST_PASSAGE_TIME
from .messages import CommandError

Table = tuple[Property, ...]
FILE_PROPERTIES = {p.name for p in (*FIRST_PASSAGE_TIME, *RECOVERY, *TRACKS) if p.kind == "file"}


def add_fit_flags(parser: argparse.ArgumentParser) -> None:
    _add_files(parser)
    _add_reading(parser)
    _add_properties(parser, FIT_SURFACE)


def add_flags(parser: argparse.ArgumentParser) -> None:
    """Those of `fpt solve`."""
    _add_files(parser)
    add_settings(parser)


def add_batch_flags(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("files", nargs="*", type=Path, metavar="FILE", help="as in `fpt solve`")
    parser.add_argument("-o", "--output", type=Path, required=True, help="the .csv table to write")
    parser.add_argument(
        "--region-array", metavar="NAME", help="add a row for the starts at each of its values"
    )
    parser.add_argument(
        "--each-label", action="store_true", help="fit and solve each label of a volume alone"
    )
    parser.add_argument(
        "--settings",
        type=Path,
        metavar="TABLE",
        help="a .csv with a column File, and a column for each flag that differs between files",
    )
    parser.add_argument("--jobs", type=int, metavar="N", help="files at once; default: the cores")
    add_settings(parser)


def add_concentration_flags(parser: argparse.ArgumentParser) -> None:
    _add_files(parser)
    add_settings(parser, tuple(prop for prop in CONCENTRATION if prop.name != "NumberOfSteps"))


def add_recovery_flags(parser: argparse.ArgumentParser) -> None:
    _add_files(parser, ".csv")
    add_settings(parser, RECOVERY)


def add_tracks_flags(parser: argparse.ArgumentParser) -> None:
    _add_files(parser, ".csv", required=False)
    add_settings(parser, TRACKS)


def add_settings(parser: argparse.ArgumentParser, table: Table = FIRST_PASSAGE_TIME) -> None:
    """All that says how one file is read and solved."""
    _add_reading(parser)
    names = {prop.name for prop in table}
    if "Boundary" in names:
        _add_short_forms(parser)
    _add_properties(parser, table)
    _add_properties(parser, tuple(prop for prop in FIT_SURFACE if prop.name not in names))


def _add_short_forms(parser: argparse.ArgumentParser) -> None:
    short = parser.add_argument_group("Short forms of the target").add_mutually_exclusive_group()
    plane, sphere = ("OX", "OY", "OZ", "NX", "NY", "NZ"), ("CX", "CY", "CZ", "R")
    short.add_argument("--plane", nargs=6, type=float, metavar=plane, help="origin and normal")
    short.add_argument("--sphere", nargs=4, type=float, metavar=sphere, help="centre and radius")
    short.add_argument("--open-edges", action="store_true", help="the rims of an open surface")


def _add_files(
    parser: argparse.ArgumentParser, formats: str = ".vtp or .csv", required: bool = True
) -> None:
    parser.add_argument("input", type=Path, help="a label volume, a surface or a point file")
    parser.add_argument(
        "-o", "--output", type=Path, required=required, help=f"the {formats} file to write"
    )


def _add_reading(parser: argparse.ArgumentParser) -> None:
    # Before Python 3.14, argparse takes -1e-3 for a flag.
    parser._negative_number_matcher = re.compile(r"-\.?\d")
    parser.add_argument(
        "--frame",
        type=frame,
        metavar="TIME|all",
        help="the frame of a point file to use, by its value in the column of frames or times",
    )
    _add_properties(parser, VOLUME_PARTS)


def _add_properties(parser: argparse.ArgumentParser, table: Table) -> None:
    titles = {prop.group: prop.group.label if prop.group else None for prop in table}
    sections = {group: parser.add_argument_group(title) for group, title in titles.items()}
    for prop in table:
        sections[prop.group].add_argument(
            _flag(prop.name), dest=prop.name, default=argparse.SUPPRESS, **_options(prop)
        )


def frame(word: str) -> float | str:
    return word if word == "all" else float(word)


def files_in(arguments: argparse.Namespace) -> list[Path]:
    """All that a command reads."""
    given = [vars(arguments).get(name) for name in ("input", "settings", *FILE_PROPERTIES)]
    return [Path(name) for name in [*given, *vars(arguments).get("files", [])] if name]


def fit_values(arguments: argparse.Namespace) -> dict[str, Any]:
    """The properties of Fit Surface that the flags set."""
    values = {
        prop.name: vars(arguments)[prop.name] for prop in FIT_SURFACE if prop.name in arguments
    }
    if found := re.fullmatch(r"Distance_(.+)", vars(arguments).get("LevelSetArray", "")):
        values.setdefault("DistanceTo", found[1])
    return values


def implied_values(arguments: argparse.Namespace, table: Table) -> dict[str, Any]:
    """The properties that the flags set or imply: --drift-vector, say, implies --drift constant."""
    known = {prop.name: prop for prop in table}
    values = {name: value for name, value in vars(arguments).items() if name in known}
    causes = {name: _flag(name) for name in values}

    def imply(name: str, value: Any, cause: str) -> None:
        if values.setdefault(name, value) != value:
            raise CommandError(f"{cause} conflicts with {causes[name]}. Give only one of them.")
        causes.setdefault(name, cause)

    for cause, name, value in _short_forms(arguments) if "Boundary" in known else []:
        imply(name, value, cause)
    needs = [
        (known[name].needs(other), other, name) for name in values for other in known[name].when
    ]
    for allowed, other, name in sorted(needs, key=lambda need: len(need[0])):  # the narrowest first
        if other not in values or values[other] not in allowed:
            imply(other, allowed[0], causes[name])
    return values


def property_values(arguments: argparse.Namespace) -> dict[str, Any]:
    """Those of First Passage Time."""
    values = implied_values(arguments, FIRST_PASSAGE_TIME)
    if "Boundary" not in values:
        raise CommandError(
            "No target is given. Add --plane, --sphere, --boundary-array, --level-set-array, "
            "--open-edges, or --patch-radius with --patch-center or --patch-centers-file."
        )
    return values


def _short_forms(arguments: argparse.Namespace) -> list[tuple[str, str, Any]]:
    if plane := arguments.plane:
        return [("--plane", "PlaneOrigin", plane[:3]), ("--plane", "PlaneNormal", plane[3:])]
    if ball := arguments.sphere:
        return [("--sphere", "SphereCenter", ball[:3]), ("--sphere", "SphereRadius", ball[3])]
    return [("--open-edges", "Boundary", "Open Edges")] if arguments.open_edges else []


def _options(prop: Property) -> dict[str, Any]:
    spellings = {_dashed(choice): choice for choice in prop.choices}
    by_kind: dict[str, dict[str, Any]] = {
        "flag": {"action": argparse.BooleanOptionalAction},
        "integer": {"type": int, "metavar": "N"},
        "number": {"type": float, "metavar": "VALUE"},
        "vector": {"type": float, "nargs": 3, "metavar": ("X", "Y", "Z")},
        "array": {"metavar": "NAME"},
        "file": {"metavar": "FILE"},
        "text": {"metavar": "TEXT"},
        "choice": {
            "type": lambda word: spellings.get(_dashed(word), word),
            "metavar": "|".join(spellings),
        },
    }
    shown = prop.kind in ("flag", "integer", "number") and not isinstance(prop.default, FromBounds)
    default = f" Default: {prop.default}." if shown else ""
    return by_kind[prop.kind] | {"help": prop.doc.replace("%", "%%") + default}


def _flag(name: str) -> str:
    return f"--{_dashed(name)}"


def _dashed(name: str) -> str:
    return spaced(name).lower().replace(" ", "-")
