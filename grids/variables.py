"""Recognise currents, temperature and the other fields in ocean files, from their content."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from enum import Enum

import numpy as np
import xarray as xr

from grids.errors import InputError, listing, log
from grids.files import OceanFile
from grids.packing import Packing, packing_of
from grids.times import format_time

Variables = list[tuple[OceanFile, str]]


class Currents(Enum):
    """How a file stores the two components of the current."""

    STAGGERED = "along the grid's axes, on cell faces (C-grid)"
    ALONG_GRID = "along the grid's axes, at cell centres"
    EAST_NORTH = "east and north, at cell centres"


# For each field: its usual names, then its CF standard names.
_KNOWN = {
    "east": ("u_eastward uo", "eastward_sea_water_velocity"),
    "north": ("v_northward vo", "northward_sea_water_velocity"),
    "x": ("u", "x_sea_water_velocity sea_water_x_velocity"),
    "y": ("v", "y_sea_water_velocity sea_water_y_velocity"),
    "temperature": (
        "temp temperature thetao",
        "sea_water_temperature sea_water_potential_temperature",
    ),
    "salinity": ("salt salinity so", "sea_water_salinity sea_water_practical_salinity"),
    "diffusivity": ("AKs ln_AKs", "ocean_vertical_salt_diffusivity"),
    "zeta": ("zeta", ""),
}

# Units, spelled as _plain gives them, and the (factor, shift) that takes them to ours.
_SPEEDS = {
    **dict.fromkeys(["ms-1", "m/s", "metersecond-1", "meterpersecond", "meter/second"], (1, 0)),
    **dict.fromkeys(["cms-1", "cm/s", "centimetersecond-1", "centimeter/second"], (0.01, 0)),
}
_TEMPERATURES = {
    **dict.fromkeys(["c", "celsius", "celcius"], (1, 0)),
    **dict.fromkeys(["k", "kelvin"], (1, -273.15)),
}
_UNITS: dict[str, Mapping[str, tuple[float, float]]] = {
    "u": _SPEEDS,
    "v": _SPEEDS,
    "temperature": _TEMPERATURES,
}


@dataclass(frozen=True)
class Record:
    """One time of one field: where it is stored, and how to unpack it into our units."""

    file: OceanFile
    name: str
    index: int
    packing: Packing


@dataclass(frozen=True)
class Field:
    """One field through all the files."""

    variables: Variables
    records: dict[int, Record]  # by time
    overlaps: int  # times that more than one file holds

    @property
    def first(self) -> Record:
        """The earliest record."""
        return self.records[min(self.records)]


def find_variables(files: Sequence[OceanFile]) -> tuple[Currents, dict[str, Variables]]:
    """The variables that the files hold, by role. There are always "u" and "v"."""
    for file in files:
        if {"nele", "node"} <= set(file.dataset.dims) or "nSCHISM_hgrid_node" in file.dataset.dims:
            raise InputError(
                f"{file.name}: it is on a triangular mesh (FVCOM or SCHISM), which is not "
                "supported; interpolate it to a structured grid."
            )
    found = {role: _find(files, role) for role in _KNOWN}
    currents = _choose_currents(files, found)
    u, v = ("east", "north") if currents is Currents.EAST_NORTH else ("x", "y")
    roles = {"u": found[u], "v": found[v]}
    roles |= {role: found[role] for role in ("temperature", "salinity", "diffusivity", "zeta")}
    return currents, {role: variables for role, variables in roles.items() if variables}


def timelines(roles: dict[str, Variables]) -> dict[str, Field]:
    """Each role's variables as one field through time."""
    fields = {role: _timeline(role, variables) for role, variables in roles.items()}
    if not (fields["u"].records and fields["v"].records):
        raise InputError(f"{roles['u'][0][0].name}: it holds no times, so it was never filled.")
    return {role: field for role, field in fields.items() if field.records}


def usual_names(role: str) -> str:
    """The names that a field is looked for under, for a message."""
    return " or ".join(_KNOWN[role][0].split())


def points_east(variable: xr.DataArray) -> bool:
    """Whether a current's name or description says that it is the eastward one."""
    words = [variable.name, *(variable.attrs.get(key) for key in ("long_name", "standard_name"))]
    return bool(re.search("east|zonal", " ".join(map(str, words)), re.IGNORECASE))


