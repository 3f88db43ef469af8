"""tracks.nc: every particle's hourly position, as CF trajectories, written an hour at a time."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from grids.ocean.files.netcdf_lock import NETCDF_LOCK
from licedrift.outputs.netcdf import LATITUDE, LONGITUDE, PACKED, TIME, add, create, grid_mapping
from licedrift.runs.stored.snapshots import Snapshots

_CHUNK = 8192  # trajectories
_CACHE_BYTES = 1 << 20  # for each variable; a chunk is written once, so more would be wasted
_ALONG_TRACK = {"coordinates": "sample_time lat lon depth", "grid_mapping": "crs"}
# The type and attributes of each variable over (trajectory, time).
_HOURLY: dict[str, tuple[str, dict[str, str]]] = {
    # The same as `time`. Programs that read CF trajectories look for it over both dimensions.
    "sample_time": ("f8", TIME | {"standard_name": "time", "axis": "T"}),
    "lon": ("f8", LONGITUDE),
    "lat": ("f8", LATITUDE),
    "depth": ("f4", {"standard_name": "depth", "units": "m", "positive": "down"}),
    "degree_days": ("f4", {"long_name": "age in degree-days", "units": "K day"} | _ALONG_TRACK),
    "weight": (
        "f8",
        {"long_name": "living larvae that it stands for", "units": "1"} | _ALONG_TRACK,
    ),
}


def write_tracks(path: Path, snapshots: Snapshots, attributes: Mapping[str, Any]) -> None:
    """Write tracks.nc. A particle has values from its release until it expires or leaves."""
    with NETCDF_LOCK, create(path, "Tracks of salmon-lice larvae", attributes) as file:
        _define_variables(file, snapshots)
        for hour, particles in snapshots.by_hour():
            if len(particles):
                _write_hour(file, hour, particles, snapshots)


def _define_variables(file: Any, snapshots: Snapshots) -> None:
    """Lay out the file, and write what does not change along a track."""
    count = len(snapshots.site_of)
    file.featureType = "trajectory"
    file.createDimension("trajectory", count)
    file.createDimension("time", len(snapshots.times))
    add(file, "time", "f8", ("time",), TIME | {"standard_name": "time"}, snapshots.times)
    add(file, "crs", "i4", (), grid_mapping(None), 0)
    number = {"long_name": "particle, in order of release", "cf_role": "trajectory_id"}
    sites = snapshots.sites.to_numpy(object)[snapshots.site_of]
    for name, kind, about, values in (
        ("trajectory", "i4", number, np.arange(count)),
        ("site", str, {"long_name": "site that released it"}, sites),
        ("release_time", "f8", TIME | {"long_name": "time of release"}, snapshots.release_times),
    ):
        add(file, name, kind, ("trajectory",), about, values if count else None)
    for name, (kind, about) in _HOURLY.items():
        add(
            file, name, kind, ("trajectory", "time"), about,
            fill_value=np.nan, chunksizes=(np.clip(count, 1, _CHUNK), 1), **PACKED,
        )  # fmt: skip
        file[name].set_var_chunk_cache(size=_CACHE_BYTES)


def _write_hour(file: Any, hour: int, particles: pd.DataFrame, snapshots: Snapshots) -> None:
    """Write one slice from the oldest living particle to the youngest, with NaN for those gone."""
    lon, lat = snapshots.grid.to_lonlat(particles["x"], particles["y"])
    hourly = {
        "sample_time": snapshots.times[hour],
        "lon": lon,
        "lat": lat,
        "depth": particles["z"],
        "degree_days": particles["degree_days"],
        "weight": particles["weight"],
    }
    numbers = particles["number"].to_numpy()
    first = numbers[0]
    stop = numbers[-1] + 1
    for name, values in hourly.items():
        column = np.full(stop - first, np.nan)
        column[numbers - first] = values
        file[name][first:stop, hour] = column
