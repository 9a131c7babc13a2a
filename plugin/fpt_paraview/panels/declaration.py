"""How a property is declared. Setters, panels, command flags and the manual all derive from it."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from fpt_core import InputError

Settings = Mapping[str, Any]  # values by property name
# Choices that are hard to type, and what else is taken for them. The last µ is the Greek letter.
_TYPED = {"Å": ("A", "angstrom"), "µm": ("um", "\u03bcm")}


LENGTH = "data\nunits"
SECONDS, DIFFUSIVITY, SPEED, RATE = (
    f"{unit}\n(if unit set)" for unit in ("s", "µm²/s", "µm/s", "1/s")
)


class ArrayName(NamedTuple):
    """An array of the input. If it is not where `on_cells` says, the other place is searched."""

    name: str
    on_cells: bool = False


@dataclass(frozen=True)
class FromBounds:
    """A default that follows the input: a corner or the middle of its box, or half the diagonal."""

    place: Literal["min", "mid", "max", "radius"]


@dataclass(frozen=True)
class Group:
    """A heading in the panel, or a 3D widget."""

    label: str
    widget: str | None = None


@dataclass(frozen=True)
class Property:
    name: str
    kind: Literal["flag", "integer", "number", "vector", "choice", "array", "file", "text"]
    default: Any
    doc: str
    group: Group | None = None
    when: Settings = field(default_factory=dict)  # applies only while others have these values
    advanced: bool = False
    choices: tuple[str, ...] = ()  # state files hold the position, so only ever append
    limits: tuple[float | None, float | None] = (None, None)
    components: tuple[int, ...] = (1,)  # that an array may have
    labels: bool = False  # the array names regions, so values from cells must not be averaged
    role: str | None = None  # in the group's 3D widget
    unit: str = ""  # shown beside the field, since a label is also the name in scripts

    @property
    def label(self) -> str:
        return spaced(self.name)

    def needs(self, other: str) -> list[Any]:
        """The values of another property with which this one applies."""
        return self.when[other] if isinstance(self.when[other], list) else [self.when[other]]

    def applies(self, settings: Settings) -> bool:
        return all(settings[name] in self.needs(name) for name in self.when)

    def parse(self, *given: Any) -> Any:
        """The value meant by a setter's arguments, whether they come from ParaView or a person."""
        if len(given) == 1 and isinstance(given[0], list | tuple | np.ndarray):
            given = tuple(given[0])
        if self.kind == "array":
            return _array_name(given)
        if self.kind == "text":
            return ",".join(str(part) for part in given if part is not None)
        if self.kind == "vector":
            x, y, z = given
            return float(x), float(y), float(z)
        (value,) = given
        if self.kind == "choice":
            return self._choice(value)
        if self.kind == "file":
            return str(value or "")
        return {"flag": bool, "integer": int, "number": float}[self.kind](value)

    def check(self, value: Any) -> None:
        """Refuse a number that is out of range. Panels clamp, but scripts do not."""
        if self.kind not in ("integer", "number", "vector"):
            return
        low, high = self.limits
        for number in value if self.kind == "vector" else [value]:
            if not abs(number) < float("inf"):
                raise InputError(f"{self.label} is {number}. Give a finite number.")
            if (low is not None and number < low) or (high is not None and number > high):
                allowed = f"{low:g} or more" if high is None else f"from {low:g} to {high:g}"
                raise InputError(f"{self.label} is {number:g}. Give a value {allowed}.")

    def _choice(self, value: str | int) -> str:
        for position, choice in enumerate(self.choices):
            if value in (position, choice, *_TYPED.get(choice, ())):
                return choice
        raise InputError(f"{self.label} cannot be {value!r}. Choose {', '.join(self.choices)}.")


def spaced(name: str) -> str:
    """The label of a name. ParaView removes the spaces again to get the name used in scripts."""
    return re.sub(r"(?<=[a-z])(?=[A-Z0-9])", " ", name)


def _array_name(given: tuple[Any, ...]) -> ArrayName | None:
    """From a name, (name, on_cells), or ParaView's (index, port, connection, association, name)."""
    if len(given) == 5:
        given = given[4], str(given[3]) == "1"
    return None if given[0] in (None, "", "None") else ArrayName(*given)
