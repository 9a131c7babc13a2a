"""The table of `fpt batch --settings`: a row for each file, and a column for each flag."""

import argparse
import csv
import re
from copy import copy
from pathlib import Path
from typing import NoReturn

from fpt_core import InputError

from ..readers.refusals import naming
from ..readers.text import decode_lines
from .flags import FILE_PROPERTIES, add_settings
from .messages import CommandError

_YES, _NO = ("1", "true", "yes", "on"), ("0", "false", "no", "off")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise CommandError(f"In the table of settings, {message}. Correct this file's row.")


class SettingsTable:
    def __init__(self, path: Path):
        self._parser = _Parser(add_help=False, allow_abbrev=False)
        add_settings(self._parser)
        self._actions = {_key(a.option_strings[0]): a for a in self._parser._actions}
        headings, *lines = _cells(path)
        keys = list(map(_key, headings))
        for heading, key in zip(headings, keys, strict=True):
            if key not in (*self._actions, "file", "") or (key and keys.count(key) > 1):
                raise CommandError(
                    f"The column {heading!r} of {path} is repeated, or is no flag of `fpt solve`. "
                    "Rename or remove it."
                )
        if "file" not in keys:
            raise CommandError(f"{path} has no column headed File. Add one with the files' names.")
        self._path, self._folder = path, path.parent
        self.rows: dict[str, dict[str, str]] = {}
        for line in lines:
            row = {key: cell for key, cell in zip(keys, line, strict=False) if cell}
            name = row.pop("file", "")
            if not name or name in self.rows or "" in row or any(line[len(keys) :]):
                raise CommandError(
                    f"In {path}, the row '{','.join(line)}' names no file, repeats one, or has a "
                    "cell without a heading. Separate the numbers within a cell by spaces."
                )
            self.rows[name] = row

    def files(self) -> list[Path]:
        return [self._folder / name for name in self.rows]

    def _row_of(self, file: Path) -> dict[str, str] | None:
        """By its path from the table's folder or from here, or else by its bare name."""
        for name in self.rows:
            if name == str(file) or file.resolve() == (self._folder / name).resolve():
                return self.rows[name]
        return self.rows.get(file.name)

    def applied(self, file: Path, arguments: argparse.Namespace) -> argparse.Namespace:
        """The command's arguments, with the values of this file's row in place of their own."""
        if (row := self._row_of(file)) is None:
            raise CommandError(
                f"It is not in {self._path}. Add its row, which may be empty but for the name."
            )
        merged, words = copy(arguments), []
        for key, cell in row.items():
            action = self._actions[key]
            if action.nargs == 0:
                if cell.lower() not in _YES + _NO:
                    self._parser.error(f"{action.option_strings[0]} is {cell!r}, not yes or no")
                setattr(merged, action.dest, cell.lower() in _YES)
            elif action.dest in FILE_PROPERTIES:
                setattr(merged, action.dest, str(self._folder / cell))
            elif action.nargs:
                words += [action.option_strings[0], *cell.split()]
            else:
                words.append(f"{action.option_strings[0]}={cell}")
        return self._parser.parse_args(words, merged)


def _key(heading: str) -> str:
    """The same for --length-unit, Length Unit and LengthUnit."""
    return re.sub(r"[\W_]", "", heading.lower())


def _cells(path: Path) -> list[list[str]]:
    try:
        with naming(path):
            lines = [line for line in decode_lines(path.read_bytes(), []) if line.strip(" ,;\t")]
    except InputError as error:
        raise CommandError(str(error)) from None
    if not lines:
        raise CommandError(f"{path} is empty. Give it a column headed File, and one for each flag.")
    table = csv.reader(lines, delimiter=max(",;\t", key=lines[0].count), skipinitialspace=True)
    return [[cell.strip() for cell in row] for row in table]
