"""The pages of `site`, `siting` and `network`."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, LogNorm

from connectivity.network import chances
from infestation.pressure import relative_risk
from licedrift.outputs.results import Results
from licedrift.planning.basis import Basis
from licedrift.reporting import style
from licedrift.reporting.basemap import Basemap
from licedrift.reporting.chart import colour_bar, legend
from licedrift.reporting.html import in_words
from licedrift.reporting.sections import page, panels, section
from licedrift.settings.planning import SiteSettings, SitingSettings

_ROWS, _MAPS = 10, 4
_HOURS = (
    "Exposure is in copepodid-hours: the time that infective larvae spend within {:,.0f} m "
    "of a farm, over the whole run."
)


def _base(basis: Basis, shown: np.ndarray) -> Basemap:
    return Basemap(basis.grid, basis.matrix, shown, basis.settings.coast, basis.label)


def _fill(base: Basemap, axes: Axes, field: np.ndarray, label: str, decades: int = 3) -> None:
    top = 10 ** np.ceil(np.log10(np.nanmax(field) or 1))
    colours = ListedColormap(colormaps["YlOrRd"](np.linspace(0.05, 1, 64)))
    image = base.fill(
        axes, np.where(field > 0, field, np.nan), cmap=colours, norm=LogNorm(top / 10**decades, top)
    )
    colour_bar(axes, image, label)


def _with_errors(rows: pd.DataFrame, name: str) -> list[str]:
    return [
        f"{in_words(value)} ± {100 * error / (value or 1):.0f}\N{NO-BREAK SPACE}%"
        for value, error in rows[[name, f"{name}_se"]].to_numpy()
    ]


def _named(rows: pd.DataFrame) -> pd.Series:
    return rows["site"] + " " + rows["name"]


def _caveat(basis: Basis) -> str:
    days = len(basis.state.days())
    return (
        f"These figures hold for the currents and lice of the run's {days} days, which began "
        f"with an empty sea. Another season will differ."
    )


def site_page(
    basis: Basis, results: Results, plumes: np.ndarray, settings: SiteSettings, warnings: list[str]
) -> str:
    """One page for a candidate; for several, their comparison and the best few."""
    summary, farms = results.summary, results.tables["farms"]
    base = _base(
        basis,
        np.nan_to_num(basis.columns.scatter(np.abs(plumes).max(axis=0)))
        > np.abs(plumes).max() / 300,
    )
    area = (
        f"{summary['added_area_km2']:+.1f} km²",
        f"of sea above {settings.threshold:g} copepodid-days per m² a week",
    )
    warnings = [*warnings, _caveat(basis)]
    with style.styled():
        if "candidates" not in results.tables:
            axes = base.draw(
                "Copepodids that the sea is spared", ["In the upper metres, in a mean week."]
            )
            _fill(base, axes, -basis.columns.scatter(plumes[0]), "copepodid-days per m²")
            base.mark_farms(axes)
            top = farms.nlargest(_ROWS, "spared")
            table = pd.DataFrame(
                {
                    "farm": _named(top),
                    "exposure spared": top["spared"],
                    "of all from other farms, %": 100 * top["share_of_received"],
                }
            )
            sections = [section("Who is spared", _HOURS.format(basis.settings.radius), axes, table)]
            return page(
                f"Closing {summary['closed']}",
                sections,
                [(in_words(summary["spared"]), "copepodid-hours spared at other farms"), area],
                warnings,
                basis.label,
            )
        rows = results.tables["candidates"]
        best = (rows["sent"] + rows["received"]).sort_values().index
        sections = [
            part
            for number in best[:_MAPS]
            for part in _candidate(basis, base, results, number, plumes[number])
        ]
    lice = (
        f"It keeps the lice of {settings.move}."
        if settings.move
        else (
            f"It has {settings.fish:,.0f} fish with {settings.females_per_fish:g} adult females "
            f"each."
        )
    )
    method = (
        f"{lice} {_HOURS.format(basis.settings.radius)} After ± comes one standard error of "
        f"the particle sampling, and no other uncertainty."
    )
    sections.append(
        section(
            "How to read this",
            method + (f" Closed: {summary['closed']}." if summary["closed"] else ""),
        )
    )
    if len(rows) > 1:
        rows = rows.loc[best]
        table = pd.DataFrame(
            {"candidate": rows["candidate"]}
            | {name: _with_errors(rows, name) for name in ("sent", "received", "self")}
            | {"added area, km²": rows["added_area_km2"], "class": rows["isolation"]}
        )
        return page(
            f"{len(rows)} candidate sites",
            [section("The least exposure first", table=table), *sections],
            (),
            warnings,
            basis.label,
        )
    tiles = [
        (
            f"No. {summary[f'rank_{way}']} of {summary['ranked_among']}",
            f"in lice {way} {word} other farms (1 is the most)",
        )
        for way, word in (("sent", "to"), ("received", "from"))
    ]
    area = (f"{summary['added_area_km2']:+.1f} ± {summary['added_area_km2_se']:.1f} km²", area[1])
    tiles += [
        area,
        (
            summary["isolation"].capitalize(),
            f"{summary['within_10_km']} farms within 10 km by sea, {summary['within_20_km']} "
            f"within 20",
        ),
    ]
    return page(
        f"A farm at lon {summary['lon']:.4f}, lat {summary['lat']:.4f}",
        sections,
        tiles,
        warnings,
        basis.label,
    )


def _candidate(
    basis: Basis, base: Basemap, results: Results, number: int, plume: np.ndarray
) -> list[dict[str, Any]]:
    row = results.tables["candidates"].loc[[number]]
    name = row["candidate"].item()
    axes = base.draw(f"Copepodids added: {name}", ["In the upper metres, in a mean week."])
    _fill(base, axes, basis.columns.scatter(np.maximum(plume, 0)), "copepodid-days per m²")
    star = axes.scatter(
        *base.chart.project(row["lon"], row["lat"]),
        s=170,
        c=style.ACCENT,
        marker="*",
        edgecolors="white",
        zorder=7,
        label=name,
    )
    base.mark_farms(axes, [star])
    farms = results.tables["farms"].query("candidate == @name")
    top = farms.loc[(farms["sent"] + farms["received"]).nlargest(_ROWS).index]
    table = pd.DataFrame(
        {
            "farm": _named(top),
            "sent to it": _with_errors(top, "sent"),
            "received from it": _with_errors(top, "received"),
            "km by sea, to 20": top["seaway_km"],
        }
    )
    sent, received, own = (_with_errors(row, way)[0] for way in ("sent", "received", "self"))
    text = (
        f"It would send {sent} copepodid-hours to other farms, receive {received} from them, "
        f"and give itself {own}."
    )
    sections = [
        section(f"Whom it would infect, and who would infect it: {name}", text, axes, table)
    ]
    if "areas" in results.tables:
        areas = results.tables["areas"].query("candidate == @name")
        sections.append(
            section(
                "Areas",
                table=pd.DataFrame(
                    {"area": areas["area"], "copepodid-hours in it": _with_errors(areas, "sent")}
                ),
            )
        )
    return sections


def siting_page(
    basis: Basis, results: Results, settings: SitingSettings, warnings: list[str]
) -> str:
    """Maps of what is sent and received, and the best places."""
    places, every, shape = results.tables["places"], results.summary["every"], basis.grid.sea.shape
    shown = np.zeros(shape, bool)
    shown[places["y"], places["x"]] = True
    base, best = _base(basis, shown), places.dropna(subset="rank")[:_ROWS]
    titles = {
        "sent": "sent to the farms",
        "received": "received from the farms",
        "sent_to_areas": "sent to the areas",
    }
    with style.styled():
        sections = [
            section(
                "The best places",
                f"Ranked by exposure sent plus received, for {settings.fish:,.0f} fish with "
                f"{settings.females_per_fish:g} "
                f"adult females each. Only places within {settings.max_offshore_km:g} km of land "
                f"are ranked, and none "
                "whose larvae often leave the grid. Depth, shelter and other uses are not "
                "considered. Try the "
                f"likely ones with licedrift site, which samples better. "
                f"{_HOURS.format(basis.settings.radius)}",
                table=best[["rank", "lon", "lat", *places.columns.intersection(list(titles))]]
                .astype({"rank": int})
                .assign(lon=best["lon"].map("{:.4f}".format), lat=best["lat"].map("{:.4f}".format)),
            )
        ]
        for name in places.columns.intersection(list(titles)):
            squares = np.full([size // every + 1 for size in shape], np.nan)
            squares[places["y"] // every, places["x"] // every] = (
                places[name].clip(lower=1e-9) / 1e6
            )
            axes = base.draw(
                f"Exposure {titles[name]}",
                [
                    f"For a farm in each square of {every} × {every} cells. Numbers mark the "
                    f"best places."
                ],
            )
            _fill(
                base,
                axes,
                np.kron(squares, np.ones((every, every)))[: shape[0], : shape[1]],
                "million copepodid-hours",
            )
            for rank, x, y in zip(
                best["rank"], *base.chart.project(best["lon"], best["lat"]), strict=True
            ):
                axes.text(
                    x,
                    y,
                    rank,
                    color=style.ACCENT,
                    weight="bold",
                    ha="center",
                    va="center",
                    zorder=8,
                )
            base.mark_farms(axes)
            sections.append(section(titles[name].capitalize(), figure=axes))
    return page(
        "Where a farm would send and receive least",
        sections,
        (),
        [*warnings, _caveat(basis)],
        basis.label,
    )


def network_page(basis: Basis, results: Results, metres: np.ndarray, warnings: list[str]) -> str:
    """The clusters on a map, the keystone farms, and connectivity against distance."""
    summary, farms, taken = results.summary, results.tables["farms"], results.tables["removals"]
    base, links = _base(basis, np.zeros(basis.grid.sea.shape, bool)), chances(basis.matrix)
    tiles = [
        (f"{summary['farms']}", "farms"),
        (f"{summary['links']:,}", "links"),
        (f"{summary['clusters']}", "clusters"),
        (f"{summary['share_within_clusters']:.0%}", "of the spread stays within a cluster"),
    ]
    members = (
        farms.groupby("cluster")["site"]
        .agg(["size", ", ".join])
        .set_axis(["farms", "ids"], axis=1)
        .reset_index()
    )
    strongest = farms.nlargest(_ROWS, "out_strength")
    with style.styled():
        sections = [
            section(
                "Farms that should fallow and treat together",
                "Farms in a cluster exchange far more larvae with each other than with the rest.",
                _clusters(base, farms, links),
                members,
            ),
            section(
                "Farms whose removal best breaks the network",
                "Each row also removes those above it. Spread counts every chain of infection "
                "from farm to farm.",
                table=pd.DataFrame(
                    {"farm": _named(taken), "spread left, %": 100 * taken["spread_left"]}
                ),
            ),
            section(
                "The strongest senders",
                _HOURS.format(basis.settings.radius),
                table=pd.DataFrame(
                    {"farm": _named(strongest)}
                    | {
                        text: strongest[name].map(in_words)
                        for name, text in (
                            ("out_strength", "sent"),
                            ("in_strength", "received"),
                            ("self_infection", "to itself"),
                        )
                    }
                ),
            ),
            section(
                "Connectivity against distance",
                "Pairs that do not connect are left off. Scatter round the curve is what "
                "distance alone cannot tell.",
                _against_distance(links, metres),
            ),
        ]
    return page("The network of farms", sections, tiles, [*warnings, _caveat(basis)], basis.label)


def _clusters(base: Basemap, farms: pd.DataFrame, links: np.ndarray) -> Axes:
    axes = base.draw(
        "Clusters of farms", ["Lines are the strongest links, and a farm's number is its cluster."]
    )
    for source, target in np.column_stack(
        np.unravel_index(np.argsort(-links, None)[: 3 * len(links)], links.shape)
    ):
        width = 2.5 * links[source, target] / links.max()
        axes.plot(
            base.x[[source, target]],
            base.y[[source, target]],
            color=style.MUTED,
            lw=width,
            zorder=4,
        )
    size = float(np.clip(700 / np.sqrt(len(farms)), 12, 110))
    colours = colormaps["Set3"]((farms["cluster"] - 1) % 12)
    dots = axes.scatter(
        base.x, base.y, size, colours, edgecolors=style.INK, lw=0.5, zorder=6, label="farm"
    )
    for x, y, cluster in zip(base.x, base.y, farms["cluster"], strict=True) if size > 50 else ():
        axes.text(x, y, cluster, size=6, ha="center", va="center_baseline", zorder=7)
    legend(axes, [dots])
    return axes


def _against_distance(links: np.ndarray, metres: np.ndarray) -> Axes:
    axes = panels("Chance that a larva reaches a farm", 1, 1, 3.6)[0]
    shown = (links > 0) & np.isfinite(metres)
    axes.plot(
        metres[shown] / 1000,
        links[shown],
        ".",
        color=style.ACCENT,
        ms=3,
        alpha=0.5,
        label="source and target",
    )
    if shown.any():
        distances = np.linspace(metres[shown].min(), metres[shown].max(), 100)
        scale = links[shown].sum() / relative_risk(metres[shown]).sum()
        axes.plot(
            distances / 1000,
            scale * relative_risk(distances),
            color=style.ALERT,
            label="the Veterinary Institute's curve, scaled",
        )
    axes.set(yscale="log" if shown.any() else "linear", xlabel="km by sea", ylabel="probability")
    axes.legend(frameon=False)
    return axes
