"""A north-up chart of an area: its projection, coast, graticule, scale bar and legend."""

import textwrap
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pyproj
import shapely
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.cm import ScalarMappable
from matplotlib.colorbar import Colorbar
from matplotlib.colors import to_rgba
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from matplotlib.ticker import FuncFormatter, MaxNLocator
from matplotlib.transforms import Affine2D
from numpy.typing import ArrayLike

from grids.coast.raster import Raster
from grids.mesh.mesh import Mesh
from grids.structured.box import Box
from grids.structured.grid import OceanGrid, unwrapped
from licedrift.reporting import style
from licedrift.reporting.language import formatted, tr
from licedrift.reporting.map_names import MapNames, Named
from licedrift.reporting.stored_texts import retold_label

_PIXELS = 1100  # across the longer side
_COARSE = 20  # pixels between the points that are located exactly in an ocean grid
# The chart's width and height over those of its points, before the margin. The label and the scale
# bar need room above and below them.
_PADDING = (1.04, 1.14)
_LEAST_ASPECT = (0.85, 0.6)  # the least width over height, and height over width
_LARGEST_WIDTH = 6.25  # inches
_LARGEST_HEIGHT = 8.2  # inches
_LABEL_LETTERS = 12.5  # in each inch of the map's width
_CREDIT_LETTERS = 15  # likewise; they leave room for the scale bar
_GRATICULE_POINTS = 60  # along each meridian and parallel


