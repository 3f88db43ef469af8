"""A user's areas and grid, laid on the ocean grid."""

import warnings
from pathlib import Path
from typing import Any

import numpy as np

from dispersal.regridding import Regridding
from dispersal.targets import Cover, cover_of
from grids.errors import InputError, listing
from grids.grid import OceanGrid, Projection
from licedrift.settings.runs import RunSettings
from licedrift.tables.headers import plain

_NAMES = ("area", "name", "navn", "id")  # fields that name a polygon, the best first
_MAX_AREAS = 1000


def read_areas(source: Any, grid: OceanGrid) -> tuple[list[str], Cover]:
    """The names of some polygons, and the sea that they cover. Those of one name are one area."""
    import shapely

    from grids.coast import mended, polygons_in
    from grids.coastline import STRAIGHT, read_shapes, to_lonlat_from

    if isinstance(source, str):
        file = Path(source).name
        shapes, crs, fields = read_shapes(Path(source).expanduser(), with_fields=True)
    else:
        file = "areas"
        shapes, crs, fields = source.geometry.to_numpy(), source.crs, dict(source.items())
    to_lonlat, unit = to_lonlat_from(file, crs)
    labels = _labels(fields, len(shapes))
    names = list(dict.fromkeys(labels.tolist()))
    if not 0 < len(names) <= _MAX_AREAS:
        raise InputError(f"{file} has {len(names):,} areas, and a run takes 1 to {_MAX_AREAS:,}.")
    joined = [shapely.union_all(mended(polygons_in(shapes[labels == name]))) for name in names]
    dense = shapely.segmentize(joined, STRAIGHT / unit)
    found = cover_of(grid, shapely.transform(dense, to_lonlat, interleaved=False))
    if dry := [name for name, (cells, _) in zip(names, found, strict=True) if not len(cells)]:
        raise InputError(
            f"{file}: the area {listing(dry)} covers none of the ocean model's sea; each must be "
            "a polygon that reaches an eighth of a cell into it."
        )
    numbers = np.repeat(np.arange(len(names), dtype=np.int32), [len(cells) for cells, _ in found])
    return names, Cover(numbers, *map(np.concatenate, zip(*found, strict=True)))


def _labels(fields: dict[str, Any], count: int) -> np.ndarray:
    """Each polygon's name; its number if no field names them. A measured `area` is no name."""
    named = {plain(str(name)): values for name, values in fields.items()}
    for name in _NAMES:
        if name in named and np.asarray(named[name]).dtype.kind != "f":
            return np.array([str(label) for label in named[name]])
    return np.arange(1, count + 1).astype(str)


def read_regridding(settings: RunSettings, grid: OceanGrid) -> Regridding | None:
    """The second grid that the settings ask for, if any."""
    if settings.density_refinement:
        return Regridding.finer(grid, settings.density_refinement)
    if not settings.density_grid:
        return None
    import pyproj
    import rasterio

    from grids.coast_rasters import crs_of

    path = settings.density_grid
    try:
        with warnings.catch_warnings(action="ignore"), rasterio.open(path) as raster:
            at, (rows, columns) = raster.transform, raster.shape
            crs = crs_of(raster)
    except rasterio.errors.RasterioIOError as error:
        raise InputError(f"{path}: cannot read it as a grid ({error}).") from error
    if crs is None or at.b or at.d or min(rows, columns) < 2:
        raise InputError(
            f"{path.name} must be one raster with a CRS and north up, as `grid` makes."
        )
    x, y = at.c + at.a * (np.arange(columns) + 0.5), at.f + at.e * (np.arange(rows) + 0.5)
    regridding = Regridding.onto(grid, Projection(pyproj.CRS(crs), x, y))
    if not regridding.grid.sea.any():
        raise InputError(f"{path.name} covers none of the ocean model's sea.")
    return regridding
