"""From a file's bytes to its lines."""

import codecs
import re
from contextlib import suppress

from fpt_core import InputError
from fpt_core.host import Warnings, warning

_MARKS = {  # UTF-32's little-endian mark begins with UTF-16's, so it comes first
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_TYPOGRAPHY = {
    "\N{MINUS SIGN}": "-",
    "\N{EN DASH}": "-",
    "\N{NO-BREAK SPACE}": " ",
    "\N{NARROW NO-BREAK SPACE}": " ",
    "\N{ZERO WIDTH SPACE}": "",
    "\N{ZERO WIDTH NO-BREAK SPACE}": "",  # the byte-order mark, also where files were joined
    "\r\r\n": "\n",
    "\r\n": "\n",
    "\r": "\n",
}
# Only a pair around a whole cell. A lone one is part of a name, or a byte of another code page.
_TYPESET_QUOTES = re.compile(r"(?<![^\s,;|])[“”]([^“”\n]*)[“”](?![^\s,;|])")
# How most Japanese characters are spelled in Shift-JIS. In Western text it would be a rare sign
# directly before an accented letter.
_JAPANESE = re.compile(rb"[\x81-\x9f][\x80-\xfc]")
# How Microsoft's C library prints a value that is no number: -nan(ind), 1.#QNAN, -1.#IND00.
WINDOWS_NAN = re.compile(r"[+-]?(nan\(\w*\)|1[.,]#(IND|[QS]NAN|INF)\d*)", re.I)


def is_text(data: bytes) -> bool:
    return b"\0" not in data or data.startswith(tuple(_MARKS))


def decode_lines(data: bytes, warnings: Warnings) -> list[str]:
    return decode_text(data, warnings).split("\n")


def decode_text(data: bytes, warnings: Warnings) -> str:
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise InputError("this is a workbook or an archive, not text. Save or unpack it as text.")
    text = _decode(data, warnings).rstrip("\x1a")  # the end-of-file mark of DOS
    for typeset, plain in _TYPOGRAPHY.items():
        text = text.replace(typeset, plain) if typeset[0] in text else text
    if "”" in text:
        text = _TYPESET_QUOTES.sub(r'"\1"', text)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line} holds binary data. Export the file again, as text.")
    return text


def _decode(data: bytes, warnings: Warnings) -> str:
    encoding = _encoding(data)
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
    if encoding != "utf-8":
        raise InputError(f"line {line} is not valid {encoding.upper()}. Export the file again.")
    # Digits are the same in every code page, so a wrong guess can only misspell a name.
    text, guess = data.decode("cp1252", "replace"), "Western European"
    if _JAPANESE.search(data):
        with suppress(UnicodeDecodeError):
            text, guess = data.decode("cp932"), "Japanese"
    if re.search(r"[^\x00-\x7f\xa0µ°²³Å]", text):
        warnings += warning(
            "encoding",
            f"line {line} is not UTF-8, so it was read as {guess} Windows text. "
            "If names look wrong, save the file as UTF-8.",
        )
    return text


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    head = data[:400]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[0::2])):
        if high_bytes.count(0) > len(head) / 4:
            return encoding
    return "utf-8"