class Chart:
    """The area round some points, with a margin in metres.

    The projection is stereographic about the area's middle. `left`, `right`, `bottom`, `top` and
    `pixel` are in its metres; `shape` is the rows and columns of pixels that fields are drawn in.
    `is_land` marks those pixels that are land. `farms` may be set to rows of x and y, which names
    then keep clear of.
    """

    def __init__(self, lon: np.ndarray, lat: np.ndarray, margin: float) -> None:
        middle_lon = (np.min(lon) + np.max(lon)) / 2
        middle_lat = (np.min(lat) + np.max(lat)) / 2
        self.crs = pyproj.CRS(f"+proj=stere +lon_0={middle_lon} +lat_0={middle_lat} +ellps=WGS84")
        self._projection = pyproj.Proj(self.crs)
        x, y = self.project(lon, lat)
        half = np.array([np.ptp(x), np.ptp(y)]) / 2 * _PADDING + margin
        half = np.maximum(half, half[::-1] * _LEAST_ASPECT)
        centre = np.array([x.min() + x.max(), y.min() + y.max()]) / 2
        self.left, self.bottom = centre - half
        self.right, self.top = centre + half
        self.pixel = 2 * half.max() / _PIXELS
        width, height = 2 * half
        self.shape = (round(height / self.pixel), round(width / self.pixel))
        self.set_land(np.array([], object), "")
        self.farms = np.zeros((0, 2))

    def project(self, lon: ArrayLike, lat: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Metres east and north on the chart."""
        return self._projection(np.asarray(lon, float), np.asarray(lat, float))

    def unproject(self, x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Longitude and latitude, continuous across the date line."""
        x, y = np.broadcast_arrays(x, y)
        lon, lat = self._projection(x, y, inverse=True)
        middle_lon, _ = self._projection(0, 0, inverse=True)
        return unwrapped(lon, middle_lon), lat

    @cached_property
    def box(self) -> Box:
        """The longitudes and latitudes that the chart shows."""
        across = np.linspace(self.left, self.right, 21)
        up = np.linspace(self.bottom, self.top, 21)
        return Box.around(*self.unproject(across, up[:, None]))

    def set_land(self, polygons: np.ndarray, credit: str) -> None:
        """Give the chart a coast, less the detail that is too small to show."""
        land = shapely.transform(polygons, self.project, interleaved=False)
        land = shapely.simplify(land[shapely.area(land) > self.pixel**2 / 2], self.pixel / 3)
        self.land = shapely.orient_polygons(land[~shapely.is_empty(land)])
        self.credit = credit
        self._shore = _path_round(self.land)
        self.is_land = self._covered_by(self._shore)

    def _covered_by(self, outline: Path) -> np.ndarray:
        """Marks the pixels that lie mostly within an outline, from the top row down."""
        rows, columns = self.shape
        if not len(outline):
            return np.zeros(self.shape, bool)
        canvas = RendererAgg(columns, rows, dpi=1)
        pen = canvas.new_gc()
        pen.set_linewidth(0)
        pen.set_snap(False)
        to_pixels = Affine2D().translate(-self.left, -self.top).scale(1 / self.pixel)
        canvas.draw_path(pen, outline, to_pixels.translate(0, rows), to_rgba("black"))
        opacity = np.asarray(canvas.buffer_rgba())[..., 3]
        return opacity > np.iinfo(np.uint8).max // 2

    def show_raster(self, axes: Axes, raster: Raster, values: np.ndarray, **options: Any) -> Any:
        """Draw a field over a raster's cells, under the coast."""
        rows, columns = np.ogrid[: self.shape[0], : self.shape[1]]
        x = self.left + (columns + 0.5) * self.pixel
        y = self.top - (rows + 0.5) * self.pixel
        i, j = (np.floor(at).astype(int) for at in raster.to_pixels(*self.unproject(x, y)))
        # A rim of NaN takes the pixels that lie outside the raster.
        rimmed = np.pad(values.astype(float), 1, constant_values=np.nan)
        image = rimmed[np.clip(j, -1, len(values)) + 1, np.clip(i, -1, values.shape[1]) + 1]
        extent = (self.left, self.right, self.bottom, self.top)
        return axes.imshow(
            image, extent=extent, interpolation="nearest", interpolation_stage="data", zorder=1,
            **options,
        )  # fmt: skip

    def cells_of(self, grid: OceanGrid) -> np.ndarray:
        """The flat index of the ocean cell under each pixel, from the top row down; -1 outside."""
        return self.cells_in(grid, self.left, self.top, self.pixel, self.shape)

    def cells_in(
        self, grid: OceanGrid, left: float, top: float, pixel: float, shape: tuple[int, int]
    ) -> np.ndarray:
        """As cells_of, for any other pixels on this chart.

        Locating a point in a curvilinear grid is slow. Only every few pixels are located, and the
        grid coordinates of those between are interpolated.
        """
        height, width = shape
        rows = np.arange(0, height + _COARSE, _COARSE) + 0.5
        columns = np.arange(0, width + _COARSE, _COARSE) + 0.5
        lon, lat = self.unproject(left + columns * pixel, top - rows[:, None] * pixel)

        def at_pixels(coarse: np.ndarray) -> np.ndarray:
            return _refined(_refined(coarse.T, width).T, height)

        if isinstance(grid, Mesh):
            return grid.triangles_at(at_pixels(grid.to_plane(lon, lat)))
        x, y = map(at_pixels, grid.to_grid(lon, lat))
        flat = np.floor(y + 0.5) * grid.sea.shape[1] + np.floor(x + 0.5)
        return np.where(grid.contains(x, y), flat, -1).astype(int)

    def draw(
        self, title: str, lines: Sequence[str], label: str = "", named: Sequence[Named] = ()
    ) -> Axes:
        """A figure with the coast, place names and a scale, for data to be drawn under and over.

        The places that are `named` are written first, and so go before any other's name.
        """
        lines = wrapped(lines)
        rows, columns = self.shape
        inches_per_pixel = min(_LARGEST_WIDTH / columns, _LARGEST_HEIGHT / rows)
        map_width = inches_per_pixel * columns
        map_height = inches_per_pixel * rows
        height = map_height + 1.1 + 0.15 * len(lines)  # inches, with room for the text
        place = (0.65 / style.WIDTH, 0.62 / height, map_width / style.WIDTH, map_height / height)
        axes = style.new_figure(height, title, layout=None).add_axes(place, facecolor=style.SEA)
        axes.set(xlim=(self.left, self.right), ylim=(self.bottom, self.top))
        axes.set_title("\n".join(lines), y=1)  # its place is given, which spares a search for it
        self._draw_land(axes)
        self._draw_graticule(axes)
        self._draw_scale(axes)
        names = MapNames(axes, self._projection, self.is_land, self.farms)
        names.write(named, size=7.5, color=style.INK)
        credits = [retold_label(self.credit), names.draw_landmarks(self.box)]
        self._draw_notes(axes, retold_label(label), ". ".join(filter(None, credits)))
        return axes

    def _draw_land(self, axes: Axes) -> None:
        if len(self.land):
            land = PathPatch(self._shore, fc=style.LAND, ec=style.SHORE, lw=0.25, zorder=2)
            axes.add_artist(land)

    def _draw_notes(self, axes: Axes, label: str, credit: str) -> None:
        """The credits at the bottom, and any label at the top."""
        corner: dict[str, Any] = {"transform": axes.transAxes, "zorder": 9}
        paper = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 2.5}
        inches = axes.get_position().width * style.WIDTH
        credit = textwrap.fill(credit, int(_CREDIT_LETTERS * inches))
        axes.text(0.992, 0.008, credit, ha="right", va="bottom", size=6, bbox=paper, **corner)
        if label:
            text = textwrap.fill(label, int(_LABEL_LETTERS * inches))
            axes.text(
                0.5,
                0.985,
                text,
                ha="center",
                va="top",
                color=style.ALERT,
                weight="bold",
                bbox=paper,
                **corner,
            )

    def _draw_graticule(self, axes: Axes) -> None:
        """Meridians and parallels, labelled where they cross the bottom and the left edge."""
        box = self.box
        ticks = MaxNLocator(6, steps=[1, 2, 5, 10])
        lons = np.linspace(box.west, box.east, _GRATICULE_POINTS)
        lats = np.linspace(box.south, box.north, _GRATICULE_POINTS)
        thin: dict[str, Any] = {
            "color": style.MUTED,
            "linewidth": 0.3,
            "alpha": 0.45,
            "zorder": 3,
            "scalex": False,
            "scaley": False,
        }
        along_bottom = {}
        along_left = {}
        for lon in ticks.tick_values(box.west, box.east):
            x, y = self.project(np.full(_GRATICULE_POINTS, lon), lats)
            axes.plot(x, y, **thin)
            at = np.interp(self.bottom, y, x)
            if self.left < at < self.right:
                along_bottom[at] = _degrees(unwrapped(lon, 0), tr("°E"), tr("°W"))
        for lat in ticks.tick_values(box.south, box.north):
            x, y = self.project(lons, np.full(_GRATICULE_POINTS, min(lat, 90)))
            axes.plot(x, y, **thin)
            at = np.interp(self.left, x, y)
            if self.bottom < at < self.top:
                along_left[at] = _degrees(lat, "°N", "°S")
        axes.set_xticks(list(along_bottom), along_bottom.values(), size=7.5)
        axes.set_yticks(list(along_left), along_left.values(), size=7.5)

    def _draw_scale(self, axes: Axes) -> None:
        """A scale bar of a round length, at most a quarter of the chart's width."""
        width = self.right - self.left
        power = 10 ** np.floor(np.log10(width / 4))
        metres = max(step * power for step in (1, 2, 5) if step * power <= width / 4)
        x = self.left + 0.035 * width
        y = self.bottom + 0.03 * width
        axes.plot([x, x + metres], [y, y], color=style.INK, lw=2.2, solid_capstyle="butt", zorder=9)
        text = f"{metres / 1000:g} km" if metres >= 1000 else f"{formatted(metres, 'g')} m"
        axes.text(
            x + metres / 2, y + 0.008 * width, text, ha="center", va="bottom", size=8, zorder=9
        )


