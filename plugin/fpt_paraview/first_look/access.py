"""Reading and setting proxies without `paraview.simple`, whose import the GUI may not have made."""

from typing import Any

from paraview.modules.vtkRemotingServerManager import vtkSMPropertyHelper, vtkSMProxyIterator

from ..vtk_data.provenance import provenance_of

MARK = "FirstPassage.seen"  # an annotation, which is saved and undone along with its proxy
AUTO = 6  # its place among the choices of Length Unit


def first_time(proxy: Any) -> bool:
    """True once for each proxy."""
    if proxy is None or proxy.HasAnnotation(MARK):
        return False
    proxy.SetAnnotation(MARK, "1")
    return True


def values_of(proxy: Any, name: str) -> list[float]:
    return list(vtkSMPropertyHelper(proxy, name).GetDoubleArray())


def views_of(display: Any) -> list[Any]:
    views = proxies(display.GetSessionProxyManager(), "views")
    return [view for view in views if view.GetProperty("Representations").IsProxyAdded(display)]


def displays_in(view: Any, name: str) -> list[Any]:
    """Those that show a filter of this name."""
    shown = view.GetProperty("Representations")
    displays = map(shown.GetProxy, range(shown.GetNumberOfProxies()))
    return [each for each in displays if (source := input_of(each)) and source.GetXMLName() == name]


def has_unit(source: Any) -> bool:
    choice, data = vtkSMPropertyHelper(source, "LengthUnit").GetAsInt(), input_data(source)
    return bool(choice) if choice != AUTO else bool(data and provenance_of(data).unit)


def retitle(proxy: Any, name: str, title: str, ours: tuple[str, ...]) -> None:
    """A title that the user has written stays."""
    helper = vtkSMPropertyHelper(proxy, name, True)
    if proxy.GetProperty(name) and helper.GetAsString() in (None, "", *ours):
        assign(proxy, **{name: [title]})


def proxies(session: Any, group: str) -> list[Any]:
    cursor, found = vtkSMProxyIterator(), []
    cursor.SetSessionProxyManager(session)
    cursor.SetModeToOneGroup()
    cursor.Begin(group)
    while not cursor.IsAtEnd():
        found.append(cursor.GetProxy())
        cursor.Next()
    return found


def input_of(proxy: Any) -> Any:
    given = proxy.GetProperty("Input")
    return given.GetProxy(0) if given and given.GetNumberOfProxies() else None


def input_data(proxy: Any) -> Any:
    """None on a remote server, whose data is out of reach."""
    algorithm = input_of(proxy).GetClientSideObject()
    port = proxy.GetProperty("Input").GetOutputPortForConnection(0)
    return algorithm.GetOutputDataObject(port) if algorithm else None


def assign(proxy: Any, **values: Any) -> None:
    """Does nothing if nothing changes, so an observer of the proxy may call it."""
    before = [proxy.GetProperty(name).GetMTime() for name in values]
    for name, elements in values.items():
        prop = proxy.GetProperty(name)
        prop.SetNumberOfElements(len(elements))
        for index, element in enumerate(elements):
            prop.SetElement(index, element)
    if before != [proxy.GetProperty(name).GetMTime() for name in values]:
        proxy.UpdateVTKObjects()
