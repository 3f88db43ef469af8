"""`licedrift farm isolated` and `farm adults`: forecasts from one farm's own counts."""

from typing import Any

import numpy as np
import pandas as pd

from grids.errors import InputError, counted, listing, log
from grids.times import WEEK
from infestation import adults, isolated
from infestation.series import Series
from licedrift.forecasting.inputs import FarmData
from licedrift.messages import collected_warnings
from licedrift.outputs.results import Results, refuse_results
from licedrift.outputs.staging import refuse_existing_files, staged_file
from licedrift.outputs.tables import write_csv
from licedrift.settings.checking import AdultSettings, IsolatedSettings
from licedrift.tables.reports import without_repeats
from licedrift.tables.table import Table

_FEWEST_SERIES, _FEWEST_COUNTS = 3, 8
_ALARM = 1.96  # standard deviations
_ORIGINS_APART = 4  # weeks


def farm_isolated(start_abundance: float, **settings: Any) -> Results:
    """Eight weeks of Caligus on an isolated Chilean farm after a bath. The table is `weeks`."""
    chosen = IsolatedSettings.checked({"start_abundance": start_abundance} | settings)
    plot = chosen.plot or (chosen.out and chosen.out.with_suffix(".png"))
    refuse_existing_files([chosen.out, plot], chosen.overwrite)
    own = None if chosen.series is None else _own_series(Table(chosen.series, "series"))
    added, kept = isolated.PUBLISHED if own is None else isolated.fit(own)
    _warn_of_range(chosen, isolated.HIGHEST_START if own is None else own[:, 0].max())
    weeks = pd.DataFrame(
        {
            "week": range(isolated.WEEKS + 1),
            "lice_per_fish": isolated.predicted(chosen.start_abundance, added, kept),
        }
    )
    reached = weeks["week"][weeks["lice_per_fish"] >= chosen.threshold]
    summary = {
        "added": added,
        "kept": kept,
        "threshold": chosen.threshold,
        "threshold_week": reached.min() if len(reached) else None,
    }
    if own is not None:
        weeks["alarm_level"] = weeks["lice_per_fish"] + _ALARM * isolated.residual_sd(
            own, added, kept
        )
    if chosen.counts:
        weeks["count"] = pd.Series([chosen.start_abundance, *chosen.counts])
        weeks["alarm"] = weeks["count"] > weeks["alarm_level"]
        if len(blind := weeks["week"][weeks["count"].notna() & weeks["alarm_level"].isna()]):
            log.warning(
                f"Under three series have a count in week {listing(blind)}, so there is no alarm "
                "level then."
            )
        summary["alarm_week"] = (
            weeks["week"][weeks["alarm"]].min() if weeks["alarm"].any() else None
        )
    if chosen.out:
        with staged_file(chosen.out, chosen.overwrite) as path:
            write_csv(path, weeks)
    if plot:
        from licedrift.reporting.farms import isolated_plot

        with staged_file(plot, chosen.overwrite) as path:
            path.write_bytes(isolated_plot(weeks, chosen.threshold))
    return Results(summary, {"weeks": weeks})


def _own_series(table: Table) -> np.ndarray:
    rows = pd.DataFrame(
        {"site": table.ids("site"), "week": table.whole_numbers("week", 0, isolated.WEEKS)}
    )
    table.require("lice_per_fish")
    rows = without_repeats(
        table, rows.assign(lice=table.numbers("lice_per_fish", 0, 1000)), "week", "count"
    )
    series = rows.pivot(index="site", columns="week", values="lice").reindex(
        columns=range(isolated.WEEKS + 1)
    )
    if len(short := series.index[series[0].isna() | (series.count(axis=1) < 3)]):
        raise InputError(
            f"{table.name}: series {listing(short)} has too few counts; each needs week 0 and two "
            "more."
        )
    if len(series) < _FEWEST_SERIES:
        raise InputError(
            f"{table.name} has too few series to fit on: {len(series)}, and {_FEWEST_SERIES} are "
            "needed."
        )
    if (series.nunique(axis=1) == 1).all():
        raise InputError(f"{table.name}: every series is constant, so there is no growth to fit.")
    return series.to_numpy()


def _warn_of_range(settings: IsolatedSettings, highest_start: float) -> None:
    low, high = isolated.TEMPERATURES
    for outside, limit in (
        (
            settings.start_abundance > highest_start,
            f"a start of up to {highest_start:g} lice per fish",
        ),
        (
            settings.temperature is not None and not low <= settings.temperature <= high,
            f"{low:g} to {high:g} °C",
        ),
        (
            settings.salinity is not None and settings.salinity <= isolated.LEAST_SALINITY,
            f"salinity over {isolated.LEAST_SALINITY:g}",
        ),
    ):
        if outside:
            log.warning(f"This farm is outside the model's valid range, which is {limit}.")


