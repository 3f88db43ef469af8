"""A salmon-lice ladim.yaml as our settings. Each key is honoured, or named."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import yaml

from grids.errors import InputError, listing, log
from grids.sources import expand_paths
from grids.times import DAY, HOUR
from licedrift.settings.ladim import LADIM_VARIABLES

_GRID_MODULES = ("ladim.gridforce.ROMS", "ladim_plugins.salmon_lice", "ladim1.gridforce.ROMS")
_LICE_MODULES = ("ladim_plugins.salmon_lice", "ladim.ibms.ibm_salmon_lice")
_LICE_STATE = ("super", "age", "days", "temp", "salt", "infect")
_SECONDS = {"s": 1, "m": 60, "h": HOUR, "d": DAY, "D": DAY}
_NEEDED: Any = object()


class _Setup:
    """The keys of a set-up. Each is taken once, and those left over are unknown."""

    def __init__(self, path: Path, text: str) -> None:
        self.path = path
        try:
            sections = yaml.safe_load(text)
        except (yaml.YAMLError, ValueError) as error:
            raise InputError(f"{path} is not YAML: {' '.join(str(error).split())}.") from error
        if not isinstance(sections, dict) or sections.pop("version", 1) != 1:
            raise InputError(
                f"{path.name} is not in LADiM's first layout, with the sections time_control, "
                "files, gridforce, ibm, particle_release, output_variables and numerics."
            )
        self.left: dict[str, Any] = {}
        for name, section in sections.items():
            if isinstance(section, dict):
                self.left |= {f"{name}.{key}": value for key, value in section.items()}
            elif section is not None:
                self.left[name] = section

    def take(self, *keys: str, default: Any = _NEEDED) -> Any:
        found = {key: self.left.pop(key) for key in keys if key in self.left}
        values = [value for value in found.values() if value is not None]
        if any(value != values[0] for value in values):
            raise self.fault(listing(found), "differ; keep one")
        if not values and default is _NEEDED:
            raise self.fault(keys[0], "is missing")
        return values[0] if values else default

    def file(self, *keys: str, default: Any = _NEEDED) -> Any:
        name = self.take(*keys, default=default)
        return name and str(self.path.parent / Path(str(name)).expanduser())

    def names(self, key: str, known: Collection[str] | None = None) -> list[str]:
        names = self.take(key, default=[])
        if not isinstance(names, list):
            raise self.fault(key, "must be a list")
        if unknown := [name for name in names if known is not None and name not in known]:
            raise self.fault(key, f"has {listing(unknown)}, but we have {listing(known or (), 20)}")
        return list(map(str, names))

    def seconds(self, key: str) -> int:
        value = self.take(key)
        number, unit = value if isinstance(value, list) and len(value) == 2 else (value, "s")
        if not isinstance(number, int | float) or str(unit) not in _SECONDS or number <= 0:
            raise self.fault(key, f"is {value}, but must be like [600, s], with s, m, h or d")
        return round(number * _SECONDS[unit])

    def module(self, known: tuple[str, ...], *keys: str) -> None:
        if (name := self.take(*keys)) not in known:
            raise self.fault(
                keys[0], f"is {name}, a plug-in that licedrift lacks; it has {known[0]}"
            )

    def fault(self, key: str, cause: str) -> InputError:
        return InputError(f"{self.path.name}: {key} {cause}.")

    def warn(self, key: str, instead: str) -> None:
        log.warning(f"{self.path.name}: {key} is not honoured; {instead}.")


def settings_from_setup(path: Path, text: str) -> dict[str, Any]:
    """The settings of `run` that do what a set-up says."""
    setup = _Setup(path, text)
    setup.module(_GRID_MODULES, "gridforce.module")
    setup.module(_LICE_MODULES, "ibm.module", "ibm.ibm_module")
    setup.names("gridforce.ibm_forcing", ("temp", "salt", "AKs"))
    for key in ("ibm.variables", "state.ibm_variables"):
        setup.names(key, _LICE_STATE)
    if (method := setup.take("numerics.advection", default="RK4")) != "RK4":
        setup.warn(f"numerics.advection: {method}", "licedrift always uses RK4")
    settings = {
        "start": setup.take("time_control.start_time"),
        "end": setup.take("time_control.stop_time"),
        "ocean": _ocean(setup),
        "subgrid": setup.take("gridforce.subgrid", default=()),
        "dt": setup.seconds("numerics.dt"),
        "seed": setup.take("numerics.seed", default=0),
        "horizontal_diffusivity": setup.take("numerics.diffusion", default=0),
        "vertical_diffusivity": setup.take("ibm.vertical_mixing", default=0.001),
        **_release(setup),
        **_output(setup),
    }
    if setup.left:
        raise InputError(
            f"{path.name}: licedrift cannot honour {listing(setup.left, 20)}; remove "
            f"{'it' if len(setup.left) == 1 else 'them'}, or see the manual's page on LADiM."
        )
    return settings


def _ocean(setup: _Setup) -> list[str]:
    files = expand_paths([setup.file("gridforce.input_file", "files.input_file")])
    first, last = (setup.file(f"gridforce.{end}_file", default=None) for end in ("first", "last"))
    kept = [str(file) for file in files if (first or "") <= str(file) <= (last or str(file))]
    if not kept:
        raise setup.fault("gridforce.first_file", "and last_file leave no input file")
    grid = setup.file("gridforce.grid_file", "files.grid_file", default=None)
    return kept + [grid] * bool(grid)


def _release(setup: _Setup) -> dict[str, Any]:
    columns = setup.names("particle_release.variables")
    for column in columns:  # their types, which the names settle
        setup.take(f"particle_release.{column}", default=None)
    setup.names("particle_release.particle_variables", ("release_time", "farmid"))
    kind = setup.take("particle_release.release_type", default="discrete")
    if kind not in ("continuous", "discrete"):
        raise setup.fault("particle_release.release_type", "must be continuous or discrete")
    if kind == "discrete" and setup.take("particle_release.release_frequency", default=None):
        setup.warn("particle_release.release_frequency", "the release is not continuous")
    return {
        "farms": setup.file("files.particle_release_file"),
        "release_columns": columns,
        "release_frequency": setup.seconds("particle_release.release_frequency")
        if kind == "continuous"
        else 0,
    }


def _output(setup: _Setup) -> dict[str, Any]:
    file = Path(setup.file("files.output_file"))
    hours, rest = divmod(setup.seconds("output_variables.outper"), HOUR)
    if rest:
        raise setup.fault("output_variables.outper", "must be whole hours for licedrift")
    if setup.take("output_variables.numrec", default=0):
        setup.warn("output_variables.numrec", "all records go into one file")
    if setup.take("output_variables.format", default="NETCDF4") != "NETCDF4":
        setup.warn("output_variables.format", "the file is NetCDF-4")
    if not str(setup.take("time_control.reference_time", default=1970)).startswith("1970"):
        setup.warn("time_control.reference_time", "times count from 1970, as in LADiM 2")
    names = []
    for kind, dimension in (("particle", "particle"), ("instance", "particle_instance")):
        known = [name for name, variable in LADIM_VARIABLES.items() if variable[0] == dimension]
        names += setup.names(f"output_variables.{kind}", known)
    attributes = {
        name: setup.take(f"output_variables.{name}", default={}) for name in LADIM_VARIABLES
    }
    return {
        "out": file.with_name(f"{file.stem}_licedrift"),
        "ladim_output": file,
        "ladim_output_hours": hours,
        "ladim_variables": names,
        "ladim_attributes": {name: attributes[name] for name in names},
    }
