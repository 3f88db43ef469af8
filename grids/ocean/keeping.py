"""Keep what opening some ocean files has found, since that takes some 30 ms for each file.

The whole open ocean is pickled, with the warnings that it gave. Its name holds the files' stamps,
the settings and the versions, so anything that has changed is opened anew.
"""

import pickle
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
import pyproj
import xarray as xr

from grids.ocean.files.ocean_file import stamp_of
from grids.ocean.files.options import Reading
from grids.ocean.files.sources import expand_paths
from grids.ocean.frames.keeping import digest
from grids.ocean.frames.space import OPENED, Space
from grids.ocean.layout.series import OceanSeries
from licedrift_base.cache import FRAMES, cache_folder, frames_limit, source_checksum
from licedrift_base.checked_files import read_checked, write_checked
from licedrift_base.errors import log
from licedrift_base.messages import collected_warnings

_MOST_CELLS = 500_000  # a larger grid takes longer to save than its files take to open


def opened_once(
    sources: Sequence[Any], reading: Reading, opening: Callable[[], OceanSeries]
) -> OceanSeries:
    """The ocean that `opening` gives, from the cache if it is there."""
    path = _path_in_cache(sources, reading)
    if path is None:
        return opening()
    if kept := _load(path):
        ocean, warnings = kept
        for warning in warnings:
            log.warning(warning)
        return ocean
    with collected_warnings() as warnings:
        ocean = opening()
    if ocean.grid.sea.size <= _MOST_CELLS and path == _path_in_cache(sources, reading):
        content = pickle.dumps((ocean, warnings), pickle.HIGHEST_PROTOCOL)
        with suppress(OSError):
            if Space(path.parent).claim(len(content)):
                write_checked(path, content)
    return ocean


def _load(path: Path) -> tuple[OceanSeries, list[str]] | None:
    """An ocean and its warnings; None if they are missing, damaged, or from other libraries."""
    try:
        kept = pickle.loads(read_checked(path))
    except Exception:  # unpickling can raise anything, and the files can always be opened anew
        return None
    with suppress(OSError):
        path.touch()  # those that were used longest ago go first
    return kept


def _path_in_cache(sources: Sequence[Any], reading: Reading) -> Path | None:
    """None if nothing is kept, or if any source could change unseen."""
    if not frames_limit() or not all(isinstance(one, str) and "://" not in one for one in sources):
        return None
    paths = expand_paths(sources)
    stamps = [stamp_of(path) if path.is_file() else None for path in paths]
    if None in stamps:
        return None
    versions = [library.__version__ for library in (netCDF4, np, pyproj, xr)]
    places = [(str(path), str(path.absolute())) for path in paths]  # the ocean holds both
    name = digest(source_checksum("grids"), versions, places, stamps, repr(reading))
    return cache_folder() / FRAMES / f"{name}{OPENED}"