def farm_adults(**settings: Any) -> Results:
    """The Faroese model of adult females, for each cohort. The tables are cohorts and weeks."""
    chosen = AdultSettings.checked(settings)
    refuse_results(chosen.out, chosen.overwrite)
    with collected_warnings() as warnings:
        data = FarmData(chosen, chosen.treatments)
        series = data.series(hindsight=True)
        if unknown := [site for site in chosen.only_sites if site not in series.sites]:
            raise InputError(f"only_sites names {listing(unknown)}, which no table has.")
        wanted = series.active & series.sites.isin(chosen.only_sites or series.sites)[:, None]
        lasts = np.argwhere(wanted & ~np.pad(wanted[:, 1:], ((0, 0), (0, 1))))
        fits = [
            _cohort(series, site, slice(last + 1 - series.age[site, last], last + 1), chosen)
            for site, last in lasts
        ]
        for reason in sorted({fit for fit in fits if isinstance(fit, str)}):
            if all(isinstance(fit, str) for fit in fits):
                raise InputError(f"No cohort can be fitted: it has {reason}.")
            log.warning(f"Left out, with {reason}: {counted(fits.count(reason), 'cohort')}.")
        if not fits:
            raise InputError("Those sites have no counts.")
        low, high = adults.TEMPERATURES
        if outside := float(
            ((series.temperature < low) | (series.temperature > high))[wanted].mean()
        ):
            held = ", and count as at that limit" * (chosen.development == "laboratory")
            log.warning(
                f"{outside:.0%} of the weeks are outside the model's {low:g} to {high:g} °C{held}."
            )
    rows, weeks, trials = zip(*(fit for fit in fits if not isinstance(fit, str)), strict=True)
    cohorts, errors = (
        pd.DataFrame(rows),
        np.array([trial for some in trials for trial in some]).reshape(-1, 2),
    )
    summary = {"cohorts": len(cohorts)} | {
        f"median_{name}": cohorts[name].dropna().median()
        for name in ("survival", "effect", "r", "development_days")
    }
    summary["forecasts"] = len(errors)
    if len(errors):
        summary |= dict(
            zip(
                ("forecast_rmse", "forecast_rmse_persistence"),
                np.sqrt((errors**2).mean(axis=0)),
                strict=True,
            )
        )
    results = Results(summary, {"cohorts": cohorts, "weeks": pd.concat(weeks, ignore_index=True)})
    if chosen.out:
        from licedrift.reporting.farms import adult_page

        results.write(chosen.out, "summary", adult_page(results, data, warnings), chosen.overwrite)
    return results


def _cohort(series: Series, site: int, weeks: slice, settings: AdultSettings) -> Any:
    """A cohort's figures, its weeks, and the errors of forecasts within it; or why it has none."""
    young, females = (
        series.reported[2 if settings.stage == "chalimus" else 1, site, weeks],
        series.reported[0, site, weeks],
    )
    known = np.isfinite(young + females)
    if known.sum() < _FEWEST_COUNTS:
        return f"too few counts of {settings.stage} and adult females (under {_FEWEST_COUNTS})"
    if not (np.ptp(young[known]) and np.ptp(females[known])):
        return "a constant series"
    treated, warmth = series.treated[site, weeks], series.temperature[site, weeks]
    timing = adults.Timing(
        "observed" if settings.development == "observed" else settings.stage,
        settings.df,
        settings.sf,
    )

    def fit_to(end: int) -> adults.Adults:
        return adults.fit_adults(
            young[:end], females[:end], treated[:end], warmth[:end], timing, settings.effect
        )

    errors = []
    for end in range(_FEWEST_COUNTS, len(young), _ORIGINS_APART):
        ahead = len(forecast := fit_to(end).females) - 1
        # The model cannot foresee a treatment, so only forecasts with none in the way are scored.
        if (
            end <= ahead < len(young)
            and known[ahead]
            and known[end - 1]
            and not treated[end : ahead + 1].any()
        ):
            errors.append((forecast[-1] - females[ahead], females[end - 1] - females[ahead]))
    fit = fit_to(len(young))
    dates = pd.to_datetime(
        series.mondays[weeks.start] + WEEK * np.arange(len(fit.females)), unit="s"
    )
    who = {"site": series.sites[site], "start": dates[0]}
    low, high = adults.poisson_interval(
        fit.females, settings.fish_counted or series.fish_counted[site]
    )
    table = pd.DataFrame(
        who
        | {
            "date": dates,
            "model": fit.females,
            "low_95": low,
            "high_95": high,
            "eggs_per_fish_day": adults.eggs_per_fish(fit.females),
        }
    )
    table = table.assign(
        young=pd.Series(young),
        adult_females=pd.Series(females),
        treated=pd.Series(treated * 1).astype("Int64"),
        forecast=table.index >= len(young),
    )
    if weeks.stop < len(series.mondays):  # its fish are gone
        table = table[: len(young)]
    modelled = fit.females[: len(young)][known]
    days, peak = adults.observed_development(young, females)
    figures = {
        "counts": known.sum(),
        "survival": fit.survival,
        "effect": fit.effect,
        "temperature": warmth.mean(),
    }
    figures["r"] = np.corrcoef(modelled, females[known])[0, 1] if np.ptp(modelled) else np.nan
    return who | figures | {"development_days": days, "peak_correlation": peak}, table, errors
