"""`licedrift forecast fit`, `evaluate` and `simulate`."""

from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from grids.errors import InputError, counted, listing, log
from grids.times import WEEK, format_week
from infestation.equations import IOTA_RN
from infestation.evaluation import OneWeekAhead, lice_by_source, long_coverage
from infestation.fitting import equal_parts_scale, fit_lice, fit_treatments
from infestation.likelihood import LiceModel
from infestation.series import MECHANICAL, MEDICAL, Series, spread, usual_limit
from infestation.simulation import Future, Paths, simulate
from licedrift.forecasting.inputs import FarmData, monday
from licedrift.forecasting.links import transport
from licedrift.forecasting.models import Model, read_model
from licedrift.forecasting.risks import risk_tables
from licedrift.messages import collected_warnings, progress
from licedrift.outputs.results import Results, json_text, refuse_results
from licedrift.outputs.staging import refuse_existing_files, staged_file
from licedrift.outputs.tables import write_csv
from licedrift.settings.forecasts import (
    EvaluateSettings,
    FitSettings,
    LinkedSettings,
    SimulateSettings,
)
from licedrift.tables.others import FALLOW, read_treatments
from licedrift.tables.table import Table

_RUN_IN = 52  # weeks before a fit's first, which its corrections remember
_UNKNOWN_PAST = 10  # weeks not fitted at the data's start, in a cohort that began before it
_FEWEST_COUNTS = 100
_ORIGINS_APART = 4  # weeks


def forecast_fit(**settings: Any) -> dict[str, Any]:
    """Fit the lice and the treatment model, and return what MODEL.json holds."""
    chosen = FitSettings.checked(settings)
    refuse_existing_files([chosen.out, chosen.series], chosen.overwrite)
    data = FarmData(chosen, chosen.treatments, chosen.end)
    if unknown := [site for site in chosen.unfitted_sites if site not in data.sites.index]:
        raise InputError(f"unfitted_sites names {listing(unknown)}, which no table has.")
    whole = data.series(hindsight=True)
    first = int(np.searchsorted(whole.mondays, monday(chosen.start))) if chosen.start else 0
    weeks = np.arange(len(whole.mondays))
    used = whole.active & (weeks >= first) & ~((whole.age > weeks) & (weeks < _UNKNOWN_PAST))
    used[whole.sites.isin(chosen.unfitted_sites)] = False
    kept = slice(max(first - _RUN_IN, 0), None)
    series, used = whole.weeks(kept), used[:, kept]
    if (counts := int((used & series.counted).sum())) < _FEWEST_COUNTS:
        raise InputError(
            f"The period has {counted(counts, 'count')} to fit, and needs {_FEWEST_COUNTS}; the "
            f"first "
            f"{_UNKNOWN_PAST} weeks of the reports only lead in. Give more, or use the published "
            f"model."
        )
    if not 0 < (rate := float(series.treated[used].mean())) < 1:
        raise InputError("No week of the period has a treatment, so treatments cannot be fitted.")
    lice = fit_lice(
        LiceModel(series, transport(chosen, series.sites), chosen.window), used, chosen.iterations
    )
    treatment = fit_treatments(series, used, chosen.iterations)
    period = (int(whole.mondays[first]), int(whole.mondays[-1]))
    model = Model(lice, treatment, _kind(chosen), chosen.window, period, rate)
    model.warn_of_doubts()
    described = model.described() | {"notes": data.notes}
    if chosen.series:
        with staged_file(chosen.series, chosen.overwrite) as path:
            write_csv(path, whole.table())
    if chosen.out:
        with staged_file(chosen.out, chosen.overwrite) as path:
            path.write_text(json_text(described), "utf-8")
    return described


def _kind(settings: LinkedSettings) -> str:
    return "run" if settings.run else "seaway"


