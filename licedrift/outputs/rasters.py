"""Fields on regular grids, as GeoTIFF or NetCDF."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pyproj
import rasterio
import xarray as xr
from rasterio.transform import Affine

from grids.ocean.files.netcdf_lock import NETCDF_LOCK
from licedrift.outputs.netcdf import PACKED, add, add_axes, create, grid_mapping


def _missing(values: np.ndarray) -> float:
    if values.dtype.kind == "f":
        return np.nan
    from grids.coast.rasterising import UNKNOWN  # slow to import, and a report has no use for it

    return UNKNOWN


def write_bands(
    path: Path,
    bands: Mapping[str, np.ndarray],
    units: str,
    crs: pyproj.CRS,
    transform: Affine,
    tags: Mapping[str, Any],
) -> None:
    """A GeoTIFF with named bands."""
    values = np.array(list(bands.values()))
    count, rows, columns = values.shape
    with rasterio.open(
        path, "w", "GTiff", columns, rows, count, crs.to_wkt(), transform, values.dtype,
        nodata=_missing(values), compress="deflate",
    ) as file:  # fmt: skip
        file.write(values)
        file.descriptions = tuple(bands)
        file.units = (units,) * count
        file.update_tags(**tags)


def write_field(path: Path, field: xr.DataArray, attributes: Mapping[str, Any]) -> None:
    """A field from Raster.field, in the format of the path's ending."""
    about = dict(field.attrs)
    x = field["x"].values
    y = field["y"].values
    crs = pyproj.CRS(about.pop("crs_wkt"))
    name = str(field.name)
    size = about["cell_size"]
    if path.suffix.lower() != ".nc":
        transform = Affine(size, 0, x[0] - size / 2, 0, -size, y[0] + size / 2)
        write_bands(path, {name: field.values}, about.get("units", ""), crs, transform, attributes)
        return
    with NETCDF_LOCK, create(path, about["long_name"].capitalize(), attributes) as file:
        file.createDimension("y", len(y))
        file.createDimension("x", len(x))
        add_axes(file, crs, {"x": x, "y": y})
        add(file, "crs", "i4", (), grid_mapping(crs), 0)
        add(
            file, name, field.dtype, ("y", "x"), about | {"grid_mapping": "crs"}, field.values,
            fill_value=_missing(field.values), **PACKED,
        )  # fmt: skip