def _find(files: Sequence[OceanFile], role: str) -> Variables:
    names, standard_names = (words.split() for words in _KNOWN[role])
    found = []
    for file in files:
        candidates = {
            str(name): variable.attrs.get("standard_name")
            for name, variable in file.dataset.variables.items()
            if variable.ndim == (3 if role == "zeta" else 4)
        }
        matches = [name for name in names if name in candidates]
        matches += [name for name, standard in candidates.items() if standard in standard_names]
        found += [(file, name) for name in matches[:1]]
    return found


def _choose_currents(files: Sequence[OceanFile], found: dict[str, Variables]) -> Currents:
    along_grid = bool(found["x"] and found["y"])
    if along_grid:
        u, v = (file.dataset[name] for file, name in (found["x"][0], found["y"][0]))
        if u.dims[2:] != v.dims[2:]:
            return Currents.STAGGERED
    if found["east"] and found["north"]:
        return Currents.EAST_NORTH
    if along_grid:
        axes = [found["x"][0][0].dataset.variables.get(dimension) for dimension in u.dims[2:]]
        in_degrees = all(
            axis is not None
            and re.search("^(lon|lat)|degree", f"{name} {axis.attrs.get('units')}".lower())
            for name, axis in zip(u.dims[2:], axes, strict=True)
        )
        if in_degrees or points_east(u):
            found["east"], found["north"] = found["x"], found["y"]
            return Currents.EAST_NORTH
        return Currents.ALONG_GRID
    held = listing(
        (f"{name} ({', '.join(map(str, variable.dims))})"
         for name, variable in files[0].dataset.data_vars.items() if variable.ndim > 2),
        limit=5,
    )  # fmt: skip
    halves = {"x": "v", "y": "u", "east": "v_northward", "north": "u_eastward"}
    absent = [other for role, other in halves.items() if found[role]]
    raise InputError(
        f"{files[0].name}: "
        + (f"the current's other component, {absent[0]}, is missing" if absent else "no currents")
        + ". A run needs u and v, u_eastward and v_northward, or uo and vo, over (time, level, "
        f"y, x); the file has {held or 'no such fields'}. The setting variables maps other names."
    )


def _timeline(role: str, variables: Variables) -> Field:
    """Where files overlap, the one that starts later wins: it is the newer forecast."""
    dated = [(file.times(str(file.dataset[name].dims[0])), file, name) for file, name in variables]
    dated = sorted((entry for entry in dated if len(entry[0])), key=lambda entry: entry[0][0])
    records: dict[int, Record] = {}
    repeated: set[int] = set()
    for number, (times, file, name) in enumerate(dated):
        if role == "u" and number and (earlier := dated[number - 1])[0][-1] >= times[0]:
            _warn_of_rivals(earlier[0], earlier[1], times, file)
        covered = [time for time in records if times[0] <= time <= times[-1]]
        repeated.update(covered)
        for time in covered:
            del records[time]
        packing = _packing_in_our_units(role, file, name)
        records |= {time: Record(file, name, n, packing) for n, time in enumerate(times.tolist())}
    return Field([(file, name) for _, file, name in dated], records, len(repeated))


def _warn_of_rivals(
    before: np.ndarray, loser: OceanFile, times: np.ndarray, file: OceanFile
) -> None:
    """A newer forecast begins at one of the older one's later frames; other overlaps are odd."""
    if times[0] not in before[1:] and len(before) > 1:
        log.warning(
            f"{loser.name} and {file.name} both cover {format_time(times[0])}, as ensemble members "
            f"or averages beside history files do; {file.name} is used, so keep those of one kind."
        )


def _packing_in_our_units(role: str, file: OceanFile, name: str) -> Packing:
    variable = file.dataset[name]
    units = str(variable.attrs.get("units", "")).strip()
    if role not in _UNITS or not units:
        return packing_of(variable)
    if (conversion := _UNITS[role].get(_plain(units))) is None:
        known = "Celsius or kelvin" if role == "temperature" else "m s-1 or cm s-1"
        raise InputError(f"{file.name}: {name} has the unknown units '{units}'; use {known}.")
    return packing_of(variable).converted(*np.array(conversion, float))


def _plain(units: str) -> str:
    plain = re.sub(r"degrees?|deg|[°\s_.*^]", "", units.lower()).replace("metre", "meter")
    return re.sub(r"meters(?=second|per|/)", "meter", plain)