class _Forecaster:
    """A model with the data that it forecasts from. No week of the series has seen a later one."""

    def __init__(self, settings: EvaluateSettings | SimulateSettings) -> None:
        self.settings, self.model = settings, read_model(settings.model)
        if self.model.mondays and self.model.connectivity != _kind(settings):
            kind = self.model.connectivity
            raise InputError(
                f"The model was fitted with --{kind}, and iota_RN has its scale; give that."
            )
        self.model.warn_of_doubts()
        self.data = FarmData(settings, settings.treatments, settings.end)
        self.series = self.data.series(hindsight=False)
        self.transport = transport(settings, self.series.sites)

    def rescale(self, weeks: int) -> None:
        """Make the published model fit distances by sea, from the first so many weeks."""
        if self.model.connectivity != _kind(self.settings):
            values = self.model.lice.values.copy()
            past = LiceModel(self.series.weeks(slice(weeks)), self.transport, self.model.window)
            values[IOTA_RN] = equal_parts_scale(past, values)
            self.model = replace(self.model, lice=replace(self.model.lice, values=values))
            log.warning(
                "The published iota_RN is for particle encounters. For distances by sea it is "
                "set to "
                f"{values[IOTA_RN]:.3g}, where neighbours give as many lice as a site's own, as "
                f"in the paper."
            )

    def future(self, origin: int, foresight: bool) -> Future:
        """The weeks after one, if every site stays stocked or empty, and has last year's limits."""
        series, later = self.series, origin + 1 + np.arange(self.settings.weeks)
        earlier = later - 52 * (1 + (later - origin - 1) // 52)
        usual = usual_limit(self.data.sites["lat"].to_numpy(), series.mondays[0] + WEEK * later)
        limit = np.where(earlier >= 0, series.limit[:, np.maximum(earlier, 0)], usual)
        active = np.repeat(series.active[:, [origin]], len(later), axis=1)
        temperature = self.data.temperatures.ahead(origin, len(later), foresight)
        return Future(active, np.zeros_like(active), np.zeros_like(active), limit, temperature)

    def paths(self, origin: int, future: Future) -> Paths:
        """Simulations from a week."""
        model, settings = self.model, self.settings
        past = self.series.weeks(slice(max(origin - 2 * _RUN_IN, 0), origin + 1))
        return simulate(
            model.lice.values, model.treatment.values, past, future, self.transport, model.window,
            settings.simulations, settings.seed, settings.thread_count,
        )  # fmt: skip


def forecast_evaluate(model: str | PathLike[str], **settings: Any) -> Results:
    """Score a model on later weeks. The tables are pit, persistence and sources."""
    chosen = EvaluateSettings.checked({"model": model} | settings)
    refuse_results(chosen.out, chosen.overwrite)
    with collected_warnings() as warnings:
        made = _Forecaster(chosen)
        series, fitted = made.series, made.model.mondays
        start = (
            monday(chosen.start)
            if chosen.start
            else fitted[1] + WEEK
            if fitted
            else series.mondays[0] + _UNKNOWN_PAST * WEEK
        )
        first = max(int(np.searchsorted(series.mondays, start)), 1)
        scored = series.counted & (series.age > 1) & (np.arange(len(series.mondays)) >= first)
        if not scored.any():
            raise InputError(
                f"There are no counts to score from {format_week(start)}; add reports, or set "
                f"start."
            )
        if fitted and start <= fitted[1] and series.mondays[-1] >= fitted[0]:
            log.warning(
                f"The model was fitted up to {format_week(fitted[1])}, so those weeks flatter it."
            )
        made.rescale(first)
        temperature = series.temperature.copy()
        for week in range(first, len(series.mondays)):
            temperature[:, [week]] = made.data.temperatures.ahead(week - 1, 1, foresight=False)
        lice = made.model.lice.values
        weekly = LiceModel(series, made.transport, made.model.window, temperature)
        ahead = OneWeekAhead(lice, made.model.treatment.values, weekly, scored)
        origins = range(first - 1, len(series.mondays) - chosen.weeks, _ORIGINS_APART)
        with progress("Simulating", len(origins)) as advance:

            def simulate_from(origin: int) -> Paths:
                advance("")
                return made.paths(origin, made.future(origin, foresight=False))

            coverage = long_coverage(series, origins, chosen.weeks, simulate_from)
    period = {"start": format_week(series.mondays[first]), "end": format_week(series.mondays[-1])}
    tables = {
        "pit": ahead.pit(),
        "persistence": ahead.persistence(),
        "sources": lice_by_source(lice, weekly, scored),
    }
    results = Results(
        ahead.scores(made.model.treatment_rate) | coverage | {"period": period}, tables
    )
    if chosen.out:
        from licedrift.reporting.forecasts import evaluation_page

        results.write(
            chosen.out,
            "scores",
            evaluation_page(results, chosen.weeks, made.data, warnings),
            chosen.overwrite,
        )
    return results


def forecast_simulate(model: str | PathLike[str], **settings: Any) -> Results:
    """Simulate all sites from the last report. The tables are sites, forecast and treatments."""
    chosen = SimulateSettings.checked({"model": model} | settings)
    refuse_results(chosen.out, chosen.overwrite)
    with collected_warnings() as warnings:
        made = _Forecaster(chosen)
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
        if origin < _UNKNOWN_PAST:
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
