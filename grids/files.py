"""Open a user's ocean files, and read stored values from them."""

import glob
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

import deflate
import numpy as np
import xarray as xr

from grids.chunks import ChunkedVariable, index_chunks
from grids.columns import TILE
from grids.errors import InputError
from grids.packing import read_values
from grids.times import format_time

# The netCDF library is not safe across threads, not even for different files.
NETCDF_LOCK = threading.RLock()


def expand_paths(patterns: Sequence[str]) -> list[Path]:
    """The files that paths and glob patterns name: sorted, and each once."""
    found: dict[Path, Path] = {}
    for pattern in patterns:
        path = Path(pattern).expanduser()
        if path.is_dir():
            raise InputError(f"{path} is a folder; name the files in it, as in '{path}/*.nc'.")
        names = [str(path)] if path.exists() else glob.glob(str(path), recursive=True)  # noqa: PTH207
        files = [Path(name) for name in names if Path(name).is_file()]
        if not files:
            what = "no file matches this pattern" if glob.has_magic(pattern) else "no such file"
            raise InputError(f"{pattern}: {what}; check the path.")
        found.update((file.resolve(), file) for file in files)
    return [found[key] for key in sorted(found)]


class OceanFile:
    """One file, with nothing in it decoded. It reopens by itself when read after closing."""

    def __init__(self, path: Path) -> None:
        self.path, self.name = path, path.name
        self._chunked: dict[str, ChunkedVariable | None] = {}
        self._times: dict[str, np.ndarray] = {}
        with self._reading("it as NetCDF"), NETCDF_LOCK:
            self.dataset = xr.open_dataset(path, engine="netcdf4", decode_cf=False, cache=False)
            self._check_not_cut_short()

    def close(self) -> None:
        """Give back the file's handle and caches."""
        with NETCDF_LOCK:
            self.dataset.close()
            self._chunked.clear()

    @cached_property
    def title(self) -> str:
        """What the file calls itself."""
        return str(self.dataset.attrs.get("title", "")).strip()

    def values(self, name: str, record: int | None = None) -> np.ndarray:
        """A variable, or one time of it, unpacked to float64."""
        variable = self.dataset[name]
        with self._reading(name), NETCDF_LOCK:
            return read_values(variable if record is None else variable[record])

    def times(self, dimension: str) -> np.ndarray:
        """The times along a dimension, in seconds since 1970."""
        if dimension not in self._times:
            self._times[dimension] = self._decode_times(dimension)
        return self._times[dimension]

    def stored(self, name: str, record: int, first_level: int, wanted: np.ndarray) -> np.ndarray:
        """Stored values (int16 or float32) over (level, y, x), from first_level on.

        Only those in and next to the tiles marked in wanted[level, tile row, tile] are valid.
        """
        with self._reading(name):
            with NETCDF_LOCK:
                if name not in self._chunked:
                    self._chunked[name] = index_chunks(self.path, name)
                chunked = self._chunked[name]
            if chunked is not None and record < chunked.shape[0]:
                return chunked.read(record, first_level, wanted)
            variable = self.dataset[name].variable
            rows, columns = (
                slice(max(tiles.min() * TILE - 1, 0), (tiles.max() + 1) * TILE + 1)
                for tiles in np.nonzero(wanted.any(axis=0))
            )
            dtype = np.int16 if variable.dtype == np.int16 else np.float32
            stored = np.empty((len(wanted), *variable.shape[2:]), dtype)
            levels = slice(first_level, first_level + len(wanted))
            with NETCDF_LOCK, np.errstate(over="ignore"):
                stored[:, rows, columns] = variable[record, levels, rows, columns].values
            return stored

    @contextmanager
    def _reading(self, what: str) -> Iterator[None]:
        try:
            yield
        except (OSError, RuntimeError, deflate.DeflateError) as error:
            cause = getattr(error, "strerror", None) or error
            raise InputError(
                f"{self.path}: cannot read {what} ({cause}); "
                "check that it is an ocean model's file, and that it was copied whole."
            ) from error

    def _check_not_cut_short(self) -> None:
        """NetCDF-3 reads zeros beyond the end of a cut file, and they pass for still water."""
        with self.path.open("rb") as file:
            classic = file.read(3) == b"CDF"
        size, needed = self.path.stat().st_size, self.dataset.nbytes
        if classic and size < needed:
            self.dataset.close()
            raise OSError(f"it has {size:,} bytes, but its header promises over {needed:,}")

    def _decode_times(self, dimension: str) -> np.ndarray:
        dated = [
            name
            for name in (dimension, "ocean_time", "time", "scrum_time")
            if name in self.dataset.variables
            and self.dataset[name].dims == (dimension,)
            and " since " in str(self.dataset[name].attrs.get("units", ""))
        ]
        if not dated:
            raise InputError(
                f"{self.name}: the times along {dimension} have no date; they need units such "
                "as 'seconds since 1970-01-01'."
            )
        attributes, values = self.dataset[dated[0]].attrs, self.values(dated[0])
        if np.isnan(values).any():
            raise InputError(f"{self.name}: some times are missing; it was not written to its end.")
        encoding = {key: attributes[key] for key in ("units", "calendar") if key in attributes}
        try:
            coder = xr.coders.CFDatetimeCoder(use_cftime=False)
            dates = coder.decode(xr.Variable(dimension, values, encoding)).values
        except (ValueError, OverflowError) as error:
            raise InputError(
                f"{self.name}: cannot turn its times ({', '.join(map(str, encoding.values()))}) "
                "into dates; they must be in the real calendar."
            ) from error
        seconds = (dates.astype("datetime64[ms]").astype(np.int64) + 500) // 1000
        if (backwards := np.flatnonzero(np.diff(seconds) <= 0)).size:
            before, after = map(format_time, seconds[backwards[0] :][:2])
            raise InputError(f"{self.name}: its times do not increase: {after} follows {before}.")
        return seconds


def find_variable(files: Sequence[OceanFile], *names: str) -> tuple[OceanFile, str] | None:
    """The first of some names that any file has, with that file."""
    for name in names:
        for file in files:
            if name in file.dataset.variables:
                return file, name
    return None
