"""The page of `site`."""

from typing import Any

import numpy as np
import pandas as pd

from licedrift.outputs.results import Results
from licedrift.planning.basis import Basis
from licedrift.reporting import style
from licedrift.reporting.basemap import Basemap
from licedrift.reporting.html import in_words
from licedrift.reporting.planning import (
    ABOUT_EXPOSURE,
    ROWS,
    basemap_of,
    caveat,
    fill_by_decades,
    named,
)
from licedrift.reporting.sections import page, section
from licedrift.settings.planning import SiteSettings

_MAPS = 4


def _with_errors(rows: pd.DataFrame, name: str) -> list[str]:
    percents = 100 * rows[f"{name}_se"] / rows[name]
    return [
        f"{in_words(value)} ± {percent:.{int(0 < percent < 1)}f}\N{NO-BREAK SPACE}%"
        for value, percent in zip(rows[name], percents.fillna(0), strict=True)
    ]


def site_page(
    basis: Basis, results: Results, plumes: np.ndarray, settings: SiteSettings, warnings: list[str]
) -> str:
    """One page for a candidate; for several, their comparison and the best few."""
    summary, farms = results.summary, results.tables["farms"]
    base = basemap_of(
        basis,
        np.nan_to_num(basis.columns.scatter(np.abs(plumes).max(axis=0)))
        > np.abs(plumes).max() / 300,
    )
    area = (
        f"{summary['added_area_km2']:+.1f} km²",
        f"of sea above {settings.threshold:g} copepodid-days per m² a week",
    )
    warnings = [*warnings, caveat(basis)]
    with style.styled():
        if "candidates" not in results.tables:
            axes = base.draw(
                "Copepodids that the sea is spared", ["In the upper metres, in a mean week."]
            )
            fill_by_decades(base, axes, -basis.columns.scatter(plumes[0]), "copepodid-days per m²")
            base.mark_farms(axes)
            top = farms.nlargest(ROWS, "spared")
            table = pd.DataFrame(
                {
                    "farm": named(top),
                    "exposure spared": top["spared"],
                    "of all from other farms, %": 100 * top["share_of_received"],
                }
            )
            sections = [
                section("Who is spared", ABOUT_EXPOSURE.format(basis.settings.radius), axes, table)
            ]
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
        f"{lice} {ABOUT_EXPOSURE.format(basis.settings.radius)} After ± comes one standard error "
        "of "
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
    fill_by_decades(
        base, axes, basis.columns.scatter(np.maximum(plume, 0)), "copepodid-days per m²"
    )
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
    top = farms.loc[(farms["sent"] + farms["received"]).nlargest(ROWS).index]
    table = pd.DataFrame(
        {
            "farm": named(top),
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
