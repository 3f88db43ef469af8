"""Salmon-lice dispersal and farm connectivity from ocean-model currents.

The names in __all__ are the public interface. Every module, here and in the four packages that
come with this one, is private and may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from grids.errors import InputError as InputError
from licedrift._version import __version__ as __version__

if TYPE_CHECKING:
    from licedrift.checking.adults import farm_adults as farm_adults
    from licedrift.checking.cohorts import cohorts as cohorts
    from licedrift.checking.isolated import farm_isolated as farm_isolated
    from licedrift.checking.validation import validate as validate
    from licedrift.demonstration.case import demo as demo
    from licedrift.fetching import fetch as fetch
    from licedrift.forecasting.evaluation import forecast_evaluate as forecast_evaluate
    from licedrift.forecasting.fitting import forecast_fit as forecast_fit
    from licedrift.forecasting.pressure import pressure as pressure
    from licedrift.forecasting.simulation import forecast_simulate as forecast_simulate
    from licedrift.inspection import Inspection as Inspection
    from licedrift.inspection import inspect as inspect
    from licedrift.outputs.results import Results as Results
    from licedrift.planning.candidates import site as site
    from licedrift.planning.network import network as network
    from licedrift.planning.siting import siting as siting
    from licedrift.reporting.page import report as report
    from licedrift.runs.folder import Run as Run
    from licedrift.runs.reusing import merge as merge
    from licedrift.runs.reusing import reweight as reweight
    from licedrift.runs.running import run as run
    from licedrift.runs.sharing import share as share
    from licedrift.seaways.gridding import grid as grid
    from licedrift.seaways.pairs import Seaways as Seaways
    from licedrift.seaways.pairs import seaway as seaway
    from licedrift.seaways.single import seaway_field as seaway_field
    from licedrift.seaways.single import seaway_route as seaway_route
    from licedrift.service.serving import serve as serve
    from licedrift.tables.any_table import read_table as read_table

# Imported on first use, so that `licedrift --help` does not wait for numba and xarray.
_EXPORTS = {
    "demonstration.case": ["demo"],
    "runs.folder": ["Run"],
    "inspection": ["Inspection", "inspect"],
    "reporting.page": ["report"],
    "runs.running": ["run"],
    "seaways.gridding": ["grid"],
    "seaways.pairs": ["Seaways", "seaway"],
    "seaways.single": ["seaway_field", "seaway_route"],
    "fetching": ["fetch"],
    "tables.any_table": ["read_table"],
    "runs.reusing": ["merge", "reweight"],
    "runs.sharing": ["share"],
    "forecasting.pressure": ["pressure"],
    "forecasting.evaluation": ["forecast_evaluate"],
    "forecasting.fitting": ["forecast_fit"],
    "forecasting.simulation": ["forecast_simulate"],
    "outputs.results": ["Results"],
    "planning.candidates": ["site"],
    "planning.siting": ["siting"],
    "planning.network": ["network"],
    "service.serving": ["serve"],
    "checking.validation": ["validate"],
    "checking.cohorts": ["cohorts"],
    "checking.adults": ["farm_adults"],
    "checking.isolated": ["farm_isolated"],
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
__all__ = ["InputError", "__version__", *sorted(_HOMES)]


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'licedrift' has no attribute {name!r}")
    return getattr(import_module(f"licedrift.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
