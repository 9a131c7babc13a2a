"""The units of length that Length Unit offers, and how files spell them."""

import html
import re
import unicodedata

PER_MICROMETRE = {"Å": 1e4, "nm": 1e3, "µm": 1.0, "mm": 1e-3, "m": 1e-6}
_SPELLINGS = {
    "Å": r"å|a|ang|[aå]ngstr(o|ö|oe)ms?",
    "nm": r"nm|nanomet(er|re)s?",
    "µm": r"[uμ]m|microns?|micromet(er|re)s?",
    "mm": r"mm|millimet(er|re)s?",
    "m": r"m|met(er|re)s?",
}
_OTHERS = {"pm": ("Å", 0.01), "picometer": ("Å", 0.01), "cm": ("mm", 10), "centimeter": ("mm", 10)}


def length_unit(text: str) -> tuple[str, float]:
    """The unit to use for what a file calls this, or "", and how many of it that makes."""
    # ImageJ writes \u00B5m, and XML may write &#181;m.
    plain = re.sub(r"\\u([0-9a-fA-F]{4})", lambda code: chr(int(code[1], 16)), html.unescape(text))
    plain = unicodedata.normalize("NFKC", plain).strip().lower()
    found = [name for name, spellings in _SPELLINGS.items() if re.fullmatch(spellings, plain)]
    return (found[0], 1.0) if found else _OTHERS.get(plain, ("", 1.0))


def ratio(unit: str, other: str) -> float:
    """How many of the `other` unit make this one."""
    return PER_MICROMETRE[other] / PER_MICROMETRE[unit]
