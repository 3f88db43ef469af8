"""Turn a run's state into the files that users open.

The footprints are read once, a day at a time, and weighted by the latest lice numbers. The files
are written in a hidden folder, and replace any earlier results only when all of them are whole.
"""

import json
import shutil
import time
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from connectivity.matrix import Links, connected_pairs
from connectivity.release_periods import period_name, period_starts
from dispersal.footprints.areas import sites_within
from dispersal.footprints.daily_density import density_on_ocean_grid, density_on_second_grid
from dispersal.footprints.weighting import larvae_table, of_quantities
from dispersal.kernel.accumulator import ARRIVED, BUDGET, combined, split_keys
from dispersal.release.particle_counts import particles_released
from grids.structured.columns import Columns
from licedrift.outputs.density import DensityFile
from licedrift.outputs.matrix import write_connectivity
from licedrift.outputs.netcdf import format_of, provenance
from licedrift.outputs.staging import staged_file, staged_folder
from licedrift.outputs.tables import write_csv
from licedrift.runs.stored import storage
from licedrift.runs.stored.folder import REPORT_FILES, RUN_FILES
from licedrift.runs.stored.spin_up import Lifetimes
from licedrift.runs.stored.state import ADRIFT, FINISHED, Segment, State
from licedrift.settings.run_groups import Outputs, ResultSettings
from licedrift.settings.runs import RunSettings
from licedrift_base.arrays import labelled
from licedrift_base.errors import counted, listing, log
from licedrift_base.thread_pool import ThreadPool
from licedrift_base.times import HOUR
from licedrift_base.version import __version__


def write_results(
    state: State, settings: RunSettings, warnings: list[str], timings: dict[str, float]
) -> None:
    """Put the results in `out`, in place of any there, and make the state that folder's own."""
    began = time.perf_counter()
    summary = state.record.summary
    used = settings.model_dump(mode="json") | {"dt": settings.time_step(state.grid.cell_size)}
    attributes = provenance(used, summary["inputs"], format_of(state.grid))
    sites = state.sites.drop(list(settings.exclude_sites), errors="ignore").sort_index()
    batches = state.batches()
    lifetimes = Lifetimes(state, used)
    with ExitStack() as stack:
        staging = stack.enter_context(staged_folder(settings.out, RUN_FILES + REPORT_FILES, True))
        links = _write_density(staging, state, batches, lifetimes, settings, attributes)
        # Mostly a reading of the last particles, which can go on beside the writing.
        pool = stack.enter_context(closing(ThreadPool(min(settings.thread_count, 2))))
        particles = pool.queue(
            partial(_describe_particles, state, batches, lifetimes, settings.infective_until)
        )
        sites["particles"] = _particles_by_site(state, batches)
        _write_links(staging, state, links, sites, settings, attributes)
        if settings.tracks or settings.ladim_output:
            _write_tracks(staging, state, settings, attributes, stack)
        timings = timings | {"writing": time.perf_counter() - began}
        timings["total"] = sum(timings.values())
        described = {
            "format_version": format_of(state.grid),
            "version": __version__,
            "settings": used,
            **{key: summary[key] for key in ("inputs", "sites", "moved", "dropped", "notes")},
            "areas": summary.get("areas", []),
            "warnings": list(dict.fromkeys(summary.get("warnings", []) + warnings)),
            "particles": particles.result(),
            "budget": links.budget(sites.index).sum().to_dict(),
            "timings": {name: round(seconds, 3) for name, seconds in timings.items()},
        }
        text = json.dumps(described, indent=2, ensure_ascii=False, allow_nan=False)
        (staging / "run.json").write_text(text + "\n", "utf-8")
        # Without run.json the folder holds no finished run, so old and new are never mixed.
        (settings.out / "run.json").unlink(missing_ok=True)
        settle_state(state)


def settle_state(state: State) -> None:
    """Let a state that was built beside an earlier run's take its place."""
    own = state.folder.with_name("state")
    if state.folder != own:
        shutil.rmtree(own, ignore_errors=True)
        state.folder = state.folder.rename(own)


def _write_tracks(
    folder: Path,
    state: State,
    settings: ResultSettings,
    attributes: dict[str, Any],
    stack: ExitStack,
) -> None:
    """Write tracks.nc and LADiM's file, as asked. The latter moves into place as `stack` closes."""
    from licedrift.runs.stored.snapshots import Snapshots
    from licedrift.runs.writing.ladim_tracks import write_ragged
    from licedrift.runs.writing.tracks import write_tracks

    snapshots = Snapshots(state, settings)
    if settings.tracks:
        write_tracks(folder / "tracks.nc", snapshots, attributes)
    if settings.ladim_output:
        path = stack.enter_context(staged_file(settings.ladim_output, True))
        write_ragged(path, snapshots, settings, attributes)


