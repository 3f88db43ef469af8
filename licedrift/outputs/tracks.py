"""tracks.nc: every particle's hourly position, as CF trajectories, written an hour at a time."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from dispersal.tracker import Tracker
from grids.files import NETCDF_LOCK
from grids.times import HOUR
from licedrift.outputs.netcdf import LATITUDE, LONGITUDE, PACKED, TIME, add, create, grid_mapping

_CHUNK = 8192  # trajectories
_ALONG = {"coordinates": "time lat lon depth", "grid_mapping": "crs"}
_HOURLY: dict[str, tuple[str, dict[str, str]]] = {
    "lon": ("f8", LONGITUDE),
    "lat": ("f8", LATITUDE),
    "depth": ("f4", {"standard_name": "depth", "units": "m", "positive": "down"}),
    "degree_days": ("f4", {"long_name": "age in degree-days", "units": "K day"} | _ALONG),
    "weight": ("f8", {"long_name": "living larvae that it stands for", "units": "1"} | _ALONG),
}


class TracksFile:
    """An open tracks.nc. A particle has values from its release until it expires or leaves."""

    def __init__(self, path: Path, tracker: Tracker, attributes: Mapping[str, Any]) -> None:
        self._tracker, self._described = tracker, 0
        times = np.arange(tracker.start, tracker.end + 1, HOUR)
        with NETCDF_LOCK:
            self._file = file = create(path, "Tracks of salmon-lice larvae", attributes)
            file.featureType = "trajectory"
            file.createDimension("trajectory", None)
            file.createDimension("time", len(times))
            add(file, "time", "f8", ("time",), TIME | {"standard_name": "time"}, times)
            add(file, "crs", "i4", (), grid_mapping(None), 0)
            number = {"long_name": "particle, in order of release", "cf_role": "trajectory_id"}
            for name, kind, about in (
                ("trajectory", "i4", number),
                ("site", str, {"long_name": "site that released it"}),
                ("release_time", "f8", TIME | {"long_name": "time of release"}),
            ):
                add(file, name, kind, ("trajectory",), about, chunksizes=(_CHUNK,))
            for name, (kind, about) in _HOURLY.items():
                add(
                    file, name, kind, ("trajectory", "time"), about,
                    fill_value=np.nan, chunksizes=(_CHUNK, 1), **PACKED,
                )  # fmt: skip
                file[name].set_var_chunk_cache(size=1 << 20)

    def add_hour(self) -> None:
        """Record the living particles, those just released among them."""
        tracker = self._tracker
        rows, weight = tracker.living()
        if not len(rows):
            return
        lon, lat = tracker.grid.to_lonlat(rows["x"], rows["y"])
        values = (lon, lat, rows["z"], rows["degree_days"], weight)
        first, last = rows["number"][[0, -1]]
        new = rows[rows["number"] >= self._described]
        with NETCDF_LOCK:
            if len(new):
                added = slice(self._described, last + 1)
                self._file["trajectory"][added] = new["number"]
                self._file["site"][added] = tracker.sites.index.to_numpy(object)[new["source"]]
                self._file["release_time"][added] = tracker.start + new["hour"] * float(HOUR)
                self._described = last + 1
            for name, known in zip(_HOURLY, values, strict=True):
                column = np.full(last + 1 - first, np.nan)
                column[rows["number"] - first] = known
                self._file[name][first : last + 1, (tracker.time - tracker.start) // HOUR] = column

    def close(self) -> None:
        """Finish the file."""
        with NETCDF_LOCK:
            self._file.close()
