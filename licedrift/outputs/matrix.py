"""Write matrices between sites, of connectivity or of distance, as NetCDF and CSV."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from connectivity.matrix import connected_pairs
from grids.ocean.files.netcdf_lock import NETCDF_LOCK
from licedrift.outputs.netcdf import (
    LATITUDE,
    LONGITUDE,
    PACKED,
    add,
    add_labels,
    create,
    grid_mapping,
)
from licedrift.outputs.tables import write_csv


def write_connectivity(
    folder: Path, matrix: xr.Dataset, sites: pd.DataFrame, attributes: Mapping[str, Any]
) -> None:
    """connectivity.nc and connectivity.csv."""
    about = {"title": "Connectivity between farms by salmon-lice larvae", **attributes}
    write_site_matrix(folder / "connectivity.nc", matrix, sites, about)
    write_csv(folder / "connectivity.csv", connected_pairs(matrix))


def write_site_matrix(
    path: Path, matrix: xr.Dataset, sites: pd.DataFrame, attributes: Mapping[str, Any]
) -> None:
    """Write a matrix with its sites' names, and their positions as they were used."""
    on_sources = {"coordinates": "name lat lon", "grid_mapping": "crs"}
    # Not with xarray, which first takes a fifth of a second to look for a dask cluster.
    with NETCDF_LOCK, create(path, attributes["title"], attributes) as file:
        for name, size in matrix.sizes.items():
            file.createDimension(str(name), size)
            if name in ("source", "target"):
                add_labels(file, str(name), matrix[name].attrs, matrix[name].values)
            else:
                add(file, str(name), "i4", (str(name),), matrix[name].attrs, matrix[name].values)
        add(
            file,
            "name",
            str,
            ("source",),
            {"long_name": "name of the site"},
            sites["name"].to_numpy(object),
        )
        add(file, "lon", "f8", ("source",), LONGITUDE, sites["lon"].to_numpy())
        add(file, "lat", "f8", ("source",), LATITUDE, sites["lat"].to_numpy())
        add(file, "crs", "i4", (), grid_mapping(None), 0)
        for name, one in matrix.data_vars.items():
            dimensions = tuple(map(str, one.dims))
            add(
                file,
                str(name),
                "f8",
                dimensions,
                one.attrs | on_sources,
                one.values,
                fill_value=np.nan,
                **PACKED,
            )
