"""Matrices between sites."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from connectivity.matrix import connected_pairs
from grids.files import NETCDF_LOCK
from licedrift.outputs.netcdf import LATITUDE, LONGITUDE, PACKED, grid_mapping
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
    dataset = matrix.assign_coords(
        name=("source", sites["name"].to_numpy(object), {"long_name": "name of the site"}),
        lon=("source", sites["lon"].to_numpy(), LONGITUDE),
        lat=("source", sites["lat"].to_numpy(), LATITUDE),
    )
    encoding: dict[Any, dict[str, Any]] = {name: {"_FillValue": None} for name in ("lon", "lat")}
    for name in dataset.data_vars:
        dataset[name] = dataset[name].assign_attrs(grid_mapping="crs")
        encoding[name] = PACKED
    dataset["crs"] = ((), np.int32(0), grid_mapping(None))
    dataset.attrs = dict(attributes)
    with NETCDF_LOCK:
        dataset.to_netcdf(path, engine="netcdf4", encoding=encoding)
