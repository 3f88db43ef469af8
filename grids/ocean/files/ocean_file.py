"""One source of ocean data: a NetCDF file, a Zarr store, an OPeNDAP address or a Dataset."""

import re
import time
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

import deflate
import numpy as np
import xarray as xr

from grids.ocean.files.axes import is_dated
from grids.ocean.files.calendars import seconds_of_dates, seconds_of_numbers
from grids.ocean.files.chunks import ChunkedVariable, index_chunks
from grids.ocean.files.fvcom_times import exact_times
from grids.ocean.files.netcdf_lock import NETCDF_LOCK, ReadingLock
from grids.ocean.files.packing import unpack_precisely
from grids.ocean.files.server import open_address
from licedrift_base.errors import InputError, log
from licedrift_base.times import format_time

Result = TypeVar("Result")

_FIRST_PAUSE = 0.25  # seconds before a retry; it then grows fourfold, up to a minute
_FINE_TICK = 0.02  # seconds
_COARSE_TICK = 2.0  # where a disk counts in whole seconds
_CROCO_ATTRIBUTES = {"hc": "hc", "Cs_r": "Cs_r", "Cs_w": "Cs_w", "s_rho": "sc_r", "s_w": "sc_w"}


class AbsentError(InputError):
    """A server does not have an address."""


def is_zarr(path: Path) -> bool:
    """Whether a path is a Zarr store."""
    return any((path / name).is_file() for name in ("zarr.json", ".zgroup"))


