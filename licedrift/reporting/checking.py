"""The pages and plots of `validate`, `cohorts` and `farm`."""

import pandas as pd
from matplotlib.axes import Axes

from infestation.classes import CLASS_LIMITS
from licedrift.forecasting.inputs import FarmData
from licedrift.outputs.results import Results
from licedrift.reporting import style
from licedrift.reporting.forecasts import month_axis
from licedrift.reporting.sections import page, panels, section, synthetic_label

_COHORTS_DRAWN = 6
_FACTORS = {
    "season": "season of start",
    "temperature": "temperature, °C",
    "lat": "latitude",
    "neighbour_density": "active farms nearby",
}


def validation_page(results: Results, label: str, warnings: list[str]) -> str:
    """Scores of a run against cages."""
    scores, tables = results.summary, results.tables
    shown = {
        "measure": "measure",
        "spearman": "Spearman",
        "pod": "right class",
        "weighted_pod": "weighted",
        "reference_overall": "shuffled",
        "skill_overall": "skill",
        "skill_within_periods": "skill within periods",
        "p_within_periods": "p within periods",
    }
    tiles = [
        (f"{scores['cages']}", "cages"),
        (
            f"{scores['pod']:.0%}",
            f"in the right class; {scores['reference_overall']:.0%} when shuffled",
        ),
        (f"{scores['skill_within_periods']:.2f}", "skill within periods: 0 is none, and 1 perfect"),
        (f"{scores['spearman']:.2f}", "rank correlation"),
    ]
    with style.styled():
        sections = [
            section(
                "Model and cages",
                "The model is its mean over 3 × 3 cells, scaled so that each year's mean is the "
                "cages'. Lines part the classes.",
                _scatter_and_roc(tables),
            ),
            section(
                "Cages by class",
                "Rows are observed, and columns modelled.",
                table=tables["contingency"],
            ),
            section(
                "Every measure",
                "Closest picks the cell that fits the count best, so it scores well even on "
                "shuffled counts. Judge it by its skill.",
                table=tables["measures"][list(shown)].round(4).rename(columns=shown),
            ),
            section(
                "Elevated or not",
                "The false alarm rate is over the cages with few lice, and the ratio over the "
                "alarms. Thresholds that are fitted flatter the cages they were fitted on.",
                table=tables["binary"].round(2),
            ),
        ]
    return page("A run against sentinel cages", sections, tiles, warnings, label)


def _scatter_and_roc(tables: dict[str, pd.DataFrame]) -> Axes:
    cages, roc = tables["cages"], tables["roc"]
    left, right = panels("Lice per fish, and the ROC curve", 1, 2, 3.9)
    top = 1.5 * cages[["mean 3x3", "lice_per_fish"]].max(axis=None)
    for limit in CLASS_LIMITS:
        left.axhline(limit, color=style.LAND, lw=0.8)
        left.axvline(limit, color=style.LAND, lw=0.8)
    left.plot(cages["mean 3x3"], cages["lice_per_fish"], "o", color=style.ACCENT, ms=4, alpha=0.8)
    left.set(
        xscale="asinh",
        yscale="asinh",
        xlim=(-0.1, top),
        ylim=(-0.1, top),
        xlabel="model",
        ylabel="cage",
    )
    for axis in (left.xaxis, left.yaxis):
        axis.set_ticks(
            ticks := [tick for tick in (0, 1, 5, 10, 30, 100) if tick < top], map(str, ticks)
        )
    right.plot(roc["false_alarm_rate"], roc["hit_rate"], color=style.ACCENT)
    right.plot(
        *tables["binary"].loc[0, ["false_alarm_rate", "hit_rate"]],
        "o",
        color=style.ALERT,
        label="the thresholds as set",
    )
    right.set(xlabel="false alarm rate", ylabel="hit rate")
    right.legend(frameon=False, loc="lower right")
    for axes, end in ((left, top), (right, 1)):
        axes.plot([0, end], [0, end], "--", color=style.MUTED, lw=0.7)
    return left


def cohort_page(results: Results, data: FarmData, warnings: list[str]) -> str:
    """Pressure against counts."""
    tables, summary = results.tables, results.summary
    tiles = [(f"{summary['cohorts']}", "untreated cohorts")]
    tiles += [
        (f"{summary[f'{name}_median_r']:.2f}", f"median correlation, {name} pressure")
        for name in tables["cohorts"]["pressure"].unique()
    ]
    with style.styled():
        sections = [
            section(
                "Where pressure follows the counts",
                "Medians over cohorts. The bars are the mean errors above and below the counts, "
                "in mobile lice and adult females per fish.",
                _factors(tables["factors"]),
            ),
            section(
                "The zero-inflated regression",
                "Of lice on 30 fish, on the logarithm of accumulated pressure less its centre.",
                table=tables["coefficients"],
            ),
        ]
        if "f1" in tables:
            chosen = (
                tables["predictors"]
                .groupby("model", sort=False)["predictor"]
                .agg(", ".join)
                .reset_index()
            )
            sections += [
                section(
                    "F1 on the latest cohorts, %",
                    "Each model is fitted only on cohorts that ended before these began.",
                    table=tables["f1"].round(1),
                ),
                section(
                    "The predictors that were chosen", "A number is a lag in weeks.", table=chosen
                ),
            ]
    return page(
        "Infection pressure against farm counts",
        [*sections, section("The data", " ".join(data.notes))],
        tiles,
        warnings,
        synthetic_label(*data.sites["name"]),
    )


