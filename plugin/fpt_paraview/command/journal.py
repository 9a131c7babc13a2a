"""The finished part of a batch, kept beside its table so that an interrupted run can go on."""

import argparse
import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any


class Journal:
    def __init__(self, table: Path):
        self.path = table.with_name(f"{table.name}.unfinished")
        self.known: dict[str, Any] = {}
        for line in self.path.read_bytes().splitlines() if self.path.exists() else []:
            with suppress(ValueError, TypeError):  # a line that was cut short
                self.known.update(json.loads(line))

    def add(self, key: str, rows: Any) -> None:
        with self.path.open("a") as file:
            file.write(f"\n{json.dumps({key: rows})}")

    def remove(self) -> None:
        self.path.unlink(missing_ok=True)


def key_of(task: argparse.Namespace) -> str:
    """It changes with any setting, and with any file that the task reads."""
    files = [value for value in vars(task).values() if isinstance(value, Path) and value.is_file()]
    states = [(file.resolve(), file.stat().st_size, file.stat().st_mtime_ns) for file in files]
    return hashlib.sha256(ascii((sorted(vars(task).items()), sorted(states))).encode()).hexdigest()
