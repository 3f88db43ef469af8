"""Salmon-lice dispersal and farm connectivity from ocean-model currents.

The names in __all__ are the public interface. Every module, here and in the four packages that
come with this one, is private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from grids.errors import InputError
from licedrift._version import __version__

if TYPE_CHECKING:
    from licedrift.demonstration.case import demo
    from licedrift.folder import Run
    from licedrift.inspection import Inspection, inspect
    from licedrift.reporting.page import report
    from licedrift.running import run

__all__ = ["InputError", "Inspection", "Run", "__version__", "demo", "inspect", "report", "run"]

# Imported on first use, so that `licedrift --help` does not wait for numba and xarray.
_HOMES = {
    "Inspection": "inspection",
    "Run": "folder",
    "demo": "demonstration.case",
    "inspect": "inspection",
    "report": "reporting.page",
    "run": "running",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'licedrift' has no attribute {name!r}")
    return getattr(import_module(f"licedrift.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
