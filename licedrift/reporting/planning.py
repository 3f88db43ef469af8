"""What the pages of `site`, `siting` and `network` share."""

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap, LogNorm

from licedrift.reporting import style
from licedrift.reporting.basemap import Basemap
from licedrift.reporting.chart import colour_bar
from licedrift.reporting.html import render
from licedrift.reporting.language import Translated, formatted, number, period_text, tr, trn
from licedrift.reporting.places import outlining
from licedrift.reporting.sections import section
from licedrift.reporting.stored_texts import retold
from licedrift.runs.preparing.areas import area_polygons
from licedrift.runs.scenarios.finished_run import FinishedRun
from licedrift_base.times import to_datetime

ROWS = 10  # in a table of the strongest or the best
_NOTES_IN_FRONT = 3
_SHADES = 6  # of each colour on the scale of a change; two to a decade


def page_with_result(
    finished_run: FinishedRun,
    title: str,
    result: str,
    sections: Sequence[dict[str, Any]],
    tiles: Sequence[tuple[str, str]],
    warnings: Sequence[str],
) -> str:
    """A page of sections that opens with a sentence, and warns of what the run cannot tell.

    Many notes on the input, as of a national table of rivers, go last so as not to bury the result.
    """
    notes = [warning for warning in warnings if not isinstance(warning, Translated)]
    if len(notes) > _NOTES_IN_FRONT:
        table = pd.DataFrame({tr("note"): map(retold, notes)})
        sections = [*sections, section(tr("Notes on the input"), table=table)]
        pointer = tr("See also the {count} notes on the input, at the end.", count=len(notes))
        warnings = [*(warning for warning in warnings if warning not in notes), pointer]
    return render(
        "planning.html",
        title=title,
        result=result,
        sections=sections,
        tiles=tiles,
        warnings=[*warnings, caveat(finished_run)],
        label=finished_run.label,
    )


def about_exposure(finished_run: FinishedRun) -> str:
    """The sentence that explains the unit."""
    return tr(
        "Exposure is in copepodid-hours: the time that infective larvae spend within {radius} m "
        "of a farm, over the whole run.",
        radius=formatted(finished_run.settings.radius, ",.0f"),
    )


def about_stock(fish: float, females_per_fish: float) -> str:
    """The sentence that says what a new farm holds."""
    return tr(
        "The new farm has {fish} fish, with {females} adult female lice per fish.",
        fish=formatted(fish, ",.0f"),
        females=number(females_per_fish),
    )


def basemap_of(
    finished_run: FinishedRun, shown: np.ndarray, held: np.ndarray | None = None
) -> Basemap:
    """A map that holds the cells that are True in `shown` over (y, x), and the run's farms.

    With `held`, only the farms that it marks need fit. Any others that do are drawn too.
    """
    farms = finished_run.matrix
    # Not by xarray's indexing, which would import dask.
    framed = {
        name: farms[name].values[slice(None) if held is None else held]
        for name in ("lon", "lat", "released")
    }
    base = Basemap(
        finished_run.grid, framed, shown, finished_run.settings.coast, finished_run.label
    )
    base.x, base.y = base.chart.project(farms["lon"], farms["lat"])
    base.releasing = farms["released"].values > 0
    return base


def outlining_areas(source: Any) -> AbstractContextManager[None]:
    """Outline a source's areas on the maps meanwhile; the run's own if it is None."""
    return nullcontext() if source is None else outlining(area_polygons(source))


def decades_of(fields: Sequence[np.ndarray], most: int = 3) -> LogNorm:
    """One scale for some fields: their `most` highest decades, or the fewer that hold the bulk."""
    top = style.next_power_of_ten(np.nanmax(fields) or 1)
    low = np.clip(np.nanpercentile(fields, 5), top / 10**most, top / 10)
    return LogNorm(low, top)


def fill_by_decades(
    base: Basemap, axes: Axes, field: np.ndarray, label: str, scale: LogNorm | None = None
) -> None:
    """Colour the sea by an amount, on a `scale` that it shares with other maps or on its own."""
    colours = ListedColormap(colormaps["YlOrRd"](np.linspace(0.05, 1, 64)))
    shown = np.where(field > 0, field, np.nan)
    image = base.fill(axes, shown, cmap=colours, norm=scale or decades_of([field]))
    colour_bar(axes, image, label, extend="min")


def fill_by_change(base: Basemap, axes: Axes, change: np.ndarray, label: str, most: float) -> None:
    """Colour the sea blue where there is less, and red where there is more.

    `most` is the largest change, either way, on all the maps that are read together.
    """
    round_values = np.outer(np.logspace(-_SHADES, 0, _SHADES + 1), [0.3, 1]).ravel()
    round_values *= style.next_power_of_ten(most or 1)
    top = np.searchsorted(round_values[:-1], most or 1)
    steps = round_values[top - _SHADES : top + 1]
    limits = np.concatenate([-steps[::-1], steps])
    # The palest blue must stand out from the sea's own.
    less = colormaps["Blues"](np.linspace(0.9, 0.35, _SHADES))
    more = colormaps["OrRd"](np.linspace(0.2, 0.85, _SHADES))
    colours = ListedColormap([*less, style.SEA, *more])
    image = base.fill(axes, change, cmap=colours, norm=BoundaryNorm(limits, colours.N))
    bar = colour_bar(axes, image, label, ticks=limits)
    bar.set_ticklabels([formatted(limit, "+g") for limit in limits])


def named(rows: pd.DataFrame) -> pd.Series:
    """Each row's site as "id name"."""
    return rows["site"] + " " + rows["name"]


def caveat(finished_run: FinishedRun) -> str:
    """The warning that a run's figures hold only for its season, and may be too low."""
    days = finished_run.state.days()
    text = trn(
        "These figures hold for the currents and lice of the run's {count} day ({period}), which "
        "began with an empty sea.",
        "These figures hold for the currents and lice of the run's {count} days ({period}), which "
        "began with an empty sea.",
        len(days),
        period=period_text(to_datetime(days[0][0]).date(), to_datetime(days[-1][0]).date()),
    )
    sentences = [text, tr("Another season will differ.")]
    if finished_run.start_of(finished_run.typical_weeks[0]) < finished_run.filled_at:
        sentences.insert(1, tr("It has no week after the sea had filled, so they are too low."))
    return Translated(" ".join(sentences))
