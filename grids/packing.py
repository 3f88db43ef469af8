"""Turn the numbers stored in a file into physical values.

xarray's own decoding is not used: it would unpack whole arrays where the tracker needs a few
cells, and files repacked by NCO keep a fill value that their integers cannot hold.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr

HUGE = 1e30  # ROMS marks land with 1e37 and netCDF with 9.97e36, declared or not
DEFAULT_FILL = -32767.0  # netCDF's for int16, often undeclared


class Packing(NamedTuple):
    """A physical value is scale x stored + offset, unless the stored one is a fill value."""

    scale: np.float32
    offset: np.float32
    fill: np.float32
    missing: np.float32

    def converted(self, factor: float, shift: float) -> "Packing":
        """The packing that also takes the physical value to factor x value + shift."""
        return self._replace(
            scale=np.float32(self.scale * factor), offset=np.float32(self.offset * factor + shift)
        )

    def unpack(self, stored: np.ndarray) -> np.ndarray:
        """Physical values as float32, with NaN where they are missing."""
        values = np.asarray(stored, np.float32)
        absent = (values == self.fill) | (values == self.missing) | (np.abs(values) > HUGE)
        return np.where(absent, np.float32(np.nan), values) * self.scale + self.offset


def packing_of(variable: xr.DataArray) -> Packing:
    """Read a variable's packing from its attributes."""

    def number(name: str, default: float) -> np.float32:
        value = float(np.ravel(variable.attrs.get(name, default))[0])
        return np.float32(value if abs(value) < HUGE else np.nan)

    # NCO packs into the whole range of int16, so there -32767 can be a real extreme.
    repacked = variable.dtype.kind == "i" and np.isnan(number("_FillValue", 0))
    return Packing(
        scale=number("scale_factor", 1),
        offset=number("add_offset", 0),
        fill=number("_FillValue", np.nan),
        missing=number("missing_value", np.nan if repacked else DEFAULT_FILL),
    )


def read_values(variable: xr.DataArray) -> np.ndarray:
    """A whole variable in float64, with NaN where it is missing."""
    stored = np.asarray(variable.values, float)
    absent = np.abs(stored) > HUGE
    for name in ("_FillValue", "missing_value"):
        absent = absent | np.isin(stored, variable.attrs.get(name, []))
    scale, offset = variable.attrs.get("scale_factor", 1), variable.attrs.get("add_offset", 0)
    return np.where(absent, np.nan, stored) * float(scale) + float(offset)
