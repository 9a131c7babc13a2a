"""ParaView's XML description of an algorithm's panel, made from its table of properties."""

from typing import Any, ClassVar, Protocol
from xml.etree.ElementTree import Element, tostring

from .declaration import FromBounds, Group, Property, Settings

_TYPES = dict.fromkeys(["number", "vector"], "Double")
_TYPES |= dict.fromkeys(["array", "file", "text"], "String")


class Declared(Protocol):
    """What a panel needs to know of an algorithm's class."""

    properties: ClassVar[tuple[Property, ...]]
    inputs: ClassVar[int]
    fixed: ClassVar[Settings]
    outputs: ClassVar[tuple[str, ...]]
    has_time_steps: ClassVar[bool]
    remarks: ClassVar[tuple[str, ...]]


def panel_xml(algorithm: type[Declared]) -> str:
    """The documentation, properties and groups that go inside the proxy's element."""
    table, doc = _offered(algorithm), algorithm.__doc__
    elements = [_xml("Documentation", body=doc, short_help=doc, long_help=doc)]
    if algorithm.inputs:
        elements.append(_input(table))
    if len(algorithm.outputs) > 1:
        elements += [_xml("OutputPort", name=n, index=i) for i, n in enumerate(algorithm.outputs)]
    elements += [_information(name, "default") for name in algorithm.remarks]
    elements += [_property(prop, table) for prop in table]
    elements.append(_information("Failure", "never"))  # how raise_if_failed hears of it
    elements.append(_xml("Property", name="Outdate", command="Modified", panel_visibility="never"))
    if algorithm.has_time_steps:
        elements.append(_time_steps())
    elements += [_group(group, table) for group in dict.fromkeys(p.group for p in table) if group]
    if algorithm.inputs:
        # The last group to name Input is drawn first. Without this one, a 3D widget would be.
        last = _xml("Property", name="Input")
        elements.append(_xml("PropertyGroup", last, label="Input", panel_visibility="never"))
    return "\n".join(tostring(element, encoding="unicode") for element in elements)


def _offered(algorithm: type[Declared]) -> tuple[Property, ...]:
    """All but the fixed properties, and those that they rule out."""
    fixed = algorithm.fixed
    return tuple(
        prop
        for prop in algorithm.properties
        if prop.name not in fixed
        and all(fixed[name] in prop.needs(name) for name in prop.when if name in fixed)
    )


def _xml(tag: str, *children: Element, body: str | None = None, **attributes: Any) -> Element:
    element = Element(tag, {k: str(v) for k, v in attributes.items() if v is not None})
    element.extend(children)
    element.text = body
    return element


def _input(table: tuple[Property, ...]) -> Element:
    arrays = [
        _xml(
            "InputArrayDomain",
            name=prop.name,
            attribute_type="any-except-field",
            number_of_components=",".join(map(str, prop.components)),
            optional=1,
        )
        for prop in table
        if prop.kind == "array"
    ]
    return _xml(
        "InputProperty",
        _xml("DataTypeDomain", _xml("DataType", value="vtkDataSet"), name="input_type"),
        *arrays,
        name="Input",
        command="SetInputConnection",
    )


def _information(name: str, visibility: str) -> Element:
    """A text that the server sends."""
    return _xml(
        "StringVectorProperty",
        name=name,
        command=f"Get{name}",
        information_only=1,
        number_of_elements=1,
        panel_visibility=visibility,
    )


def _time_steps() -> Element:
    """How ParaView's animation learns of them."""
    return _xml(
        "DoubleVectorProperty",
        _xml("TimeStepsInformationHelper"),
        name="TimestepValues",
        information_only=1,
        repeatable=1,
    )


def _property(prop: Property, table: tuple[Property, ...]) -> Element:
    is_array, is_readers_file = prop.kind == "array", prop.name == "FileName"
    return _xml(
        _TYPES.get(prop.kind, "Int") + "VectorProperty",
        *_domains(prop),
        _xml("Documentation", body=prop.doc),
        _hints(prop, table),
        name=prop.name,
        label=prop.label,
        command=f"Set{prop.name}",
        number_of_elements={"vector": 3, "array": 5}.get(prop.kind, 1),
        default_values=_stored(prop, prop.default),
        default_values_delimiter=";" if is_array else None,
        element_types="0 0 0 0 2" if is_array else None,
        animateable=int(prop.kind in ("integer", "number", "vector")),
        panel_visibility="never" if is_readers_file else "advanced" if prop.advanced else None,
    )


def _stored(prop: Property, value: Any) -> str:
    if isinstance(value, FromBounds):
        return "none"  # a trace would leave out a number given here, though it is not the default
    match prop.kind:
        case "array":
            return "0;0;0;0;None"
        case "vector":
            return " ".join(map(str, value))
        case "choice":
            return str(prop.choices.index(value))
    return str(int(value) if prop.kind == "flag" else value)


def _domains(prop: Property) -> list[Element]:
    of_input = _xml("RequiredProperties", _xml("Property", name="Input", function="Input"))
    if prop.default == FromBounds("radius"):
        return [_xml("BoundsDomain", of_input, name="range", mode="magnitude", default_mode="max")]
    if isinstance(prop.default, FromBounds):
        return [_xml("BoundsDomain", of_input, name="range", default_mode=prop.default.place)]
    match prop.kind:
        case "flag":
            return [_xml("BooleanDomain", name="bool")]
        case "choice":
            entries = [_xml("Entry", value=i, text=c) for i, c in enumerate(prop.choices)]
            return [_xml("EnumerationDomain", *entries, name="enum")]
        case "array":
            domain = _xml("ArrayListDomain", of_input, name="array_list", none_string="None")
            domain.set("input_domain_name", prop.name)
            return [domain]
        case "file":
            return [_xml("FileListDomain", name="files")]
    low, high = prop.limits
    tag = _TYPES.get(prop.kind, "Int") + "RangeDomain"
    return [] if low is None else [_xml(tag, name="range", min=low, max=high)]


def _hints(prop: Property, table: tuple[Property, ...]) -> Element:
    """Hints that show a property's unit, and hide the property while it does not apply."""
    hints = _xml("Hints")
    if prop.unit:
        label = _xml("ComponentLabel", component=0, label=prop.unit)
        hints.append(_xml("ShowComponentLabels", label))
    for other in (other for other in table if other.name in prop.when):
        is_array = other.kind == "array"
        stored = [_stored(other, value) for value in prop.needs(other.name)]
        hints.append(
            _xml(
                "PropertyWidgetDecorator",
                type="GenericDecorator",
                mode="visibility",
                property=other.name,
                index=4 if is_array else 0,
                values=" None" if is_array else " ".join(stored),  # " None" also matches ""
            )
        )
    return hints


def _group(group: Group, table: tuple[Property, ...]) -> Element:
    members = [prop for prop in table if prop.group == group]
    children = [_xml("Property", name=prop.name, function=prop.role) for prop in members]
    if group.widget:
        children += [_xml("Property", name="Input", function="Input")]
        children += [_hints(members[0], table)]
    return _xml("PropertyGroup", *children, label=group.label, panel_widget=group.widget)
