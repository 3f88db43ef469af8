"""Lay a chart's coloured pixels on a figure. matplotlib's own images take ten times as long."""

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase


class Pixels(Artist):
    """Colours that fill some axes, as bytes over (row from the top, column, RGBA).

    They do not follow a zoom, and so are not for axes that a user is given.
    """

    def __init__(self, axes: Axes, colours: np.ndarray, zorder: float) -> None:
        super().__init__()
        self.set_zorder(zorder)
        self._box = axes.bbox
        self._words = colours.view(np.uint32)[..., 0]  # one number a pixel, which copies faster
        axes.add_artist(self)

    def draw(self, renderer: RendererBase) -> None:
        """Give each of the picture's pixels the colour of the nearest."""
        if not self.get_visible():
            return
        left, bottom, right, top = self._box.extents
        from_bottom, rows = nearest(bottom, top, len(self._words))
        from_left, columns = nearest(left, right, self._words.shape[1])
        words = self._words[::-1].take(rows, axis=0).take(columns, axis=1)
        context = renderer.new_gc()
        renderer.draw_image(context, from_left[0], from_bottom[0], words[..., None].view(np.uint8))
        context.restore()


def nearest(start: float, end: float, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The pixels between two places, and for each the nearest of `count` that span the same."""
    pixels = np.arange(round(start), round(end))
    found = ((pixels + 0.5 - start) / (end - start) * count).astype(int)
    return pixels, found.clip(0, count - 1)
