"""Tracks in LADiM's ragged layout, which crecon reads.

The living particles of each time follow those of the time before, along the one dimension
particle_instance. The variable particle_count says how many belong to each time.
"""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dispersal.biology.larva import infectivity
from grids.ocean.files.netcdf_lock import NETCDF_LOCK
from licedrift.outputs.netcdf import TIME, add, create
from licedrift.runs.stored.snapshots import Snapshots
from licedrift.settings.ladim import LADIM_VARIABLES, LadimSettings
from licedrift_base.errors import log

_CHUNK = 1 << 15  # values
_CACHE_BYTES = 1 << 20  # for each variable
_FITS_FARMID = r"[1-9]\d{0,8}|0"  # a whole number that 32 bits hold, and that reads back the same
# LADiM's variables that are a column of the snapshots as it stands.
_COLUMNS = {
    "pid": "number", "X": "x", "Y": "y", "Z": "z", "age": "degree_days", "super": "weight",
    "salt": "salinity",
}  # fmt: skip


def write_ragged(
    path: Path, snapshots: Snapshots, settings: LadimSettings, attributes: Mapping[str, Any]
) -> None:
    """Write the tracks, with the variables and the interval that the settings name.

    Where the sites' ids are not all numbers, farmid is an index into the variable `site`.
    """
    ids = snapshots.sites
    every = settings.ladim_output_hours
    numbered = ids.str.fullmatch(_FITS_FARMID).all()
    farm_ids = ids.astype(int).to_numpy() if numbered else np.arange(len(ids))
    per_particle = {"release_time": snapshots.release_times, "farmid": farm_ids[snapshots.site_of]}
    with NETCDF_LOCK, create(path, "Tracks of salmon-lice larvae", attributes) as file:
        for dimension in ("time", "particle", "particle_instance"):
            file.createDimension(dimension, None)
        add(
            file,
            "time",
            "f8",
            ("time",),
            TIME | {"standard_name": "time"},
            snapshots.times[::every],
        )
        add(file, "particle_count", "i4", ("time",), {"long_name": "particles at each time"})
        add(file, "instance_offset", "i4", (), {"long_name": "instances in earlier files"}, 0)
        if not numbered:
            file.createDimension("farm", len(ids))
            add(
                file,
                "site",
                str,
                ("farm",),
                {"long_name": "id of each farmid"},
                ids.to_numpy(object),
            )
        for name in settings.ladim_variables:
            _add_variable(
                file, name, settings.ladim_attributes.get(name, {}), per_particle.get(name)
            )
        written = 0
        for hour, rows in snapshots.by_hour(every):
            file["particle_count"][hour // every] = len(rows)
            if not len(rows):
                continue
            for name in set(settings.ladim_variables) - set(per_particle):
                file[name][written : written + len(rows)] = _values(name, rows, hour, snapshots)
            written += len(rows)


def _add_variable(file: Any, name: str, given: Mapping[str, Any], values: Any) -> None:
    """Define one of LADiM's variables, with the user's `given` attributes over its own."""
    dimension, usual, meaning, units = LADIM_VARIABLES[name]
    about = {"long_name": meaning, "units": units, **given}
    if name == "release_time":
        about |= TIME
    kind = about.pop("ncformat", usual)
    fill = about.pop("_FillValue", None)
    if kind == "i2":
        log.warning(f"The ncformat i2 could overflow, so {name} is written as {usual}.")
        kind = usual
    add(file, name, kind, (dimension,), about, values, chunksizes=(_CHUNK,), fill_value=fill)
    file[name].set_var_chunk_cache(size=_CACHE_BYTES)


def _values(name: str, rows: pd.DataFrame, hour: int, snapshots: Snapshots) -> np.ndarray:
    """One of LADiM's variables, for the particles of an hour."""
    if name in _COLUMNS:
        return rows[_COLUMNS[name]].to_numpy()
    if name in ("lon", "lat"):
        lon, lat = snapshots.grid.to_lonlat(rows["x"], rows["y"])
        return lon if name == "lon" else lat
    if name == "days":
        return (hour - rows["hour"].to_numpy()) / 24
    coldest = snapshots.parameters.min_ageing_temperature
    temperature = np.maximum(rows["temperature"].to_numpy(), coldest)
    if name == "temp":
        return temperature
    # Only `infect` is left.
    infectivities = np.vectorize(infectivity)(rows["degree_days"], temperature)
    return rows["weight"].to_numpy() * infectivities