class OceanFile:
    """A source with nothing in it decoded. It reopens by itself when read after closing.

    `origin` dates times that have no date of their own, in seconds since 1970.
    """

    def __init__(
        self, source: Path | str | xr.Dataset, origin: int | None = None, retries: int = 4
    ) -> None:
        self.source = source
        self._origin = origin
        self.path = source if isinstance(source, Path) and source.is_file() else None
        self._stamp = stamp_of(self.path)  # before anything is read
        self._retries = retries if isinstance(source, str) else 0
        self._chunked: dict[str, ChunkedVariable | None] = {}
        self._times: dict[str | None, np.ndarray] = {}
        self._ends: dict[str, np.ndarray] = {}
        self._renaming: tuple[Mapping[str, str], Sequence[str]] = ({}, ())
        self._stored_names: dict[str, str] = {}
        self._store: Any = None
        self.used_origin = False
        self.edition = 0  # rises whenever a server's frames are found to have moved
        if isinstance(source, xr.Dataset):
            self.name = "the Dataset"
            self.dataset = source.copy()
        else:
            self.name = source.name if isinstance(source, Path) else source
            self.dataset = self.attempt("it as NetCDF", self._open)
        self._adopt_attributes()

    def _open(self) -> xr.Dataset:
        if isinstance(self.source, str):
            return open_address(self.source)
        if not self.path:
            return xr.open_dataset(
                self.source, engine="zarr", consolidated=False, decode_cf=False, cache=False
            )
        # The store is kept, since a Dataset can be closed only once.
        self._store = xr.backends.NetCDF4DataStore.open(
            str(self.path.absolute()), lock=ReadingLock()
        )
        # Nothing here selects by label, and building an index makes xarray import dask, which
        # takes a quarter of a second.
        dataset = xr.open_dataset(
            self._store, decode_cf=False, cache=False, create_default_indexes=False
        )
        if _is_cut_short(self.path, dataset.nbytes):
            self._store.close()
            raise OSError(f"it is cut short: its header promises over {dataset.nbytes:,} bytes")
        return dataset

    def _adopt_attributes(self) -> None:
        """Some versions of CROCO keep the vertical grid among the global attributes."""
        known = self.dataset.attrs
        found = {
            name: (name.replace("Cs_r", "s_rho").replace("Cs_w", "s_w"), known[attribute])
            for name, attribute in _CROCO_ATTRIBUTES.items()
            if attribute in known and name not in self.dataset.variables
        }
        for name, (dimension, values) in found.items():
            if name == "hc" or np.size(values) == self.dataset.sizes.get(dimension):
                self.dataset = self.dataset.assign(
                    {name: (() if name == "hc" else dimension, values)}
                )
        if "VertCoordType" in known and "Vtransform" not in self.dataset.variables:
            self.dataset = self.dataset.assign(Vtransform=1 + (known["VertCoordType"] == "NEW"))

    def rename(self, names: Mapping[str, str], hidden: Sequence[str]) -> None:
        """Let some variables go by other names, and hide any others of some names."""
        self._renaming = (names, hidden)
        names = {old: new for old, new in names.items() if old in self.dataset.variables}
        kept = self.dataset.drop_vars({*hidden, *names.values()} - set(names), errors="ignore")
        self.dataset = kept.rename_vars({old: new for old, new in names.items() if old != new})
        self._stored_names = {new: old for old, new in names.items()}

    @property
    def stamp(self) -> tuple[Any, ...] | None:
        """What changes whenever the file does.

        It is None for what is no plain file, and for one that has changed since it was opened.
        """
        return self._stamp if self._stamp == stamp_of(self.path) else None

    def stored_name(self, name: str) -> str:
        """What the file itself calls a variable that may have been renamed."""
        return self._stored_names.get(name, name)

    def close(self) -> None:
        """Give back the file's handle and caches."""
        with NETCDF_LOCK:
            if self._store:
                self._store.close()
            self._chunked.clear()

    def attempt(self, what: str, read: Callable[[], Result], locked: bool = True) -> Result:
        """Read something. A server is tried again; a failure is an InputError that names it."""
        for tries in range(self._retries + 1):
            try:
                with NETCDF_LOCK if locked else nullcontext(), np.errstate(over="ignore"):
                    return read()
            except InputError:
                raise
            except (OSError, RuntimeError, ValueError, EOFError, deflate.DeflateError) as error:
                cause = getattr(error, "strerror", None) or error
                if getattr(getattr(error.__cause__, "response", None), "status_code", 0) == 404:
                    raise AbsentError(f"{self.name}: the server has no such address.") from error
            if tries < self._retries:
                log.info(f"{self.name}: {cause}; trying again.")
                time.sleep(min(_FIRST_PAUSE * 4**tries, 60))
        cure = "that it is an ocean model's file, and that it was copied whole"
        if isinstance(self.source, str):
            cure = "the address and the network"
        raise InputError(f"{self.path or self.name}: cannot read {what} ({cause}); check {cure}.")

    @cached_property
    def title(self) -> str:
        """What the file calls itself."""
        return str(self.dataset.attrs.get("title", "")).strip()

    @property
    def is_on_mesh(self) -> bool:
        """Whether it is on a triangular mesh of FVCOM's."""
        dataset = self.dataset
        corners = [
            dataset.variables[name] for name in ("nv", "trinodes") if name in dataset.variables
        ]
        return "nele" in dataset.dims or any(one.ndim > 1 and 3 in one.shape for one in corners)

    def values(self, name: str, index: Any = ...) -> np.ndarray:
        """A coordinate or another small variable, or some of it, unpacked to float64."""
        return unpack_precisely(self.dataset.variables[name], self.part(name, index))

    def fixed(self, name: str, dimensions: int) -> np.ndarray:
        """A variable that does not change. Joining files gives those a time axis too."""
        return self.values(name, 0 if self.dataset.variables[name].ndim > dimensions else ...)

    def ends(self, name: str) -> np.ndarray:
        """A coordinate's first and last value. They are kept, since reopening a file is slow."""
        if name not in self._ends:
            dimensions = self.dataset.variables[name].ndim
            ends = [self.values(name, (end,) * dimensions) for end in (slice(1), slice(-1, None))]
            self._ends[name] = np.ravel(ends)
        return self._ends[name]

    def part(self, name: str, index: Any) -> np.ndarray:
        """Some of a variable, as it is stored."""
        values = self.attempt(name, lambda: self.dataset.variables[name][index].values)
        return np.asarray(values, values.dtype.newbyteorder("="))

    def chunks(self, name: str) -> ChunkedVariable | None:
        """Where a variable's chunks lie; None if they must be left to the netCDF library."""

        def index() -> ChunkedVariable | None:
            if self.path and name not in self._chunked:
                self._chunked[name] = index_chunks(self.path, self.stored_name(name))
            return self._chunked.get(name)

        return self.attempt(name, index)

    def times(self, dimension: str | None) -> np.ndarray:
        """The times along a dimension, or the file's only time, in seconds since 1970."""
        with NETCDF_LOCK:
            if dimension not in self._times:
                self._times[dimension] = self._read_times(dimension)
            return self._times[dimension]

    def look_again(self) -> int:
        """Ask a server for its times anew, and return the edition.

        An aggregate of the latest days drops its first frames as new ones come.
        """
        if not isinstance(self.source, str):
            return self.edition
        with NETCDF_LOCK:
            known = self._times
            self._times = {}
            self.dataset = self.attempt("it as NetCDF", self._open)
            self._adopt_attributes()
            self.rename(*self._renaming)
            self.edition += any(
                not np.array_equal(self.times(dimension)[: len(times)], times)
                for dimension, times in known.items()
            )
            return self.edition

    def _read_times(self, dimension: str | None) -> np.ndarray:
        seconds = exact_times(self.dataset, dimension, self.part) if self.is_on_mesh else None
        if seconds is None:
            seconds = self._stated_times(dimension)
        if (backwards := np.flatnonzero(np.diff(seconds) <= 0)).size:
            before, after = map(format_time, seconds[backwards[0] :][:2])
            raise InputError(f"{self.name}: its times do not increase: {after} follows {before}.")
        return seconds

    def _stated_times(self, dimension: str | None) -> np.ndarray:
        name = self._time_variable(dimension)
        variable = self.dataset.variables[name]
        if variable.dtype.kind in "MO":
            seconds = seconds_of_dates(self.name, np.ravel(variable.values))
        else:
            numbers = np.ravel(self.values(name))
            attributes = dict(variable.attrs)
            if np.isnan(numbers).any():
                raise InputError(
                    f"{self.name}: some times are missing; it was not written to its end."
                )
            if not is_dated(variable):
                unit = "seconds" if attributes["units"].startswith("s") else attributes["units"]
                attributes["units"] = f"{unit} since {format_time(self._origin or 0)}"
                self.used_origin = True
            single_precision = variable.dtype.name == "float32"
            seconds = seconds_of_numbers(self.name, numbers, attributes, single_precision)
        return seconds

    def _time_variable(self, dimension: str | None) -> str:
        """The variable that says when the frames are valid, and not when they were forecast."""
        usual = [name for name in (dimension, "ocean_time", "time", "scrum_time") if name]
        variables = self.dataset.variables
        along = [
            str(name)
            for name in dict.fromkeys([*usual, *variables])
            if name in variables
            and (variables[name].dims == (dimension,) if dimension else variables[name].size == 1)
            and (name in usual or variables[name].attrs.get("standard_name", "") == "time"
                 or (dimension and not re.search("ref|run|analysis", str(name))))
        ]  # fmt: skip
        usable = [name for name in along if is_dated(variables[name])]
        if self._origin is not None:
            units = {name: str(variables[name].attrs.get("units", "")) for name in along}
            usable += [name for name in along if units[name].startswith(("s", "hour", "day"))]
        if not usable:
            raise InputError(
                f"{self.name}: the times along {dimension} have no date; they need units such "
                "as 'seconds since 1970-01-01', or the setting time_origin."
                if dimension
                else f"{self.name}: it does not say what time it holds; give it a time coordinate."
            )
        return usable[0]


def stamp_of(path: Path | None) -> tuple[Any, ...] | None:
    """A file's identity, size and times of change. No program can set the second of those back."""
    try:
        facts = path.stat() if path else None
    except OSError:
        return None
    if not path or not facts:
        return None
    # A file that was written just now could change again within one tick of its disk's clock.
    tick = _FINE_TICK if facts.st_ctime_ns % 10**9 else _COARSE_TICK
    if abs(time.time() - facts.st_ctime) < tick:
        return None
    return path.name, facts.st_ino, facts.st_size, facts.st_mtime_ns, facts.st_ctime_ns


def _is_cut_short(path: Path, promised: int) -> bool:
    """NetCDF-3 reads zeros beyond the end of a cut file, and they pass for still water."""
    with path.open("rb") as file:
        return file.read(3) == b"CDF" and path.stat().st_size < promised


def find_variable(files: Sequence[OceanFile], *names: str) -> tuple[OceanFile, str] | None:
    """The first of some names that any file has, with that file."""
    for name in names:
        for file in files:
            if name in file.dataset.variables:
                return file, name
    return None
