"""Cut the upper levels of a box out of an ocean file, keeping its layout and its packing."""

from collections.abc import Hashable

import numpy as np
import xarray as xr

from grids.coast import Box
from grids.errors import InputError
from grids.files import OceanFile
from grids.horizontal import read_positions
from grids.levels import FIXED_DEPTHS, read_levels
from grids.variables import Currents, find_variables

_REQUEST = 40e6  # bytes; servers refuse large requests, and a dropped one is lost whole
_GRID_FIELDS = {
    "lon",
    "lat",
    "lon_rho",
    "lat_rho",
    "h",
    "mask_rho",
    "sea_mask",
    "pm",
    "pn",
    "angle",
}


class Cut:
    """The same cells and levels from each of some files on one grid."""

    def __init__(self, file: OceanFile, box: Box, max_depth: float, diffusivity: bool) -> None:
        currents, roles = find_variables([file])
        if diffusivity and "diffusivity" not in roles:
            raise InputError(f"{file.name} has no vertical diffusivity (AKs or ln_AKs).")
        self._names = [
            found[0][1] for role, found in roles.items() if diffusivity or role != "diffusivity"
        ]
        lon, lat = read_positions(file)
        rows, columns = np.nonzero(box.contains(lon, lat))
        if not len(rows):
            raise InputError(
                f"No cell of {file.name} is in the box; it spans lon {lon.min():.2f} to "
                f"{lon.max():.2f} and lat {lat.min():.2f} to {lat.max():.2f}."
            )
        window = [slice(max(at.min() - 1, 0), at.max() + 2) for at in (rows, columns)]
        self._sizes = dict(file.dataset.sizes)
        self._parts: dict[Hashable, slice] = {}
        flat = [name for name in _GRID_FIELDS if name in file.dataset.variables]
        for name in self._names + (flat if currents is Currents.STAGGERED else []):
            self._parts |= dict(zip(file.dataset[name].dims[-2:], window, strict=True))
        for name in self._names:
            if (variable := file.dataset[name]).ndim == 4:
                self._parts[variable.dims[1]] = self._upper_levels(file, name, max_depth)
        self._time = file.dataset[self._names[0]].dims[0]
        self._fixed = {
            name: self._read(file, str(name), slice(None))
            for name, variable in file.dataset.variables.items()
            if set(variable.dims) <= self._parts.keys()
            and (variable.ndim < 2 or name in _GRID_FIELDS)
            and variable.dtype.kind in "iuf"
        }

    def times(self, file: OceanFile) -> np.ndarray:
        """The file's times, once it is sure that it is on the same grid."""
        sizes, variables = file.dataset.sizes, file.dataset.variables
        if any(sizes.get(key) != self._sizes[key] for key in self._parts) or any(
            name not in variables for name in self._names
        ):
            raise InputError(f"{file.name} has another grid or other fields than the days before.")
        return file.times(str(self._time))

    def read(self, file: OceanFile, records: slice) -> xr.Dataset:
        """Some records."""
        dated = [n for n, one in file.dataset.variables.items() if one.dims == (self._time,)]
        variables = {name: self._read(file, str(name), records) for name in [*dated, *self._names]}
        return xr.Dataset(self._fixed | variables, attrs=file.dataset.attrs)

    def _read(self, file: OceanFile, name: str, records: slice) -> xr.Variable:
        variable = file.dataset.variables[name]
        index = [self._parts.get(dimension, records) for dimension in variable.dims]
        if variable.ndim < 3:
            values = file.part(name, tuple(index))
        else:
            step = max(int(_REQUEST // variable[(0, *index[1:])].nbytes), 1)
            values = np.concatenate(
                [
                    file.part(name, (slice(first, min(first + step, records.stop)), *index[1:]))
                    for first in range(records.start, records.stop, step)
                ]
            )
        about = {key: value for key, value in variable.attrs.items() if key != "_ChunkSizes"}
        for key in about.keys() & {"_FillValue", "missing_value"}:  # OPeNDAP loses their type
            about[key] = np.array(about[key]).astype(values.dtype)
        chunks = {"chunksizes": (1, 1, *values.shape[2:])} if values.ndim == 4 else {}
        storage = {"zlib": values.ndim > 1, "complevel": 1, **chunks}
        return xr.Variable(variable.dims, values, about, storage)

    def _upper_levels(self, file: OceanFile, name: str, max_depth: float) -> slice:
        levels = read_levels([file], file, name, None)
        seabed = np.ones(1)
        if levels.transform != FIXED_DEPTHS:  # the shallowest water needs the most levels
            seabed = np.fmax(np.nanmin(file.values("h"), keepdims=True).ravel(), 1)
        depths = levels.column_factors(seabed, -0.1 * seabed)[0] @ [levels.first, levels.second]
        count = min(int(np.searchsorted(depths, max_depth)) + 1, len(levels))
        return slice(len(levels) - count, len(levels)) if levels.bottom_first else slice(0, count)
