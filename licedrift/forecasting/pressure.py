"""`licedrift pressure`: infection pressure by site and week, and over the sea."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from grids.errors import InputError, log
from grids.times import DAY, WEEK, format_week
from infestation.pressure import REACH, delayed, relative_risk, seaway_pressure
from infestation.series import Series
from licedrift.forecasting.inputs import FarmData, monday
from licedrift.forecasting.links import density_at_farms, seaway_metres
from licedrift.outputs.staging import refuse_existing_files, staged_file
from licedrift.outputs.tables import write_csv
from licedrift.settings.forecasts import PressureSettings

_LONGEST_DELAY = 30  # weeks
_MAP_MARGIN, _MAX_MOVE = 20_000.0, 1000.0  # metres


def pressure(**settings: Any) -> pd.DataFrame:
    """Rows of site, year, week, internal, external and total.

    With `seaway` they are the Veterinary Institute's, in lice a week. With `run` they are the
    hydrodynamic pressure, in surviving copepodid-days per m2 a week.
    """
    chosen = PressureSettings.checked(settings)
    refuse_existing_files([chosen.out, chosen.map, chosen.raster], chosen.overwrite)
    data = FarmData(chosen)
    series = data.series(hindsight=True)
    if chosen.run:
        rows = hydrodynamic_rows(data, chosen.run, chosen.neighbourhood)
    else:
        rows = seaway_rows(series, chosen.seaway)
    if not (whole := rows.groupby("monday")["whole"].all()).all():
        weeks = [format_week(week) for week in whole.index[whole]]
        log.warning(
            "Pressure comes weeks after release, so it is too low at the ends of the input; "
            + (
                f"the weeks {weeks[0]} to {weeks[-1]} are whole."
                if weeks
                else "no week here is whole."
            )
        )
    if chosen.map or chosen.raster:
        _write_map(data, rows, chosen)
    calendar = (
        pd.to_datetime(rows["monday"], unit="s").dt.isocalendar()[["year", "week"]].astype(int)
    )
    table = pd.concat([rows["site"], calendar, rows[["internal", "external", "total"]]], axis=1)
    if chosen.out:
        with staged_file(chosen.out, chosen.overwrite) as path:
            write_csv(path, table)
    return table


def _rows(
    sites: pd.Index,
    mondays: np.ndarray,
    internal: np.ndarray,
    external: np.ndarray,
    whole: np.ndarray,
) -> pd.DataFrame:
    columns = {
        "internal": internal,
        "external": external,
        "total": internal + external,
        "whole": whole,
    }
    where = {"site": sites.repeat(len(mondays)), "monday": np.tile(mondays, len(sites))}
    return pd.DataFrame(
        where
        | {
            name: np.broadcast_to(values, internal.shape).ravel()
            for name, values in columns.items()
        }
    )


def seaway_rows(series: Series, seaway: Any) -> pd.DataFrame:
    """Rows of site, monday, internal, external, total, and whether the week is `whole`."""
    internal, external, first = seaway_pressure(series, seaway_metres(seaway, series.sites))
    return _rows(
        series.sites,
        series.mondays,
        internal,
        external,
        7 * np.arange(len(series.mondays)) >= first.max(),
    )


def hydrodynamic_rows(data: FarmData, run: Path, neighbourhood: str) -> pd.DataFrame:
    """As seaway_rows, from the run's start until its last copepodids have grown."""
    sites, first, daily, covered = density_at_farms(run, data.sites.index, neighbourhood)
    weeks = (first - data.mondays[0]) // WEEK + np.arange(daily.shape[2] // 7 + _LONGEST_DELAY)
    if weeks[0] >= len(data.mondays) or weeks[0] + daily.shape[2] // 7 < 0:
        raise InputError(
            f"The run begins in {format_week(first)}, and the reports do not cover it."
        )
    ahead = data.temperatures.ahead(
        len(data.mondays) - 1, max(weeks[-1] + 1 - len(data.mondays), 1), True
    )
    temperature = np.hstack([data.temperatures.values, ahead])[
        np.ix_(data.sites.index.get_indexer(sites), np.maximum(weeks, 0))
    ]
    internal, external = (delayed(part, temperature, from_hatching=False)[0] for part in daily)
    # A day that the run lacks, or in which its sea was still filling, shows in what would arrive.
    ageing = np.maximum(temperature[:, 0].mean(), 5)
    days = np.arange(7 * len(weeks))
    present = np.tile(
        (days >= covered.start + 170 / ageing) & (days < covered.stop), (len(sites), 1)
    )
    seen, possible = (
        delayed(part * 1.0, temperature, False)[0] for part in (present, np.ones_like(present))
    )
    kept = (
        np.flatnonzero(delayed(np.ones_like(daily[0]), temperature, False)[0].any(axis=0))[-1] + 1
    )
    whole = (seen > 0.999 * possible) & (possible > 0)
    return _rows(
        sites,
        first + 7 * DAY * np.arange(kept),
        internal[:, :kept],
        external[:, :kept],
        whole[:, :kept],
    )


