"""The finished part of a batch, kept beside its table so that an interrupted run can go on."""

import argparse
import hashlib
import json
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from .flags import files_in


class Journal:
    def __init__(self, table: Path):
        self.path = table.with_name(f"{table.name}.unfinished")
        self.known: dict[str, Any] = {}
        for line in self.path.read_bytes().splitlines() if self.path.exists() else []:
            with suppress(ValueError, TypeError):  # a line that was cut short
                self.known.update(json.loads(line))

    def add(self, key: str, rows: Any) -> None:
        """None is for a failure, which a later run tries again."""
        self._note({f"{key} starts": 0} if rows is None else {key: rows})

    def start(self, key: str) -> None:
        self._note({f"{key} starts": self.starts(key) + 1})

    def starts(self, key: str) -> int:
        """How often a rank has begun this task without ending it."""
        return self.known.get(f"{key} starts", 0)

    def _note(self, entry: dict[str, Any]) -> None:
        self.known.update(entry)
        with self.path.open("a") as file:
            file.write(f"\n{json.dumps(entry)}")

    def remove(self) -> None:
        self.path.unlink(missing_ok=True)


def key_of(task: argparse.Namespace) -> str:
    """It changes with any setting, and with any file that the task reads."""
    states = [state for source in files_in(task) for state in _states(source)]
    return hashlib.sha256(ascii((sorted(vars(task).items()), sorted(states))).encode()).hexdigest()


@cache  # each label of a volume asks again
def _states(source: Path) -> list[tuple[Path, int, int]]:
    """Of a file and of any that describes it, or of all the files in a Zarr folder."""
    folder = source.parent if source.name in (".zattrs", ".zarray", "zarr.json") else source
    files = folder.rglob("*") if folder.is_dir() else [source, source.with_suffix(".xml")]
    found = ((file.resolve(), file.stat()) for file in files if file.is_file())
    return [(file, status.st_size, status.st_mtime_ns) for file, status in found]
