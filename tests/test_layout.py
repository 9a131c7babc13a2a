"""Imports go one way, so that each folder can be understood from those before it."""

import ast
import graphlib
from importlib.util import resolve_name
from pathlib import Path

import pytest

CHECKOUT = Path(__file__).parents[1]
# Each folder or loose file may import only from those before it.
ORDER = {
    CHECKOUT / "fpt_core": [
        "errors",
        "base",
        "advice",
        "report",
        "meshes",
        "charts",
        "clouds",
        "fitting",
        "geometry",
        "equations",
        "linalg",
        "problem",
        "statistics",
        "inference",
        "surface_base",
        "surface",
        "targets",
        "dynamics",
        "posing",
        "passage",
        "concentration",
        "recovery",
        "tracks",
        "fitted",
        "fit",
        "shapes",
        "distributed",
        "compiled",
        "host",
        "__init__",
    ],
    CHECKOUT / "plugin" / "fpt_paraview": [
        "__init__",
        "cache",
        "lengths",
        "panels",
        "vtk_data",
        "readers",
        "apply",
        "filters",
        "selection",
        "summary",
        "kinetics",
        "sources",
        "palette",
        "scale_bar",
        "check_fit",
        "first_look",
        "proxies",
        "figure",
        "command",
    ],
}
each_package = pytest.mark.parametrize("package", ORDER, ids=lambda package: package.name)


def imports(package):
    """For each module, all that it imports anywhere in its file. A folder is its __init__."""
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path
        for path in package.rglob("*.py")
    }

    def module(name):
        return next((found for found in (name, f"{name}.__init__") if found in paths), None)

    graph = {name: set() for name in paths}
    for name, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                graph[name] |= {module(alias.name) or alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                base = resolve_name("." * node.level + (node.module or ""), name.rpartition(".")[0])
                graph[name] |= {
                    module(f"{base}.{a.name}") or module(base) or base for a in node.names
                }
    return graph


@each_package
def test_a_folder_imports_only_from_those_before_it(package):
    graph, order = imports(package), ORDER[package]
    rooms = {name: name.split(".")[1] for name in graph}
    assert set(rooms.values()) == set(order), "give each folder and loose file its place in ORDER"
    backward = [
        f"{name} imports {other}"
        for name in graph
        for other in graph[name] & graph.keys()
        if order.index(rooms[other]) > order.index(rooms[name])
    ]
    assert not backward


@each_package
def test_no_files_import_each_other_in_a_circle(package):
    graphlib.TopologicalSorter(imports(package)).prepare()


def test_the_core_needs_no_vtk_and_reaches_numba_only_through_the_dispatch():
    for name, imported in imports(CHECKOUT / "fpt_core").items():
        parts = {part for other in imported for part in other.split(".")}
        assert not parts & {"vtk", "vtkmodules", "paraview", "fpt_paraview"}, name
        if not {"kernels", "jit"} & set(name.split(".")):
            assert not parts & {"numba", "jit", "kernels"}, name


def test_the_plugin_uses_only_the_public_names_and_the_hosts():
    package = CHECKOUT / "plugin" / "fpt_paraview"
    used = {name for names in imports(package).values() for name in names if "fpt_core" in name}
    assert used <= {"fpt_core", "fpt_core.host"}
