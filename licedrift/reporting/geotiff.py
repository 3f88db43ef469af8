"""Fields of the ocean grid as a GeoTIFF."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from rasterio.transform import Affine

from grids.mesh.mesh import Mesh
from grids.structured.grid import OceanGrid
from licedrift.outputs.rasters import write_bands
from licedrift.reporting.basemap import Basemap

_MOST_PARTS = 2  # along the side of one of the map's pixels


def write_fields(
    path: Path,
    fields: Mapping[str, np.ndarray],
    units: str,
    grid: OceanGrid,
    base: Basemap,
    tags: Mapping[str, Any],
) -> None:
    """A band for each field, on the model's cells; or over the map, if those are no squares."""
    bands = np.array(list(fields.values()), np.float32)
    if grid.projection:
        crs, x, y = grid.projection
        # A GeoTIFF starts at its top left corner.
        bands = bands[:, np.argsort(-y)][:, :, np.argsort(x)]
        width = abs(x[1] - x[0])
        height = abs(y[1] - y[0])
        transform = Affine(width, 0, x.min() - width / 2, 0, -height, y.max() + height / 2)
    else:
        crs = base.chart.crs
        cells, transform = _pixels(grid, base)
        bands = bands.reshape(len(bands), -1)[:, cells]
        bands[:, cells < 0] = np.nan
    write_bands(path, dict(zip(fields, bands, strict=True)), units, crs, transform, tags)


def _pixels(grid: OceanGrid, base: Basemap) -> tuple[np.ndarray, Affine]:
    """The cell under each pixel, and where the pixels lie.

    They are the map's own, but finer where those would hide a mesh's small triangles.
    """
    chart = base.chart
    transform = Affine(chart.pixel, 0, chart.left, 0, -chart.pixel, chart.top)
    small_side = np.percentile(grid.geometry.width, 5) if isinstance(grid, Mesh) else np.inf
    parts = int(np.clip(np.ceil(2 * chart.pixel / small_side), 1, _MOST_PARTS))
    if parts == 1:
        return base.cells, transform
    shape = (parts * chart.shape[0], parts * chart.shape[1])
    cells = chart.cells_in(grid, chart.left, chart.top, chart.pixel / parts, shape)
    return cells, transform * Affine.scale(1 / parts)
