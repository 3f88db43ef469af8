"""Find a map projection in which an ocean grid is regular, so that GIS programs can place it."""

from collections.abc import Iterator

import numpy as np
import pyproj

from grids.errors import InputError
from grids.grid import Geometry, Projection

_TOLERANCE = 0.05  # cells; float32 and packed positions are this rough at worst


def find_projection(
    lon: np.ndarray, lat: np.ndarray, geometry: Geometry, declared: pyproj.CRS | None
) -> Projection | None:
    """The declared projection if it fits, else one that does; None for a curvilinear grid."""
    rows, columns = (np.unique(np.linspace(0, size - 1, 30).astype(int)) for size in lon.shape)
    sample = np.ix_(rows, columns)
    for crs in _candidates(lon[sample], geometry.angle[sample], declared):
        x, y = lon[sample], lat[sample]
        if crs.is_projected:
            x, y = pyproj.Proj(crs)(x, y)
        along_x = _regular_axis(columns, x, lon.shape[1])
        along_y = _regular_axis(rows, y.T, lon.shape[0])
        if along_x is not None and along_y is not None:
            return Projection(crs, along_x, along_y)
    return None


def check_declared_projection(
    name: str, declared: Projection, lon: np.ndarray, lat: np.ndarray
) -> None:
    """Refuse a file whose longitudes and latitudes are not where its projection puts them."""
    corners = np.ix_([0, -1], [0, -1])
    x, y = pyproj.Proj(declared.crs)(lon[corners], lat[corners])
    offset = np.hypot(x - declared.x[[0, -1]], y - declared.y[[0, -1], None]).max()
    if offset > 0.5 * abs(declared.x[1] - declared.x[0]):
        raise InputError(
            f"{name}: its longitudes and latitudes lie {offset / 1000:.3g} km from where its "
            "projection puts its X and Y, so one of them is wrong; get a consistent file."
        )


def _candidates(
    lon: np.ndarray, angle: np.ndarray, declared: pyproj.CRS | None
) -> Iterator[pyproj.CRS]:
    if declared is not None and declared.is_projected:
        yield declared
    yield pyproj.CRS.from_epsg(4326)
    # Native ROMS files seldom name their projection. On a polar stereographic grid, the x axis
    # points (central meridian - longitude) anticlockwise from east.
    meridian = float(np.median(np.degrees(angle) + lon))
    for central in (round(meridian), round(meridian, 3)):
        for earth in ("+ellps=WGS84", "+R=6371000"):
            yield pyproj.CRS(f"+proj=stere +lat_0=90 +lat_ts=60 +lon_0={central} {earth}")


def _regular_axis(indices: np.ndarray, values: np.ndarray, size: int) -> np.ndarray | None:
    """The evenly spaced axis that every row of values follows, if there is one."""
    if not np.isfinite(values).all():
        return None
    step, origin = np.polyfit(indices, values.mean(axis=0), 1)
    if np.abs(values - origin - step * indices).max() >= _TOLERANCE * abs(step):
        return None
    return origin + step * np.arange(size)
