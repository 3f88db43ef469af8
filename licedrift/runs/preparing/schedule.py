"""Make a run's plan: its sites, and the release batches that a farm table asks for.

Batches that the run has tracked already are given new weights. Only the releases that no such batch
can stand for become new batches, which are then shared out among the tasks of a new segment.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from dispersal.kernel.arrays import PARTICLE
from dispersal.release.batches import WEEK_HOURS, Horizon, hours_due, plan_batches
from dispersal.release.rates import rates_by_source
from dispersal.tracking.splitting import split_batches
from licedrift.runs.preparing.areas import describe_areas
from licedrift.runs.preparing.consistency import refuse_moved_sites
from licedrift.runs.preparing.placement import place_sites
from licedrift.runs.preparing.releases import release_rates, releasing_sites
from licedrift.runs.stored.state import SITE_COLUMNS, Segment, State
from licedrift.settings.runs import RunSettings
from licedrift.tables.farms import Farms
from licedrift_base.errors import InputError, counted, log
from licedrift_base.memory import total_memory
from licedrift_base.times import HOUR

_WARMEST = 20.0  # degrees C; particles live at least as long as in such water
_MOST_PER_TASK = 2**31  # live particles


class Plan(NamedTuple):
    """Every site and batch that the run will have, and what run.json says of them."""

    farms: Farms
    sites: pd.DataFrame
    batches: np.ndarray
    summary: dict[str, Any]
    start: int  # seconds since 1970
    hours: int  # from the start to the end that is asked for

    @property
    def first_due(self) -> int | None:
        """When the first particle that is lacking would be released."""
        due = self.batches["due"][hours_due(self.batches, self.hours) > 0]
        return self.start + int(due.min()) * HOUR if len(due) else None


def make_plan(state: State, farms: Farms, settings: RunSettings) -> Plan:
    """The plan for after the state's last segment. Faults in the tables are refused here."""
    start, end = settings.period
    refuse_moved_sites(state, farms.sites)
    known = state.sites
    releasing = releasing_sites(farms, settings)
    is_new = not state.record.plan_number
    if is_new and settings.coast == "osm" and settings.report and not settings.shard:
        from grids.coast.land_polygons import require_osm

        require_osm()  # now, and not when the maps are drawn
    placed = place_sites(farms.sites, releasing, state.grid, settings, known.index, from_arms=True)
    new = placed.sites.drop(known.index, errors="ignore")[SITE_COLUMNS]
    sites = pd.concat([known, new]) if len(known) else new
    rates, notes = release_rates(farms, placed.sites.index, settings)
    tracked_hours = (state.end - start) // HOUR
    wanted_hours = (end - start) // HOUR
    horizon = Horizon(start, tracked_hours, wanted_hours)
    before = state.batches()
    batches = plan_batches(
        before, rates_by_source(rates, sites.index, settings), horizon, farms.ready_rates
    )
    sources = len(placed.sites.index.intersection(releasing))
    if not sources:
        log.warning("No site releases any larvae in this period, so every result is empty.")
    _tell_of_corrections(before, batches)
    summary: dict[str, Any] = {
        "sites": {
            "used": len(sites.index.difference(settings.exclude_sites)),
            "releasing": sources,
        },
        "moved": state.record.summary.get("moved", []) + placed.moved,
        "dropped": placed.dropped,
        "notes": notes,
    }
    if is_new and settings.areas is not None:
        summary["areas"] = describe_areas(settings, state.grid, state.record.areas)
    return Plan(farms, sites, batches, summary, start, wanted_hours)


def _tell_of_corrections(before: np.ndarray, batches: np.ndarray) -> None:
    """Say at how many sites the batches that were tracked `before` have other weights now."""
    changed = ~np.isclose(batches["weights"][: len(before)], before["weights"], atol=0).all(axis=1)
    if changed.any():
        log.info(
            "The release so far is corrected at "
            f"{counted(len(set(before['source'][changed])), 'site')}."
        )


def adopt_plan(state: State, plan: Plan, settings: RunSettings, task_count: int) -> None:
    """Save a plan as the run's own, with a new segment if it has anything to track."""
    record = state.record
    positions = plan.sites[["x", "y"]].to_numpy(float)
    shard = None
    if settings.shard_of:  # each shard is one task
        shard, task_count = settings.shard_of
    batch_tasks, takeover_tasks = split_batches(plan.batches, positions, plan.hours, task_count)
    has_releases_due = plan.first_due is not None
    ends_later = settings.end_seconds > state.end
    has_new_sites = len(positions) > len(record.sites)
    if has_releases_due or ends_later or has_new_sites:
        is_due = batch_tasks >= 0
        _refuse_too_many(plan.batches[is_due], plan.hours, settings, len(positions), task_count)
        if shard is None:
            tasks = sorted({*batch_tasks[is_due].tolist(), *takeover_tasks.tolist()})
        else:
            tasks = [shard]
            takeover_tasks[:] = shard  # it has only its own particles to take over
        record.segments.append(
            Segment(settings.end_seconds, len(positions), tasks, takeover_tasks.tolist())
        )
    record.sites = dict(zip(plan.sites.index, plan.sites.to_numpy().tolist(), strict=True))
    record.summary |= plan.summary
    record.settings = settings.model_dump(mode="json")
    if not record.plan_number:
        state.save_places()
    state.save_plan(plan.batches, batch_tasks, plan.farms)
    state.commit()


def _refuse_too_many(
    batches: np.ndarray, hours: int, settings: RunSettings, site_count: int, task_count: int
) -> None:
    """Refuse a run whose live particles cannot fit in memory, by a low estimate of their number."""
    particles = hours_due(batches, hours) * 1.0 * batches["particles"]
    per_week = np.bincount(batches["due"] // WEEK_HOURS, particles)
    shortest_life = settings.tracked_until / _WARMEST / 7  # weeks
    live = per_week.max(initial=0) * min(shortest_life, 1)
    # Each particle also has a bit for every site, which says whether it has been there.
    needed = live * (PARTICLE.itemsize + site_count / 8)  # bytes
    on_this_machine = not (settings.shard or settings.scheduler) and settings.cluster == "local"
    too_large = on_this_machine and needed > total_memory()
    if too_large or live / task_count > _MOST_PER_TASK:
        raise InputError(
            f"The run would have {live:,.0f} particles or more at once, which take over "
            f"{needed / 1e9:,.0f} GB of memory; lower particles_per_hour."
        )