def _write_density(
    folder: Path,
    state: State,
    batches: np.ndarray,
    lifetimes: Lifetimes,
    settings: ResultSettings,
    attributes: dict[str, Any],
) -> Links:
    """Write the density files, and add up links and lifetimes on the same pass through the days."""
    grid = state.grid
    columns = Columns(grid.sea)
    i0, i1, j0, j1 = settings.bounds(grid.sea.shape)
    cell_area = np.full(grid.sea.shape, np.nan)  # outside the subgrid, density is unknown
    cell_area[j0:j1, i0:i1] = grid.cell_area[j0:j1, i0:i1]

    def period_of(hours: np.ndarray) -> np.ndarray:
        times = state.record.start + hours.astype(int) * HOUR
        return period_starts(times, settings.connectivity_by)

    areas = pd.Index(state.record.areas, dtype=str)
    links = Links(state.sites.index, areas, settings.age_weeks, period_of)
    with ExitStack() as stack:
        about = (settings.density_depth, settings.infectivity, attributes)
        file = stack.enter_context(closing(DensityFile(folder / "density.nc", grid, *about)))
        second_grid = state.regridding.grid if state.regridding else None
        if second_grid:
            second_file = stack.enter_context(
                closing(DensityFile(folder / "density_grid.nc", second_grid, *about))
            )
        days = state.days()
        # One thread writes a day's density while the other adds up its links.
        pool = stack.enter_context(closing(ThreadPool(min(settings.thread_count, 2))))
        for (first, last), (entries, parts) in zip(days, state.daily_sums(days), strict=True):
            hours = (last - first) // HOUR
            fields = density_on_ocean_grid(entries, batches, hours, columns, cell_area)
            writing = pool.queue(partial(file.add_day, first, last, *fields))
            if second_grid:
                second_fields = density_on_second_grid(entries, batches, hours, second_grid)
                second_file.add_day(first, last, *second_fields)
            rows = larvae_table(of_quantities(entries, ARRIVED, BUDGET), batches)
            links.add(rows)
            lifetimes.add_day(first, last, rows)
            _mark_unknown_links(links, parts, batches, len(state.record.sites))
            writing.result()
    adrift = combined([storage.load_sums(task / ADRIFT) for task in state.task_folders(-1)])
    links.add(larvae_table(adrift, batches))
    return links


def _mark_unknown_links(
    links: Links, parts: list[tuple[Segment, np.ndarray]], batches: np.ndarray, site_count: int
) -> None:
    """Larvae that drifted before a site joined the run may have reached it unseen."""
    for segment, entries in parts:
        if segment.site_count < site_count:
            _, batch_numbers, _ = split_keys(entries[:, 0])
            drifting = batches[np.unique(batch_numbers)]
            sources = drifting["source"][drifting["weights"].any(axis=1)]
            links.mark_unseen(sources, segment.site_count)


def _write_links(
    folder: Path,
    state: State,
    links: Links,
    sites: pd.DataFrame,
    settings: Outputs,
    attributes: dict[str, Any],
) -> None:
    """Write the connectivity between sites, in all and by period, and that of any areas."""
    lon, lat = state.grid.to_lonlat(sites["x"], sites["y"])
    about = {"long_name": "particles released", "units": "1"}
    matrix = links.matrix(sites.index).assign(
        particles=labelled(("source",), sites["particles"].to_numpy(float), about)
    )
    write_connectivity(folder, matrix, sites.assign(lon=lon, lat=lat), attributes)
    periods = links.by_period(sites.index)
    names = {
        start: period_name(start, settings.connectivity_by) for start in periods["period"].unique()
    }
    write_csv(
        folder / "connectivity_periods.csv", periods.assign(period=periods["period"].map(names))
    )
    late = links.late_targets.intersection(sites.index)
    if len(late):
        log.warning(
            f"{counted(len(late), 'site')} joined the run late ({listing(late)}). What reached "
            "them before is unknown, so they have missing values as targets; for that, run anew."
        )
    if state.record.areas:
        x = sites["x"].to_numpy(float)
        y = sites["y"].to_numpy(float)
        within = sites_within(state.cover, len(state.record.areas), x, y, state.grid.sea.shape[1])
        from_sites, between = links.to_areas(sites.index, within)
        write_csv(folder / "connectivity_to_areas.csv", connected_pairs(from_sites))
        write_csv(folder / "connectivity_between_areas.csv", connected_pairs(between))


def _particles_by_site(state: State, batches: np.ndarray) -> pd.Series:
    """The particles that each site has released."""
    run_hours = (state.end - state.record.start) // HOUR
    return pd.Series(particles_released(batches, run_hours, len(state.sites)), state.sites.index)


def _describe_particles(
    state: State, batches: np.ndarray, lifetimes: Lifetimes, infective_until: float
) -> dict[str, Any]:
    """For run.json: how many there were, how old the living are, and how fast the first aged."""
    segments = [
        [storage.load_json(task / FINISHED) for task in state.task_folders(segment)]
        for segment in range(len(state.record.segments))
    ]
    lifetime = lifetimes.days()
    return {
        "released": int(_particles_by_site(state, batches).sum()),
        "steps": sum(task["steps"] for segment in segments for task in segment),
        "oldest_degree_days": max(task["oldest_degree_days"] for task in segments[-1]),
        "degree_days_per_day": infective_until / lifetime if lifetime else None,
        "first_lifetime_days": lifetime,
    }
