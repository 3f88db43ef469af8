"""Many maps that differ only in their field and their headings, with the rest drawn once."""

from collections.abc import Sequence
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.cm import ScalarMappable
from matplotlib.figure import Figure
from PIL import Image

from licedrift.reporting.basemap import Basemap
from licedrift.reporting.chart import wrapped
from licedrift.reporting.pixels import Pixels, nearest
from licedrift.reporting.png import png_of


class MapSeries:
    """Maps like the one on some axes from `base`, which it takes over.

    `colours` is the scale that all of them share. Use it within style.styled().
    """

    def __init__(self, base: Basemap, axes: Axes, colours: ScalarMappable) -> None:
        self._figure = cast(Figure, axes.figure)
        self._colours = colours
        self._title = self._figure.texts[0]
        self._lines = axes.set_title("", y=1)
        self._title.set_text("")
        self._canvas = FigureCanvasAgg(self._figure)
        for under_the_field in (self._figure.patch, axes.patch, *axes.findobj(Pixels)):
            under_the_field.set_visible(False)
        self._canvas.draw()
        self._over = Image.fromarray(np.array(self._canvas.buffer_rgba()))

        # For each pixel of the picture that is on the map, the pixel of the chart that it shows.
        width, height = self._over.size
        left, bottom, right, top = axes.bbox.extents
        rows, chart_rows = nearest(height - top, height - bottom, base.chart.shape[0])
        columns, chart_columns = nearest(left, right, base.chart.shape[1])
        background, sea, cells = (
            layer.take(chart_rows, axis=0).take(chart_columns, axis=1)
            for layer in (base.background, base.sea, base.cells)
        )
        self._under = np.full((height, width, 4), 255, np.uint8)
        self._under[rows[0] : rows[-1] + 1, columns[0] : columns[-1] + 1] = background
        self._sea_pixels = (rows[:, None] * width + columns)[sea]
        self._sea_cells = cells[sea]

    def png(self, field: np.ndarray, title: str, lines: Sequence[str]) -> bytes:
        """The map of a field over (y, x), which is coloured where it is above zero."""
        values = field.ravel()[self._sea_cells]
        shown = values > 0
        under = self._under.copy()
        under.reshape(-1, 4)[self._sea_pixels[shown]] = self._colours.to_rgba(
            values[shown], bytes=True
        )
        pixels = np.asarray(self._canvas.buffer_rgba())
        pixels[:] = Image.alpha_composite(Image.fromarray(under), self._over)
        for heading, text in ((self._title, title), (self._lines, "\n".join(wrapped(lines)))):
            heading.set_text(text)
            heading.draw(self._canvas.get_renderer())
        return png_of(pixels, self._figure.dpi)
