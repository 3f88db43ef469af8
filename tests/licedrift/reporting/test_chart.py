"""A chart's pixels lie where its coordinates say."""

import numpy as np
import pytest
import shapely
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from licedrift.reporting.chart import Chart
from licedrift.reporting.pixels import Pixels


def test_land_pixels_are_those_whose_centres_are_on_land():
    chart = Chart(np.array([5.0, 6.0]), np.array([60.0, 60.3]), 1000)
    island = shapely.Point(5.2, 60.22).buffer(0.1) - shapely.Point(5.22, 60.2).buffer(0.03)
    headland = shapely.Polygon([(5.7, 59.5), (6.5, 59.5), (5.8, 60.1)])
    chart.set_land(np.array([island, headland]), "")

    rows, columns = np.indices(chart.shape) + 0.5
    x = chart.left + columns * chart.pixel
    y = chart.top - rows * chart.pixel
    land = shapely.union_all(chart.land)
    differs = chart.is_land != shapely.contains_xy(land, x, y)
    assert chart.is_land.mean() > 0.05
    from_shore = shapely.distance(land.boundary, shapely.points(x[differs], y[differs]))
    assert from_shore.max(initial=0) < chart.pixel / 4


@pytest.mark.parametrize("dpi", [37, 100, 151])
def test_pixels_are_laid_as_matplotlib_lays_an_image(dpi):
    colours = np.random.default_rng(dpi).integers(0, 256, (7, 11, 4), np.uint8)
    colours[..., 3] = 255

    def drawn(lay):
        figure = Figure((3, 2), dpi)
        axes = figure.add_axes((0.13, 0.21, 0.7, 0.6))
        lay(axes)
        axes.set_axis_off()
        canvas = FigureCanvasAgg(figure)
        canvas.draw()
        return np.asarray(canvas.buffer_rgba()), axes

    picture, axes = drawn(lambda axes: Pixels(axes, colours, zorder=1))
    image, _ = drawn(lambda axes: axes.imshow(colours, aspect="auto", interpolation="nearest"))
    rows, columns = np.indices(colours.shape[:2]) + 0.5
    centres = np.column_stack([columns.ravel() / 11, 1 - rows.ravel() / 7])
    x, y = axes.transAxes.transform(centres).astype(int).T
    np.testing.assert_array_equal(picture[::-1][y, x], colours.reshape(-1, 4))
    np.testing.assert_array_equal(image[::-1][y, x], colours.reshape(-1, 4))
