"""Tracks in LADiM's ragged layout, which crecon reads."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dispersal.biology import infectivity
from dispersal.tracker import Tracker
from grids.columns import SALINITY, TEMPERATURE
from grids.compiled import uncompiled
from grids.errors import InputError, listing
from grids.files import NETCDF_LOCK
from grids.times import DAY, HOUR
from licedrift.outputs.netcdf import TIME, add, create
from licedrift.settings.runs import LadimSettings

_EACH = "particle_instance"
# Each variable's dimension, type, meaning and units.
VARIABLES = {
    "release_time": ("particle", "f8", "time of release", TIME["units"]),
    "farmid": ("particle", "i4", "site that released it", "1"),
    "pid": (_EACH, "i4", "particle, in order of release", "1"),
    "X": (_EACH, "f4", "grid index along x", "1"),
    "Y": (_EACH, "f4", "grid index along y", "1"),
    "Z": (_EACH, "f4", "depth below the surface", "m"),
    "lon": (_EACH, "f8", "longitude", "degrees_east"),
    "lat": (_EACH, "f8", "latitude", "degrees_north"),
    "super": (_EACH, "f4", "living larvae that it stands for", "1"),
    "age": (_EACH, "f4", "age in degree-days", "K day"),
    "days": (_EACH, "f4", "age", "day"),
    "temp": (_EACH, "f4", "temperature that it ages by", "degree_C"),
    "salt": (_EACH, "f4", "salinity", "1e-3"),
    "infect": (_EACH, "f4", "larvae weighted by infectivity", "1"),
}
_FORMATS = ("i2", "i4", "i8", "f4", "f8")


class RaggedFile:
    """An open file of tracks. A site whose id is no number gets its place in `site` as farmid."""

    def __init__(
        self, path: Path, tracker: Tracker, settings: LadimSettings, attributes: Mapping[str, Any]
    ) -> None:
        self._tracker, self._names = tracker, settings.ladim_variables
        self._every, self._described = settings.ladim_output_hours * HOUR, 0
        if unknown := [name for name in self._names if name not in VARIABLES]:
            raise InputError(
                f"ladim_variables has {listing(unknown)}; use {listing(VARIABLES, 20)}."
            )
        given = {name: dict(settings.ladim_attributes.get(name, {})) for name in self._names}
        kinds = {name: given[name].pop("ncformat", VARIABLES[name][1]) for name in self._names}
        if odd := [name for name, kind in kinds.items() if kind not in _FORMATS]:
            raise InputError(f"The ncformat of {odd[0]} must be one of {listing(_FORMATS)}.")
        ids = tracker.sites.index
        numbered = ids.str.fullmatch(r"[1-9]\d{0,8}|0").all()
        self._farm_ids = ids.astype(int).to_numpy() if numbered else np.arange(len(ids))
        with NETCDF_LOCK:
            self._file = file = create(path, "Tracks of salmon-lice larvae", attributes)
            for dimension in ("time", "particle", _EACH):
                file.createDimension(dimension, None)
            add(file, "time", "f8", ("time",), TIME | {"standard_name": "time"})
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
            for name in self._names:
                dimension, _, meaning, units = VARIABLES[name]
                about = {"long_name": meaning, "units": units} | given[name]
                about |= TIME if name == "release_time" else {}
                add(file, name, kinds[name], (dimension,), about, chunksizes=(1 << 15,))
                file[name].set_var_chunk_cache(size=1 << 20)

    def add_hour(self) -> None:
        """Note the particles just released, and record the living ones if it is time to."""
        tracker = self._tracker
        rows, weight = tracker.living()
        new = rows[rows["number"] >= self._described]
        self._described += len(new)
        values = {
            "release_time": tracker.start + new["hour"] * float(HOUR),
            "farmid": self._farm_ids[new["source"]],
        }
        if due := (tracker.time - tracker.start) % self._every == 0:
            values |= {
                name: self._instances(name, rows, weight)
                for name in self._names
                if name not in values
            }
        with NETCDF_LOCK:
            file = self._file
            ends = {name: len(dimension) for name, dimension in file.dimensions.items()}
            for name in values.keys() & self._names:
                first = ends[VARIABLES[name][0]]
                file[name][first : first + len(values[name])] = values[name]
            if due:
                file["time"][ends["time"]] = tracker.time
                file["particle_count"][ends["time"]] = len(rows)

    def close(self) -> None:
        """Finish the file."""
        with NETCDF_LOCK:
            self._file.close()

    def _instances(self, name: str, rows: np.ndarray, weight: np.ndarray) -> np.ndarray:
        tracker = self._tracker
        own = {"pid": "number", "X": "x", "Y": "y", "Z": "z", "age": "degree_days"}
        if name in own or name == "super" or not len(rows):
            return np.array(rows[own[name]]) if name in own else weight
        if name in ("lon", "lat"):
            return tracker.grid.to_lonlat(rows["x"], rows["y"])[name == "lat"]
        if name == "days":
            return (tracker.time - tracker.start) / DAY - rows["hour"] / 24
        water = tracker.water(
            SALINITY if name == "salt" else TEMPERATURE, rows["column"], rows["z"]
        )
        if name == "salt":
            return water
        warmth = np.maximum(water, tracker.parameters.min_ageing_temperature)
        if name == "temp":
            return warmth
        return weight * np.vectorize(uncompiled(infectivity))(rows["degree_days"], warmth)
