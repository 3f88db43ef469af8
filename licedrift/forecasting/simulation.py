"""`licedrift forecast simulate`."""

from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from grids.errors import InputError, counted, listing, log
from grids.times import WEEK, format_week
from infestation.series import MECHANICAL, MEDICAL, Series, spread
from infestation.simulation import Future
from licedrift.forecasting.forecaster import UNKNOWN_PAST, Forecaster
from licedrift.forecasting.risks import risk_tables
from licedrift.messages import collected_warnings
from licedrift.outputs.results import Results, refuse_results
from licedrift.settings.forecasts import (
    SimulateSettings,
)
from licedrift.tables.others import FALLOW, read_treatments
from licedrift.tables.table import Table


def forecast_simulate(model: str | PathLike[str], **settings: Any) -> Results:
    """Simulate all sites from the last report. The tables are sites, forecast and treatments."""
    chosen = SimulateSettings.checked({"model": model} | settings)
    refuse_results(chosen.out, chosen.overwrite)
    with collected_warnings() as warnings:
        made = Forecaster(chosen)
        series, origin = made.series, len(made.series.mondays) - 1
        if not series.active[:, origin].any():
            raise InputError(
                f"No site has fish in {format_week(series.mondays[origin])}, the last week."
            )
        if len(silent := series.sites[series.active[:, origin] & ~series.counted[:, origin]]):
            log.warning(
                f"{counted(len(silent), 'site')} have no count in the last week, and are taken "
                f"to hold fish still ({listing(silent)})."
            )
        if origin < UNKNOWN_PAST:
            log.warning(
                f"The reports span {counted(origin + 1, 'week')}, and the model remembers 20; it "
                f"will run low."
            )
        made.rescale(origin + 1)
        future = made.future(origin, foresight=True)
        if chosen.plan is not None:
            future = _planned(future, series, chosen.plan)
        tables = risk_tables(
            made.paths(origin, future), future, series, made.data.sites["name"], chosen
        )
    summary = {
        "from": format_week(series.mondays[origin]),
        "weeks": chosen.weeks,
        "sites": len(tables["sites"]),
    }
    results = Results(
        summary
        | {
            "simulations": chosen.simulations,
            "treatments_per_site": tables["sites"]["treatments"].mean(),
        },
        tables,
    )
    if chosen.out:
        from licedrift.reporting.forecasts import simulation_page

        results.write(
            chosen.out,
            "summary",
            simulation_page(results, series, made.data, warnings),
            chosen.overwrite,
        )
    return results


def _planned(future: Future, series: Series, source: Any) -> Future:
    table = Table(source, "plan")
    plan: pd.DataFrame = read_treatments(table, planned=True)
    mondays = series.mondays[-1] + WEEK * np.arange(1, future.active.shape[1] + 1)
    table.refuse(
        ~plan["site"].isin(series.sites[series.active[:, -1]]),
        "site",
        "has no fish in the last week",
    )
    within = f"is outside the forecast, {format_week(mondays[0])} to {format_week(mondays[-1])}"
    table.refuse(~plan["monday"].isin(mondays), "date" if "date" in table else "week", within)
    mechanical, medical, fallow = (
        spread(plan.assign(this=plan["treatment"] == kind), "this", series.sites, mondays) > 0
        for kind in (MECHANICAL, MEDICAL, FALLOW)
    )
    active = future.active & (np.cumsum(fallow, axis=1) == 0)
    return future._replace(active=active, mechanical=mechanical & active, medical=medical & active)
