"""How the farms of some series are connected: by sea, or by a particle run."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from connectivity.distances import square_matrix
from dispersal.cohorts import WEEK_HOURS
from dispersal.footprints import of_kinds, weighed
from dispersal.ledger import COPEPODIDS, split_keys
from grids.columns import LAND, Columns
from grids.errors import InputError, counted, listing, log
from grids.grid import cell_of
from grids.times import DAY, HOUR, monday_of
from infestation.pressure import relative_risk
from infestation.relations import LARVAL_SURVIVAL, TRANSPORT_WEEKS
from licedrift.runs.folder import Run
from licedrift.runs.reusing import finished_state
from licedrift.settings.forecasts import LinkedSettings
from licedrift.tables.others import read_distances
from licedrift.tables.table import Table

# The paper counts encounters in millions, of three particles an hour for nine months.
_PAPER_PARTICLES = 3 * 24 * 273 / 1e6


def seaway_metres(source: Any, sites: pd.Index) -> np.ndarray:
    """Distances between some sites; NaN where there is no way."""
    table = Table(source, "distance")
    pairs = read_distances(table)
    _name_strangers(
        sites, pd.Index(pairs["source"]).union(pairs["target"]), table.name, "have no neighbours"
    )
    return square_matrix(pairs, sites).to_numpy()


def _name_strangers(sites: pd.Index, known: pd.Index, where: str, result: str) -> None:
    strangers = sites.difference(known)
    if len(strangers) == len(sites):
        raise InputError(f"{where} has none of the sites that report lice ({listing(sites, 3)}).")
    if len(strangers):
        log.warning(
            f"{where} lacks {counted(len(strangers), 'site')} ({listing(strangers)}), so they "
            f"{result}."
        )


def transport(settings: LinkedSettings, sites: pd.Index) -> np.ndarray:
    """Connectivity times larval survival, over (week of age, target, source); equation 14."""
    survival = LARVAL_SURVIVAL ** np.arange(1, TRANSPORT_WEEKS + 1)[:, None, None]
    if settings.run is None:
        links = relative_risk(seaway_metres(settings.seaway, sites)) / TRANSPORT_WEEKS
    else:
        links = _encounter_rates(settings.run, sites)
    return survival * links * (1 - np.eye(len(sites)))


def _encounter_rates(run: Path, sites: pd.Index) -> np.ndarray:
    """Encounters at each age, per particle that the run has followed to that age."""
    state, matrix = finished_state(run), Run(run).connectivity()
    _name_strangers(sites, matrix.indexes["source"], f"The run {run}", "have no neighbours")
    cohorts, hours = state.cohorts(), (state.end - state.record.start) // HOUR
    cohorts = cohorts[cohorts["weights"].any(axis=1)]
    followed = np.zeros((TRANSPORT_WEEKS, len(state.sites)))
    for week in range(TRANSPORT_WEEKS):
        seen = np.append(
            0, np.cumsum(np.clip((hours - np.arange(hours)) / WEEK_HOURS - week, 0, 1))
        )
        particles = cohorts["particles"] * (
            seen[np.minimum(cohorts["last"], hours)] - seen[cohorts["first"]]
        )
        followed[week] = np.bincount(cohorts["source"], particles, len(state.sites))
    if hours < 3 * WEEK_HOURS:
        log.warning(
            f"The run {run} lasts under three weeks, so it lacks the older larvae's encounters."
        )
    if len(idle := state.sites.index[followed[0] == 0].intersection(sites)):
        log.warning(
            f"{counted(len(idle), 'site')} released nothing in the run ({listing(idle)}), so they "
            "infect no neighbour in the model; a run in which every site releases is better."
        )
    followed = pd.DataFrame(followed, columns=state.sites.index).reindex(columns=sites).to_numpy()
    encounters = matrix["encounters"].reindex(
        source=sites.to_numpy(object),
        target=sites.to_numpy(object),
        age_week=range(TRANSPORT_WEEKS),
    )
    counts = encounters.transpose("age_week", "target", "source").values
    return np.nan_to_num(
        _PAPER_PARTICLES * counts / np.where(followed > 0, followed, np.nan)[:, None]
    )


def density_at_farms(
    run: Path, sites: pd.Index, neighbourhood: str
) -> tuple[pd.Index, int, np.ndarray, range]:
    """The sites that a run has, the Monday before it, and copepodid-days per m2 round each site.

    Those are over (own and others', site, day from that Monday). Last come the days that it covers.
    """
    state = finished_state(run)
    _name_strangers(sites, state.sites.index, f"The run {run}", "have no pressure")
    sites, grid, cohorts = sites.intersection(state.sites.index), state.grid, state.cohorts()
    columns, reach = Columns(grid.sea), int(neighbourhood[0]) // 2
    j, i = cell_of(state.sites.loc[sites, "x"], state.sites.loc[sites, "y"])
    rimmed = np.lib.stride_tricks.sliding_window_view(
        np.pad(columns.of_cell, reach), (2 * reach + 1,) * 2
    )
    near = rimmed[j, i].reshape(len(sites), -1)
    keys = state.sites.index.get_indexer(sites)[:, None] * columns.count + near
    wanted, area = (
        np.bincount(near.ravel(), minlength=columns.count) > 0,
        columns.gather(grid.cell_area)[near],
    )
    first, days = monday_of(state.record.start), state.days()
    daily = np.zeros((2, len(sites), (days[-1][1] - 1 - first) // DAY + 1))
    for (_, end), (entries, _) in zip(days, state.daily_sums(days), strict=True):
        entries = of_kinds(entries, COPEPODIDS, COPEPODIDS)
        rows = weighed(entries[wanted[split_keys(entries[:, 0])[2]]], cohorts)
        total = np.bincount(rows["index"], rows["amount"], columns.count)[near]
        own = (
            rows["amount"].groupby(rows["source"].astype(int) * columns.count + rows["index"]).sum()
        )
        own = own.reindex(keys.ravel(), fill_value=0).to_numpy().reshape(near.shape)
        weights = (near != LAND) / (near != LAND).sum(axis=1, keepdims=True)
        if neighbourhood.endswith("max"):
            weights = np.eye(near.shape[1])[(total / area).argmax(axis=1)]
        daily[..., (end - 1 - first) // DAY] = (
            np.array([own, np.maximum(total - own, 0)]) / area * weights
        ).sum(axis=2) / 24
    return sites, first, daily, range((days[0][0] - first) // DAY, daily.shape[2])
