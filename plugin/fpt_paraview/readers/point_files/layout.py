"""Finding the delimiter, the header and the rows among a file's lines."""

import re
from collections import Counter
from dataclasses import dataclass

from fpt_core import InputError
from fpt_core.host import Warnings, warning

from .cells import COMMENT_MARKS, MISSING, SPACES, count_numbers, filled_width, split
from .names import names_positions

_DELIMITERS = ("\t", ";", "|", ",", SPACES)  # a tie goes to the earlier
_BLANK = ' \t,;|"'
_COMMENT_AT_END = re.compile(r'\s+(#\s|//)[^"]*$')
_SUMMARY = re.compile(r"(grand )?total|sum|mean|average|median|min|max|sd|std", re.I)
_SAMPLE = 200


@dataclass(frozen=True)
class Layout:
    delimiter: str
    header: list[str] | None
    width: int
    rows: list[str]
    line_numbers: list[int]  # of the rows, from 1


def find_layout(lines: list[str], warnings: Warnings) -> Layout:
    content = [place for place, line in enumerate(lines) if _has_content(line)]
    sample = [_uncommented(lines[place]) for place in content[:: len(content) // _SAMPLE + 1]]
    delimiter, width, fewest = _shape(sample, content)
    _refuse_raster(lines[content[0]])
    first = next(p for p in content if _is_row(lines[p], delimiter, width, fewest))
    content = _without_counts(lines, content, first, warnings)
    header, body_start = _find_header(lines[:first], delimiter, width)
    # What has a number in it, or stands below the header, is never passed over as a title.
    strays = [p for p in content if body_start <= p < first]
    start = next((p for p in strays if _may_be_row(lines[p], delimiter, header)), first)
    places = [place for place in content if place >= start]
    if header:
        width = max(filled_width(header), min(width, len(header)))
    rows = [_uncommented(lines[place]) for place in places]
    _refuse_summary(rows, delimiter, places[-1] + 1)
    return Layout(delimiter, header and header[:width], width, rows, [p + 1 for p in places])


def _has_content(line: str) -> bool:
    text = line.lstrip(_BLANK)
    # #N/A and #DIV/0! are a spreadsheet's cells, not comments.
    return bool(text) and (
        not text.startswith(COMMENT_MARKS) or bool(re.match(r"#(N/A|[A-Z/0]+[!?])", text))
    )


def _uncommented(line: str) -> str:
    return _COMMENT_AT_END.sub("", line) if "#" in line or "//" in line else line


def _shape(sample: list[str], content: list[int]) -> tuple[str, int, int]:
    """The delimiter that splits the most lines alike, their width, and the numbers a row needs."""
    if not sample:
        raise InputError("the file is empty. It needs a row of x, y and z for each point.")
    split_by = {each: [split(line, each) for line in sample] for each in _DELIMITERS}

    def rows(delimiter: str, fewest: int) -> list[list[str]]:
        return [cells for cells in split_by[delimiter] if count_numbers(cells) >= fewest]

    def alike(delimiter: str, fewest: int) -> int:
        return max(Counter(map(len, rows(delimiter, fewest))).values(), default=0)

    most = {fewest: max(alike(each, fewest) for each in _DELIMITERS) for fewest in (2, 3)}
    if not most[2]:
        raise InputError(
            f"line {content[-1] + 1} and those before it do not hold two or three numbers. "
            "Each point needs a row with x, y and z."
        )
    fewest = 3 if 2 * most[3] >= most[2] else 2  # a flat table has only x and y
    best = max(_DELIMITERS, key=lambda each: alike(each, fewest))
    return best, Counter(map(filled_width, rows(best, fewest))).most_common(1)[0][0], fewest


def _is_row(line: str, delimiter: str, width: int, fewest: int) -> bool:
    cells = split(_uncommented(line), delimiter)
    return count_numbers(cells) >= fewest and filled_width(cells) == width


def _may_be_row(line: str, delimiter: str, header: list[str] | None) -> bool:
    """Tells a damaged or incomplete first row from a title, or from units under the header."""
    cells = [cell for cell in split(line, delimiter) if cell]
    numbers = count_numbers(cells)
    all_missing = len(cells) >= 3 and all(cell.lower() in MISSING - {"-", "--"} for cell in cells)
    return all_missing or (numbers > 0 if header else numbers >= max(2, len(cells) / 2))


def _find_header(above: list[str], delimiter: str, width: int) -> tuple[list[str] | None, int]:
    """The header among the lines above the first row, and the place of the line after it."""
    for place in reversed(range(len(above))):
        # numpy.savetxt and CloudCompare write the header as a comment.
        cells = _split_header(above[place].lstrip("".join(COMMENT_MARKS)), delimiter, width)
        if names_positions(cells) and (_has_content(above[place]) or len(cells) == width):
            if len(cells) == width - 1 and delimiter != ",":  # R does not head its row names
                cells = ["", *cells]
            return cells, place + 1
    worded = [p for p, line in enumerate(above) if _has_content(line) and not _is_count(line)]
    for place in worded[-1:]:
        cells = split(above[place], delimiter)
        if filled_width(cells) == width and not _may_be_row(above[place], delimiter, None):
            return cells, place + 1
    return None, 0


def _split_header(line: str, delimiter: str, width: int) -> list[str]:
    """Between spaces, a heading may hold spaces of its own: `x (nm)`, `Position X`."""
    ways = [split(line, delimiter)]
    if delimiter == SPACES:
        ways.append(re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?", line))
        ways.append(re.split(r"\s{2,}|\s*[\t,;]\s*", line.strip()))
    return next((cells for cells in ways if len(cells) == width), ways[0])


def _refuse_summary(rows: list[str], delimiter: str, number: int) -> None:
    """A spreadsheet's last row, with its label where the id was, would pass for a point."""
    first, last = (split(row, delimiter)[:1] for row in (rows[0], rows[-1]))
    if count_numbers(first) and _SUMMARY.fullmatch("".join(last).rstrip(":")):
        raise InputError(f"line {number} is a row of {last[0]!r}, not a point. Remove that line.")


def _refuse_raster(line: str) -> None:
    """ESRI's grids are called .asc too, and their rows of heights would pass for points."""
    if re.match(r"\s*ncols\s+\d", line, re.I):
        raise InputError("this is a grid of heights, not a list of points. Export it as x, y, z.")


def _is_count(line: str) -> bool:
    return line.strip(_BLANK).isdecimal()


def _without_counts(
    lines: list[str], content: list[int], first: int, warnings: Warnings
) -> list[int]:
    """Scanners and chemistry programs put the number of points above them, or above each scan."""
    lone = {place: int(lines[place].strip(_BLANK)) for place in content if _is_count(lines[place])}
    counts = [place for place in lone if place < first][:1]
    if not counts:
        return content
    at = content.index(first) + lone[counts[0]]
    while at < len(content) and content[at] in lone:
        counts.append(content[at])
        at += 1 + lone[content[at]]
    if at != len(content):
        stated = lone[counts[-1]]
        found = stated + len(content) - at
        warnings += warning(
            "point-count", f"line {counts[-1] + 1} announces {stated} points, but {found} follow."
        )
    if len(counts) > 1:
        warnings += warning(
            "frames",
            f"line {counts[1] + 1} begins another block of points. All {len(counts)} were taken as "
            "one surface. If they are frames, save each in a file of its own.",
        )
    return sorted(set(content).difference(counts))