def _write_map(data: FarmData, rows: pd.DataFrame, settings: PressureSettings) -> None:
    from connectivity.distances import place_in
    from connectivity.seaways import Seaways
    from connectivity.waters import Waters
    from grids.coastline import open_coastline
    from grids.memory import refuse_too_large
    from grids.mesh import NOWHERE
    from grids.raster import Raster
    from licedrift.outputs.netcdf import provenance
    from licedrift.outputs.rasters import write_field
    from licedrift.reporting.seaways import pressure_map
    from licedrift.seaways.checks import refuse_misplaced, tell_of_places

    week = monday(settings.week) if settings.week else data.mondays[-1]
    if week not in data.mondays:
        raise InputError(f"week is {format_week(week)}, which the reports do not cover.")
    lice = rows[rows["monday"] == week].set_index("site")["internal"]
    if len(lost := data.sites.index[data.sites["lon"].isna() & (lice > 0)]):
        raise InputError(f"Site {lost[0]} has no position, and the map needs it.")
    sites, coastline = (
        data.sites.dropna(subset="lon"),
        open_coastline(settings.coast, settings.coast_holds),
    )
    refuse_misplaced(coastline, sites)
    lon, lat = sites["lon"].to_numpy(), sites["lat"].to_numpy()
    size = settings.resolution or 2 * max(Raster.around(lon, lat, _MAP_MARGIN, 1000).shape)
    raster = Raster.around(lon, lat, _MAP_MARGIN, size)
    refuse_too_large("The map", raster.shape, 300, "raise resolution")
    waters = Waters(coastline, lon, lat, REACH, spacing=12 * size)
    placed = place_in(waters, lon, lat, _MAX_MOVE).set_axis(sites.index)
    tell_of_places(coastline, placed, _MAX_MOVE)
    placed = placed[placed["triangle"] != NOWHERE]
    cell_lon, cell_lat = raster.centres()
    with ThreadPoolExecutor(settings.thread_count) as pool:
        ways, amounts = (
            Seaways(waters, placed, pool, (cell_lon.ravel(), cell_lat.ravel())),
            lice[placed.index].to_numpy(),
        )
        fields = pool.map(
            lambda site: amounts[site] * relative_risk(ways.field(site, REACH)),
            np.flatnonzero(amounts).tolist(),
        )
        total = sum(fields, np.where(ways.wet, 0, np.nan)).reshape(raster.shape).astype("f4")
    if settings.raster:
        about = {"long_name": f"infection pressure in {format_week(week)}", "units": "1"}
        with staged_file(settings.raster, settings.overwrite) as path:
            write_field(
                path,
                raster.field("pressure", total, about),
                provenance(settings.model_dump(mode="json"), {}),
            )
    if settings.map:
        with staged_file(settings.map, settings.overwrite) as path:
            path.write_bytes(pressure_map(coastline, placed, raster, total, format_week(week)))