def _factors(table: pd.DataFrame) -> Axes:
    plots = panels("Correlation and errors", 2, len(_FACTORS), 4.8, sharey="row", sharex="col")
    for above, below, (factor, title) in zip(
        plots, plots[len(_FACTORS) :], _FACTORS.items(), strict=False
    ):
        kinds = table[table["factor"] == factor].groupby("pressure", sort=False)
        for number, ((name, rows), colour) in enumerate(
            zip(kinds, (style.ACCENT, "#e8762c"), strict=False)
        ):
            places = [place + 0.3 * number for place in range(len(rows))]
            above.plot(places, rows["r"], "o-", color=colour, label=name)
            for error in ("positive_error", "negative_error"):
                below.bar(places, rows[error], 0.28, color=colour)
            below.set_xticks(range(len(rows)), rows["group"], rotation=45, ha="right", size=7)
        above.set_title(title)
        below.axhline(0, color=style.INK, lw=0.6)
    plots[0].set_ylabel("Pearson's r")
    plots[len(_FACTORS)].set_ylabel("error")
    plots[0].figure.legend(
        *plots[0].get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False
    )
    return plots[0]


def isolated_plot(weeks: pd.DataFrame, threshold: float) -> bytes:
    """The prediction, and any alarm."""
    with style.styled():
        axes = panels("Caligus on an isolated farm", 1, 1, 3.8)[0]
        axes.plot(
            weeks["week"], weeks["lice_per_fish"], "o-", color=style.ACCENT, label="predicted"
        )
        axes.axhline(threshold, ls="--", color=style.ALERT, lw=0.8, label="treatment threshold")
        if "alarm_level" in weeks:
            axes.plot(
                weeks["week"],
                weeks["alarm_level"],
                ":",
                color=style.INK,
                label="above this, lice come from outside",
            )
        if "count" in weeks:
            axes.plot(weeks["week"], weeks["count"], "x", color=style.INK, label="counted")
        axes.set(xlabel="weeks since the bath", ylabel="lice per fish", ylim=(0, None))
        axes.legend(frameon=False)
        return style.png(axes)


def adult_page(results: Results, data: FarmData, warnings: list[str]) -> str:
    """The latest cohorts' fits and forecasts."""
    summary, weeks = results.summary, results.tables["weeks"]
    latest = (
        weeks.groupby(["site", "start"])["date"]
        .max()
        .sort_values(ascending=False, kind="stable")
        .index[:_COHORTS_DRAWN]
    )
    tiles = [
        (f"{summary['cohorts']}", "cohorts"),
        (f"{summary['median_r']:.2f}", "median correlation with the counts"),
    ]
    if summary["forecasts"]:
        tiles.append(
            (
                f"{summary['forecast_rmse']:.2f}",
                "error of past forecasts; the last count's is "
                f"{summary['forecast_rmse_persistence']:.2f}",
            )
        )
    with style.styled():
        plots = panels("Adult females per fish", len(latest), 1, 0.5 + 1.6 * len(latest))
        for axes, (site, start) in zip(plots, latest, strict=True):
            rows = weeks[(weeks["site"] == site) & (weeks["start"] == start)]
            axes.fill_between(
                rows["date"], rows["low_95"], rows["high_95"], color=style.ACCENT, alpha=0.18, lw=0
            )
            axes.plot(rows["date"], rows["model"], color=style.ACCENT)
            axes.plot(rows["date"], rows["adult_females"], ".", color=style.INK, ms=4)
            for day in rows["date"][rows["treated"].fillna(0) == 1]:
                axes.axvline(day, color=style.ALERT, lw=0.5)
            if rows["forecast"].any():
                axes.axvspan(
                    rows["date"][~rows["forecast"]].max(),
                    rows["date"].max(),
                    color=style.LAND,
                    alpha=0.5,
                    zorder=0,
                )
            axes.set_title(f"{site} {data.sites['name'][site]}")
            month_axis(axes)
        table = (
            results.tables["cohorts"]
            .set_index(["site", "start"])
            .loc[latest]
            .reset_index()
            .astype({"start": str})
        )
        text = (
            "Dots are counts, and the band is the model's 95 % Poisson interval. Red lines are "
            "treatments, and grey is the forecast if there is none."
        )
        sections = [
            section("The latest cohorts", text, plots[0], table),
            section("The data", " ".join(data.notes)),
        ]
    return page(
        "Adult females from younger lice",
        sections,
        tiles,
        warnings,
        synthetic_label(*data.sites["name"]),
    )
