"""The map that a run's results are drawn on: the model's sea, the real coast and the farms."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Colormap, to_rgba_array
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from grids.coast.coastline import land_in
from grids.coast.land_polygons import OSM_CREDIT, has_osm
from grids.mesh.mesh import Mesh
from grids.mesh.topology import NONE
from grids.structured.grid import OceanGrid
from licedrift.reporting import style
from licedrift.reporting.chart import Chart, legend
from licedrift.reporting.language import tr
from licedrift.reporting.map_names import Named
from licedrift.reporting.pixels import Pixels
from licedrift_base.errors import log

_AGREEMENT = 0.7  # share of the map on which the coastline and the mask must agree
_CLEAR = np.uint32(0)  # a colour
_OPEN_EDGE: dict[str, Any] = {"color": "#1763c6", "linewidth": 1.8}


class Basemap:
    """A map wide enough for a run's farms and its larvae.

    Parameters
    ----------
    sites
        The run's connectivity matrix, for each farm's lon, lat and larvae released.
    shown
        True over (y, x) for the cells that must be on the map.
    coast
        "osm", "model", or a file of land polygons.
    label
        Printed on every map, for example to say that the data are synthetic.

    Attributes
    ----------
    cells
        The flat index of the ocean cell under each pixel; -1 outside the grid.
    sea
        True for the pixels that show the ocean model's sea.
    x, y
        The farms on the chart, in metres.
    real_coast
        Whether land is drawn from the coastline, and not from the ocean model's mask.
    """

    def __init__(
        self, grid: OceanGrid, sites: Mapping[Any, Any], shown: np.ndarray, coast: str, label: str
    ) -> None:
        self.label = label
        self._grid = grid
        self.releasing = np.asarray(sites["released"]) > 0
        lon = np.append(sites["lon"], grid.lon[shown])
        lat = np.append(sites["lat"], grid.lat[shown])
        chart = Chart(lon, lat, 3 * grid.cell_size)
        self.chart = chart
        self.cells = chart.cells_of(grid)
        self.sea = grid.sea.ravel()[self.cells] & (self.cells >= 0)
        self.x, self.y = chart.project(sites["lon"], sites["lat"])
        chart.farms = np.column_stack([self.x, self.y])
        if coast == "osm" and not has_osm():  # a run that was made on another machine
            log.warning("roaring-landmask is not installed, so the maps have the model's coast.")
            coast = "model"
        if coast != "model":
            chart.set_land(land_in(coast, chart.box), OSM_CREDIT if coast == "osm" else "")
        self.real_coast = coast != "model" and self._coast_fits()
        if not self.real_coast:
            chart.set_land(np.array([], object), "Land as in the ocean model")

    def draw(self, title: str, lines: Sequence[str], named: Sequence[Named] = ()) -> Axes:
        """An empty map, with the names of any places that must be `named`."""
        axes = self.chart.draw(title, lines, self.label, named)
        Pixels(axes, self.background, zorder=0)
        if isinstance(self._grid, Mesh):
            self._draw_edges(axes, self._grid)
        return axes

    def _draw_edges(self, axes: Axes, mesh: Mesh) -> None:
        """A mesh's open edges; and its coast, where no real one is drawn."""
        kinds = [(mesh.is_open, _OPEN_EDGE)]
        if not self.real_coast:
            is_coast = (mesh.neighbours == NONE) & ~mesh.is_open
            kinds.append((is_coast, {"color": style.SHORE, "linewidth": 0.4}))
        for marked, look in kinds:
            ends = np.column_stack(mesh.ends_of(*np.nonzero(marked)))
            x, y = self.chart.project(mesh.node_lon[ends], mesh.node_lat[ends])
            lines = LineCollection(list(np.stack([x, y], axis=2)), zorder=4, **look)
            axes.add_collection(lines, autolim=False)

    @cached_property
    def _shows_open_edge(self) -> bool:
        return isinstance(self._grid, Mesh) and bool(self._grid.is_open[self.cells[self.sea]].any())

    @cached_property
    def background(self) -> np.ndarray:
        """The colours under the coast and any field, as bytes over (row, column, RGBA)."""
        dry = style.NO_DATA if self.real_coast else style.LAND
        colours = (255 * to_rgba_array([style.SEA, dry, style.NO_DATA])).round().astype(np.uint8)
        return colours.take(np.select([self.sea, self.cells >= 0], [0, 1], default=2), axis=0)

    def fill(
        self, axes: Axes, field: np.ndarray, cmap: Colormap, norm: Any = None
    ) -> ScalarMappable:
        """Colour the sea by a field over (y, x), where it is not NaN. Returns the colour scale."""
        scale = ScalarMappable(norm, cmap)
        colours = scale.to_rgba(np.ma.masked_invalid(field.ravel()), bytes=True)
        by_cell = np.where(self._grid.sea.ravel(), colours.view(np.uint32)[:, 0], _CLEAR)
        by_pixel = np.append(by_cell, _CLEAR)[self.cells]  # outside the grid, the cell is -1
        Pixels(axes, by_pixel[..., None].view(np.uint8), zorder=1)
        return scale

    def mark_farms(self, axes: Axes, more: Sequence[Any] = (), small: bool = False) -> None:
        """Draw the farms, and a legend with them and any `more` entries."""
        size = float(np.clip(150 / np.sqrt(len(self.x)), 5, 26)) * (0.6 if small else 1)
        groups = (
            (self.releasing, style.INK, "white", tr("farm")),
            (~self.releasing, "white", style.INK, tr("farm that releases nothing")),
        )
        entries: list[Any] = []
        for which, fill, edge, text in groups:
            if which.any():
                x = self.x[which]
                y = self.y[which]
                dots = axes.scatter(x, y, size, fill, edgecolors=edge, lw=0.6, zorder=6, label=text)
                entries.append(dots)
        if self._shows_open_edge:
            entries.append(Line2D([], [], label=tr("open edge"), **_OPEN_EDGE))
        unknown = Patch(
            fc=style.NO_DATA, ec=style.SHORE, lw=0.4, label=tr("not in the ocean model")
        )
        legend(axes, [*entries, *more, unknown])

    def _coast_fits(self) -> bool:
        """Whether the coastline agrees with the ocean model's mask.

        An idealised grid may lie anywhere, and real land would then hide its results.
        """
        chart = self.chart
        in_grid = self.cells >= 0
        if not len(chart.land):
            return bool(self.sea[in_grid].all())
        return bool(np.mean(chart.is_land[in_grid] != self.sea[in_grid]) >= _AGREEMENT)
