"""The VTK filters, their ParaView panels and the `fpt` command. Imports without VTK or ParaView."""

from typing import Any

__all__ = ["raise_if_failed"]
__version__ = "0.1.0"  # as in setup.cfg, which a zip of the plugin lacks


def raise_if_failed(proxy: Any, time: float | None = None) -> None:
    """Update one of this plugin's ParaView sources, and raise RuntimeError if it gave no result.

    ParaView itself only prints the message, and pvbatch then carries on and exits with 0.
    """
    proxy.UpdatePropertyInformation()
    if proxy.GetProperty("Failure").GetElement(0).startswith("Aborted"):
        proxy.InvokeCommand("Outdate")  # ParaView would not run it again
    proxy.UpdatePipeline(time)
    proxy.UpdatePropertyInformation()
    if message := proxy.GetProperty("Failure").GetElement(0):
        raise RuntimeError(message)
