"""The layout of a PLY file: a header that describes tables, and then their rows."""

import re
import struct
from typing import NamedTuple

import numpy as np

from ..refusals import damaged
from ..text import decode_lines
from .numbers import as_floats

_BYTE_ORDERS = {"ascii": "=", "binary_little_endian": "<", "binary_big_endian": ">"}
_TYPES = {  # as the letters that both NumPy and struct know
    "char": "b", "int8": "b", "uchar": "B", "uint8": "B", "short": "h", "int16": "h",
    "ushort": "H", "uint16": "H", "int": "i", "int32": "i", "uint": "I", "uint32": "I",
    "int64": "q", "uint64": "Q", "float": "f", "float32": "f", "double": "d", "float64": "d",
}  # fmt: skip


class Lists(NamedTuple):
    """A property that has a list in each row."""

    values: np.ndarray
    counts: np.ndarray


Element = dict[str, np.ndarray | Lists]  # the columns of a table, in double precision


class _Property(NamedTuple):
    name: str
    type: str
    count_type: str | None = None  # if it is a list


class _Table(NamedTuple):
    name: str
    rows: int
    properties: list[_Property]


def read_elements(data: bytes) -> dict[str, Element]:
    if b"end_header" not in data:  # perhaps an editor has saved it as UTF-16
        data = "\n".join(decode_lines(data, [])).encode() if b"\0" in data[:4] else data
    end = re.search(rb"(?<=[\r\n])[ \t]*end_header[ \t]*(\r\n|\n|\r)", data)
    if not end:
        raise damaged("it has no whole PLY header")
    encoding, tables = _read_header(decode_lines(data[: end.start()], []))
    body = data[end.end() :]
    if encoding == "ascii":  # from here on, it is a binary file in which all types are double
        body = as_floats(" ".join(decode_lines(body, [])).split()).tobytes()
    elements, start = {}, 0
    for table in tables:
        elements[table.name], start = _read_table(table, body, start)
    if body[start:] if encoding == "ascii" else body[start:].strip(b"\0\r\n\t \x1a"):
        raise damaged("it holds more than its header announces")
    return elements


def _read_header(lines: list[str]) -> tuple[str, list[_Table]]:
    encoding, tables = "", list[_Table]()

    def spelled(name: str) -> str:
        return _BYTE_ORDERS[encoding] + ("d" if encoding == "ascii" else _TYPES[name.lower()])

    for line in lines:
        try:
            match line.split():
                case ["format", written, *_]:
                    encoding = written.lower()
                case ["element", name, rows] if rows.isdecimal():
                    tables.append(_Table(name.lower(), int(rows), []))
                case ["property", "list", count, kind, name, *_]:
                    tables[-1].properties.append(_Property(name, spelled(kind), spelled(count)))
                case ["property", kind, *words]:
                    tables[-1].properties.append(_Property(" ".join(words), spelled(kind)))
                case ["element" | "property", *_]:
                    raise LookupError
        except LookupError:
            raise damaged(f"{line.strip()[:60]!r} cannot be understood in its header") from None
    return encoding, tables


def _read_table(table: _Table, body: bytes, start: int) -> tuple[Element, int]:
    """Its columns, and where it ends."""
    if not (table.rows and table.properties):
        return {}, start
    places, counts, end = _alike_rows(table, body, start) or _walk(table, body, start, table.rows)
    element: Element = {}
    for prop, at, count in zip(table.properties, places.T, counts.T, strict=True):
        if prop.count_type:
            within = np.arange(count.sum()) - np.repeat(np.cumsum(count) - count, count)
            items = np.repeat(at, count) + within * struct.calcsize(prop.type)
            element[prop.name] = Lists(_values(body, prop.type, items), count)
        else:
            element[prop.name] = _values(body, prop.type, at)
    return element, end


_Layout = tuple[np.ndarray, np.ndarray, int]  # each cell's first byte, its length, the table's end


def _walk(table: _Table, body: bytes, at: int, rows: int) -> _Layout:
    """Row by row, since each list's length decides where the next value lies."""
    steps = [
        (p.count_type and struct.Struct(p.count_type), struct.calcsize(p.type))
        for p in table.properties
    ]
    cells = []
    for _ in range(rows):
        for counter, size in steps:
            count = 1
            if counter:
                if at + counter.size > len(body):
                    raise damaged("it ends early")
                (count,), at = counter.unpack_from(body, at), at + counter.size
                if count < 0 or count % 1:
                    raise damaged(f"{count:g} stands where the length of a list belongs")
            cells += [at, int(count)]
            at += int(count) * size
        if at > len(body):
            raise damaged("it ends early")
    places, counts = np.array(cells).reshape(rows, -1, 2).transpose(2, 0, 1)
    return places, counts, at


def _alike_rows(table: _Table, body: bytes, start: int) -> _Layout | None:
    """Without a walk, if all rows have lists as long as the first one's."""
    first, counts, second = _walk(table, body, start, 1)
    end = start + table.rows * (second - start)
    if end > len(body):
        return None
    places = first + np.arange(table.rows)[:, None] * (second - start)
    for prop, at, count in zip(table.properties, places.T, counts[0], strict=True):
        kind = prop.count_type
        if kind and (_values(body, kind, at - struct.calcsize(kind)) != count).any():
            return None
    return places, np.broadcast_to(counts, places.shape), end


def _values(body: bytes, kind: str, places: np.ndarray) -> np.ndarray:
    """The numbers that begin at these bytes."""
    at_each_byte = np.ndarray(len(body) - struct.calcsize(kind) + 1, kind, body, strides=(1,))
    return at_each_byte[places].astype(float)
