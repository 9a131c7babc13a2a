"""Finding the delimiter, the header and the rows among a file's lines."""

import re
from collections import Counter
from dataclasses import dataclass

from fpt_core import InputError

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


def find_layout(lines: list[str], warnings: list[str]) -> Layout:
    content = [place for place, line in enumerate(lines) if _has_content(line)]
    sample = [_uncommented(lines[place]) for place in content[:: len(content) // _SAMPLE + 1]]
    delimiter, width = _delimiter_and_width(sample, content)
    first = next(p for p in content if _is_row(split(_uncommented(lines[p]), delimiter), width))
    header, body_start = _find_header(lines[:first], delimiter, width)
    # What has a number in it, or stands below the header, is never passed over as a title.
    strays = [p for p in content if body_start <= p < first]
    start = next((p for p in strays if _may_be_row(lines[p], delimiter, header)), first)
    places = [place for place in content if place >= start]
    _check_stated_count(lines[content[0]], content[0] + 1, len(places), warnings)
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


def _delimiter_and_width(sample: list[str], content: list[int]) -> tuple[str, int]:
    """The delimiter that splits the most lines alike, into three numbers or more."""

    def rows(delimiter: str) -> list[list[str]]:
        lines = (split(line, delimiter) for line in sample)
        return [cells for cells in lines if count_numbers(cells) >= 3]

    best = max(_DELIMITERS, key=lambda each: max(Counter(map(len, rows(each))).values(), default=0))
    if widths := Counter(map(filled_width, rows(best))):
        return best, widths.most_common(1)[0][0]
    if not sample:
        raise InputError("the file is empty. It needs a row of x, y and z for each point.")
    raise InputError(
        f"line {content[-1] + 1} and those before it do not hold three numbers. "
        "Each point needs a row with x, y and z."
    )


def _is_row(cells: list[str], width: int) -> bool:
    return count_numbers(cells) >= 3 and filled_width(cells) == width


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
    for place in [place for place, line in enumerate(above) if _has_content(line)][-1:]:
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


def _check_stated_count(line: str, number: int, rows: int, warnings: list[str]) -> None:
    """Scanners and chemistry programs begin with the number of points."""
    stated = line.strip(_BLANK)
    if stated.isdecimal() and int(stated) != rows:
        warnings.append(f"line {number} announces {stated} points, but {rows} follow.")
