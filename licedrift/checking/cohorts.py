"""`licedrift cohorts`: infection pressure against the farms' own counts."""

from typing import Any

import numpy as np
import pandas as pd

from grids.errors import InputError, counted, log
from infestation import untreated
from infestation.pressure import relative_risk
from infestation.series import Series, spread
from licedrift.forecasting.inputs import FarmData
from licedrift.forecasting.links import seaway_metres
from licedrift.forecasting.pressure import hydrodynamic_rows, seaway_rows
from licedrift.messages import collected_warnings
from licedrift.outputs.results import Results, refuse_results
from licedrift.settings.checking import CohortSettings

_FEWEST, _FEWEST_TO_TRAIN = 10, 10


def cohorts(**settings: Any) -> Results:
    """Score pressure on young, untreated cohorts. The tables are cohorts, factors, coefficients;
    and with `regression`, f1 and predictors."""
    chosen = CohortSettings.checked(settings)
    refuse_results(chosen.out, chosen.overwrite)
    with collected_warnings() as warnings:
        data = FarmData(chosen, chosen.treatments)
        series = data.series(hindsight=True)
        rows = {"seaway": seaway_rows(series, chosen.seaway)}
        if chosen.run:
            rows["hydrodynamic"] = hydrodynamic_rows(data, chosen.run, chosen.neighbourhood)
        pressures = {
            name: spread(table[table["whole"]], "total", series.sites, series.mondays)
            for name, table in rows.items()
        }
        site, week = where = untreated.untreated_cohorts(
            series, np.isfinite(sum(pressures.values())), chosen.weeks
        )
        if len(site) < _FEWEST:
            raise InputError(
                f"There are {counted(len(site), 'cohort')} that begin within the input and go "
                f"{chosen.weeks} weeks untreated, with pressure known throughout; {_FEWEST} are "
                "needed. Give a longer period, or lower weeks."
            )
        lice = (series.reported[0] + series.reported[1])[where]
        if len(np.unique(lice[np.isfinite(lice)])) < 2:
            raise InputError(
                "The cohorts' mobile lice and adult females are constant or missing, so there is "
                "nothing to fit."
            )
        nearness = relative_risk(seaway_metres(chosen.seaway, series.sites)) * (
            1 - np.eye(len(series.sites))
        )
        described = pd.DataFrame(
            {
                "site": series.sites[site[:, 0]],
                "start": pd.to_datetime(series.mondays[week[:, 0]], unit="s"),
                "temperature": np.median(series.temperature[where], axis=1),
                "lat": data.sites["lat"].to_numpy()[site[:, 0]],
                "neighbour_density": (nearness @ series.active)[where].mean(axis=1),
            }
        )
        sums = {
            name: untreated.accumulated(pressure[where]) for name, pressure in pressures.items()
        }
        fits = {
            name: _fit(name, pressure, lice, np.isfinite(lice)) for name, pressure in sums.items()
        }
        scored = pd.concat(
            [
                described.join(untreated.cohort_scores(fit[1], lice)).assign(pressure=name)
                for name, fit in fits.items()
            ],
            ignore_index=True,
        )
        if flat := int(scored["r"].isna().sum()) // len(fits):
            log.warning(f"{counted(flat, 'cohort')} have a constant series, and so no correlation.")
        coefficients = pd.concat(
            [fit[0].assign(pressure=name) for name, fit in fits.items()], ignore_index=True
        )
        tables = {
            "cohorts": scored,
            "factors": untreated.by_factor(scored),
            "coefficients": coefficients,
        }
        if chosen.regression:
            tables |= _regressions(data, nearness, where, lice, sums)
    medians = (
        scored.groupby("pressure", sort=False)[["r", "positive_error", "negative_error"]]
        .median()
        .stack()
    )
    results = Results(
        {"cohorts": len(site)}
        | {f"{name}_median_{score}": value for (name, score), value in medians.items()},
        tables,
    )
    if chosen.out:
        from licedrift.reporting.cohorts import cohort_page

        results.write(chosen.out, "scores", cohort_page(results, data, warnings), chosen.overwrite)
    return results


def _fit(
    name: str, pressure: np.ndarray, lice: np.ndarray, used: np.ndarray
) -> tuple[pd.DataFrame, np.ndarray]:
    if not np.ptp(pressure[used]):
        raise InputError(
            f"The {name} pressure is constant over the cohorts, so nothing can be fitted on it."
        )
    table, expected, converged = untreated.fit_zero_inflated(pressure, lice, used)
    if not converged:
        log.warning(
            f"The regression on {name} pressure did not converge; do not rely on its errors."
        )
    return table, expected


def _regressions(
    data: FarmData,
    nearness: np.ndarray,
    where: tuple[np.ndarray, np.ndarray],
    lice: np.ndarray,
    sums: dict[str, np.ndarray],
) -> dict[str, pd.DataFrame]:
    """The latest third of the cohorts is the test; those that end before it begins are fitted."""
    from infestation.regression import MEMORY, predictors, select_and_predict

    series: Series = data.series(
        hindsight=False
    )  # no predictor may be filled in from the count it predicts
    site, week = where
    test_from = week[2 * len(week) // 3, 0]
    training, testing = week[:, -1] < test_from, week[:, 0] >= test_from
    if training.sum() < _FEWEST_TO_TRAIN:
        raise InputError(
            f"Only {counted(int(training.sum()), 'cohort')} end before the test's begin; give "
            "more years, or --no-regression."
        )
    cohort, age = np.nonzero(np.isfinite(lice) & (np.arange(week.shape[1]) >= MEMORY))
    table, counts = (
        predictors(series, data.sites, nearness, site[cohort, age], week[cohort, age]),
        lice[cohort, age],
    )
    forecasts, chosen = {}, []
    for group, columns in (
        ("own counts", table),
        ("no own counts", table.filter(regex="^(?!own_)")),
    ):
        for kind in ("linear", "SVR"):
            log.info(f"Choosing predictors: {kind}, {group}.")
            forecasts[name := f"{kind}, {group}"], weights = select_and_predict(
                columns, counts, cohort, training[cohort], kind == "SVR"
            )
            chosen.append(
                pd.DataFrame(
                    {"model": name, "predictor": weights.index, "coefficient": weights.to_numpy()}
                )
            )
    for name, pressure in sums.items():
        forecasts[f"{name} pressure"] = _fit(
            name, pressure, lice, np.isfinite(lice) & training[:, None]
        )[1][cohort, age]
    forecasts["last count"] = pd.DataFrame(lice).ffill(axis=1).fillna(0).to_numpy()[cohort, age - 1]
    tested = testing[cohort]
    return {
        "f1": untreated.f1_table(
            {name: values[tested] for name, values in forecasts.items()}, counts[tested]
        ),
        "predictors": pd.concat(chosen, ignore_index=True),
    }
