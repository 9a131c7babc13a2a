"""The example scripts import their neighbours by name, as they do when they are run."""

import csv
import importlib
import sys

import numpy as np
import pytest


@pytest.fixture
def folder(checkout):
    return checkout / "examples" / "paper"


@pytest.fixture
def example(folder, monkeypatch):
    """example("neck") imports examples/paper/neck.py."""
    monkeypatch.syspath_prepend(folder)
    return importlib.import_module


@pytest.fixture
def run_small(example, monkeypatch, tmp_path, capsys):
    """Run a study in its small mode, into tmp_path. It must draw its figure and not warn."""

    def run(name):
        monkeypatch.setattr(sys, "argv", [name, "--small", "--output", str(tmp_path)])
        example(name).main()
        assert "Warning" not in capsys.readouterr().out
        assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")

    return run


@pytest.fixture
def columns(tmp_path):
    """columns("neck", "X0", "X1") reads numbers (columns, rows) from a table in tmp_path."""

    def read(table, *names):
        with (tmp_path / f"{table}.csv").open(encoding="utf-8") as file:
            rows = list(csv.DictReader(file))
        return np.array([[float(row[name] or "nan") for row in rows] for name in names])

    return read