def _path_round(polygons: np.ndarray) -> Path:
    """All the rings of some polygons, as one path."""
    rings = shapely.get_rings(shapely.get_parts(polygons))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    steps = np.full(len(points), Path.LINETO)
    steps[np.diff(ring, prepend=-1) != 0] = Path.MOVETO
    steps[np.diff(ring, append=-1) != 0] = Path.CLOSEPOLY
    return Path(points, steps)


def wrapped(lines: Sequence[str]) -> list[str]:
    """The lines under a map's title, broken to fit its width."""
    return [part for line in lines for part in textwrap.wrap(line, 100)]


def _refined(coarse: np.ndarray, size: int) -> np.ndarray:
    """Interpolate `size` rows linearly, from those given for every `_COARSE`-th pixel."""
    row, steps = np.divmod(np.arange(size), _COARSE)
    return coarse[row] + np.diff(coarse, axis=0)[row] * (steps / _COARSE)[:, None]


def _degrees(value: float, positive: str, negative: str) -> str:
    side = negative if value < 0 else positive
    return formatted(abs(round(value, 6)), "g") + side


def colour_bar(axes: Axes, image: ScalarMappable, label: str, **options: Any) -> Colorbar:
    """A colour bar beside a chart, with plain numbers also where it is logarithmic."""
    place = axes.inset_axes((1.02, 0.15, 0.028, 0.7))
    options.setdefault("format", FuncFormatter(lambda value, _: formatted(value, "g")))
    bar = axes.figure.colorbar(image, place, label=label, **options)
    bar.minorticks_off()
    return bar


def legend(axes: Axes, entries: Sequence[Any]) -> None:
    """A legend under a chart."""
    axes.figure.legend(handles=entries, loc="lower center", ncols=5, frameon=False)
