"""What one line splits into, and what one cell looks like."""

import csv
import re

SPACES = " "  # as a delimiter, any run of spaces and tabs
COMMENT_MARKS = ("#", "//", "%", "!", "```")
MISSING = frozenset(["", "na", "n/a", "#n/a", "null", "none", "-", "--", "?"])

_NUMBER = re.compile(r"[+-]?((\d+([.,' ]\d+)*\.?|[.,]\d+)([ed][+-]?\d+)?|nan|inf|infinity)", re.I)
_WORD = re.compile(r'"([^"]*)"|(\S+)')


def split(line: str, delimiter: str) -> list[str]:
    if '"' not in line:
        cells = line.split() if delimiter == SPACES else line.split(delimiter)
    elif delimiter == SPACES:
        cells = [quoted or bare for quoted, bare in _WORD.findall(line)]
    else:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    return [cell.strip() for cell in cells]


def filled_width(cells: list[str]) -> int:
    """The number of cells, less the empty ones that spreadsheets leave at the end."""
    return max((place + 1 for place, cell in enumerate(cells) if cell), default=0)


def is_number(cell: str) -> bool:
    """In any country's spelling."""
    return _NUMBER.fullmatch(cell) is not None


def count_numbers(cells: list[str]) -> int:
    return sum(map(is_number, cells))
