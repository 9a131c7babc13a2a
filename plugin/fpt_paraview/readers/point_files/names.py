"""What a column's heading says: a quantity, one of its components, and a unit."""

import re
import unicodedata
from typing import NamedTuple

POSITION, NORMAL = "position", "normal"

_PLACE = r"xyz|pos(itions?)?|points?|coord(inate)?s?|loc(ation)?|vertex|cent(er|re|roid)"
_MEANINGS = {
    POSITION: rf"|p|{_PLACE}",
    NORMAL: r"n|nv|norm|normals?|(point|vertex|surface)normals?",
}
_BRACKETED_UNIT = re.compile(r"\s*[(\[]([^\[\]]*)[)\]]$")
_LENGTH_UNIT = re.compile(
    r"(?:\s+in\s+|\s*[_/,. ]\s*)([numμµck]?m|microns?|px|pixels?|vox|voxels?|å|angstroms?)$", re.I
)
_COMPONENT = (
    re.compile(r"(?P<quantity>.+):(?P<component>\d+)"),  # ParaView's own
    re.compile(r"(?P<quantity>points|normals)_(?P<component>[012])", re.I),
    re.compile(r"(?P<quantity>.+?)[\s_.:-]+(?P<component>[xyz])", re.I),
    re.compile(r"(?P<component>[xyz])[\s_.:-]+(?P<quantity>.+)", re.I),
    re.compile(rf"(?P<quantity>{'|'.join(_MEANINGS.values())})(?P<component>[xyz])", re.I),
    re.compile(rf"(?P<component>[xyz])(?P<quantity>{'|'.join(_MEANINGS.values())})", re.I),
)


class Heading(NamedTuple):
    name: str  # without a unit in brackets
    quantity: str = ""
    component: int | None = None
    unit: str = ""

    @property
    def meaning(self) -> str | None:
        """POSITION, NORMAL or None."""
        if self.component is None:
            return None
        word = re.sub(r"[\W_]", "", self.quantity.lower())
        return next((key for key, words in _MEANINGS.items() if re.fullmatch(words, word)), None)

    @property
    def suggests_position(self) -> bool:
        """As Nucleus_Center_X does."""
        words = re.findall(r"[A-Z]+(?![a-z])|[A-Za-z][a-z]*", self.quantity)
        return any(re.fullmatch(_PLACE, word.lower()) for word in words)


def parse_heading(text: str) -> Heading:
    if re.fullmatch("[xyz]nm", text):  # as SMAP writes it
        return Heading(text, "", "xyz".index(text[0]), "nm")
    name = _BRACKETED_UNIT.sub("", text) or text
    unit = _BRACKETED_UNIT.search(text) or _LENGTH_UNIT.search(text)
    bare = text[: unit.start()] if unit else text
    for pattern in _COMPONENT:
        if found := pattern.fullmatch(bare):
            axis = found["component"].lower()
            component = int(axis) if axis.isdigit() else "xyz".index(axis)
            return Heading(name, found["quantity"], component, _spelled(unit[1]) if unit else "")
    return Heading(name)


def _spelled(unit: str) -> str:
    return re.sub("μm|microns?", "um", unicodedata.normalize("NFKC", unit).lower().strip())


def names_positions(cells: list[str]) -> bool:
    """Whether these cells head at least two coordinates, which no title or row of data does."""
    headings = map(parse_heading, cells)
    return len({heading.component for heading in headings if heading.meaning == POSITION}) >= 2
