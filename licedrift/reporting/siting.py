"""The page of `licedrift siting`: the best places, those left out, and maps of the exposure."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.patches import Patch
from matplotlib.patheffects import withStroke

from connectivity.siting_scores import MAX_SHARE_LEAVING_GRID, REASONS
from grids.mesh.as_grid import rows_and_columns
from licedrift.outputs.results import Results
from licedrift.reporting import style
from licedrift.reporting.basemap import Basemap
from licedrift.reporting.language import formatted, number, percent, to_translate, tr, trn
from licedrift.reporting.planning import (
    ROWS,
    about_exposure,
    about_stock,
    basemap_of,
    decades_of,
    fill_by_decades,
    page_with_result,
)
from licedrift.reporting.sections import section
from licedrift.runs.scenarios.finished_run import FinishedRun
from licedrift.settings.planning import SitingSettings

# Each measure's heading in the table, and the title of its map.
_MEASURES = {
    "total": (to_translate("in all"), to_translate("All the exposure that it adds at farms")),
    "sent": (to_translate("sent"), to_translate("Sent to the other farms")),
    "received": (to_translate("received"), to_translate("Received from the other farms")),
    "self": (to_translate("self-infection"), to_translate("Self-infection, by its own larvae")),
    "sent_to_areas": (to_translate("sent to the areas"), to_translate("Sent to the areas")),
}
_AT_FARMS = ["total", "sent", "received", "self"]  # whose maps share a scale
# For each reason to leave a place out: its word in a legend, and its colour.
_LEFT_OUT = {
    "excluded": (to_translate("excluded"), "#7b3294"),
    "shallow": (to_translate("too shallow"), "#e6ab02"),
    "near_farm": (to_translate("near a farm"), "#5fa2d6"),
    "offshore": (to_translate("offshore"), "#66c2a5"),
    "leaves_grid": (to_translate("larvae leave the grid"), "#444444"),
    "no_copepodids": (to_translate("no copepodids"), "#f2c4ce"),
}
_NOT_RANKED = "#a9b1b6"
_LEAST_SHOWN = 1e-9  # copepodid-hours; so that a place with none has a colour on a log scale


def siting_page(
    finished_run: FinishedRun, results: Results, warnings: list[str], settings: SitingSettings
) -> str:
    """The best places for the farm that was tried, and maps of why."""
    places = results.tables["places"]
    maps = _Maps(finished_run, places, results.summary["every"])
    about_ranks = [
        tr(
            "Places are ranked by all the exposure that a farm there would add at farms: what it "
            "sends to the others, what it receives from them, and what it gives itself."
        ),
        about_stock(settings.fish, settings.females_per_fish),
        about_exposure(finished_run),
        tr("The table has millions."),
        tr(
            "Wild fish, shelter, and farms beyond the run's grid do not count in the rank. Try "
            "the likely places with licedrift site, which samples better."
        ),
    ]
    with style.styled():
        sections = [
            section(tr("The best places"), " ".join(about_ranks), table=_ranking(maps.best)),
            _left_out(places, settings),
        ]
        if places["total"].any():
            sections += [maps.of_measure(name) for name in _MEASURES if name in places]
        if (places["left_out"] != "").any():
            sections.append(maps.of_reasons())
    title = tr("Where a new farm would add the least lice")
    return page_with_result(finished_run, title, _result(places), sections, (), warnings)


def _result(places: pd.DataFrame) -> str:
    ranked = places.dropna(subset="rank")
    if ranked.empty:
        return tr("No place is ranked.")
    best = ranked.iloc[0]
    return tr(
        "A farm would add the least exposure at lon {lon}, lat {lat}: {least} million "
        "copepodid-hours, against {median} million at the median place ({ranked} of {places} "
        "ranked).",
        lon=formatted(best["lon"], ".4f"),
        lat=formatted(best["lat"], ".4f"),
        least=number(best["total"] / 1e6),
        median=number(ranked["total"].median() / 1e6),
        ranked=formatted(len(ranked), ",d"),
        places=formatted(len(places), ",d"),
    )


def _ranking(best: pd.DataFrame) -> pd.DataFrame:
    columns = {
        tr("no."): best["rank"].astype(int),
        tr("lon"): best["lon"].map(lambda lon: formatted(lon, ".4f")),
        tr("lat"): best["lat"].map(lambda lat: formatted(lat, ".4f")),
    }
    for name, (heading, _) in _MEASURES.items():
        if name in best:
            columns[tr(heading)] = best[name] / 1e6
    if best["depth_m"].notna().any():
        columns[tr("depth, m")] = best["depth_m"].round()
    columns[tr("larvae that leave the grid, %")] = (100 * best["share_leaving_grid"]).round(1)
    return pd.DataFrame(columns)


def _left_out(places: pd.DataFrame, settings: SitingSettings) -> dict[str, Any]:
    """The section that counts the places with no rank, under each rule that was applied."""
    rules = {}
    if settings.exclude is not None:
        rules["excluded"] = tr("within the excluded polygons")
    if settings.min_depth:
        rules["shallow"] = tr("shallower than {depth} m", depth=number(settings.min_depth))
    if settings.min_distance_km:
        km = number(settings.min_distance_km)
        rules["near_farm"] = tr("under {km} km by sea from a farm", km=km)
    rules["offshore"] = tr("over {km} km from land", km=number(settings.max_offshore_km))
    rules["leaves_grid"] = tr(
        "over {share} of the larvae leave the grid, so that a low figure would mislead",
        share=percent(MAX_SHARE_LEAVING_GRID),
    )
    if not places["total"].any():
        rules["no_copepodids"] = tr("the run is too short for any copepodid")
    counts = places["left_out"].value_counts().reindex(list(rules), fill_value=0)
    table = pd.DataFrame({tr("reason"): rules.values(), tr("places"): counts.to_numpy()})
    text = tr(
        "A place is judged at the centre of its cell in the ocean model, and is counted under the "
        "first reason that holds."
    )
    heading = trn("{count} place is left out", "{count} places are left out", int(counts.sum()))
    return section(heading, text, table=table)


class _Maps:
    """Maps of the places, each of which fills its square of `every` by `every` cells."""

    def __init__(self, finished_run: FinishedRun, places: pd.DataFrame, every: int) -> None:
        self._places = places
        rows, columns = (along // every for along in rows_and_columns(finished_run.grid))
        self._squares = rows * (columns.max() + 1) + columns  # a number for each cell's square
        shown = np.zeros(self._squares.shape, bool)
        shown[places["y"], places["x"]] = True
        no_farm = np.zeros(len(finished_run.sites), bool)
        self._base = basemap_of(finished_run, shown, held=no_farm)
        self._scale = decades_of([self._millions(name).to_numpy() for name in _AT_FARMS], most=4)
        self.best = places.dropna(subset="rank")[:ROWS]
        self._about = tr(
            "For a farm in each square of {every} × {every} cells. Numbers mark the best places.",
            every=every,
        )

    def of_measure(self, name: str) -> dict[str, Any]:
        """The section with one measure's map."""
        base = self._base
        title = tr(_MEASURES[name][1])
        shares_scale = name in _AT_FARMS
        about_scale = (
            tr("The maps of exposure at farms share one colour scale.")
            if shares_scale
            else tr("This map has a colour scale of its own, since it counts whole areas.")
        )
        axes = base.draw(title, [self._about, about_scale])
        millions = self._on_grid(self._millions(name))
        scale = self._scale if shares_scale else None
        fill_by_decades(base, axes, millions, tr("million copepodid-hours"), scale)
        more = []
        is_left_out = self._places["left_out"] != ""
        if name == "total" and is_left_out.any():
            grey = self._on_grid(is_left_out.astype(float).where(is_left_out))
            base.fill(axes, grey, cmap=ListedColormap([_NOT_RANKED]))
            more.append(Patch(fc=_NOT_RANKED, label=tr("left out")))
        _mark_ranks(axes, base, self.best)
        base.mark_farms(axes, more)
        return section(title, figure=axes)

    def of_reasons(self) -> dict[str, Any]:
        """The section with a map of why places are left out."""
        title = tr("Places that are left out")
        axes = self._base.draw(title, [self._about])
        reasons = [reason for reason in REASONS if (self._places["left_out"] == reason).any()]
        numbers = self._places["left_out"].map({one: at for at, one in enumerate(reasons)})
        looks = [_LEFT_OUT[reason] for reason in reasons]
        colours = ListedColormap([colour for _, colour in looks])
        self._base.fill(axes, self._on_grid(numbers), colours, Normalize(-0.5, len(reasons) - 0.5))
        _mark_ranks(axes, self._base, self.best)
        self._base.mark_farms(axes, [Patch(fc=colour, label=tr(word)) for word, colour in looks])
        return section(title, figure=axes)

    def _millions(self, name: str) -> pd.Series:
        return self._places[name].clip(lower=_LEAST_SHOWN) / 1e6

    def _on_grid(self, values: pd.Series) -> np.ndarray:
        """Spread each place's value over all the cells of its square."""
        by_square = np.full(self._squares.max() + 1, np.nan)
        by_square[self._squares[self._places["y"], self._places["x"]]] = values
        return by_square[self._squares]


def _mark_ranks(axes: Axes, base: Basemap, best: pd.DataFrame) -> None:
    east, north = base.chart.project(best["lon"], best["lat"])
    for rank, x, y in zip(best["rank"], east, north, strict=True):
        halo = withStroke(linewidth=2.5, foreground="white")
        axes.text(
            x,
            y,
            rank,
            color=style.ACCENT,
            size=11,
            weight="bold",
            ha="center",
            va="center",
            zorder=8,
            path_effects=[halo],
        )
