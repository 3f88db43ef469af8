"""The main job: from ocean files and a farm table to a folder of results."""

import hashlib
import json
import time
from contextlib import ExitStack, closing
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from connectivity.matrix import connectivity_matrix
from dispersal import sums
from dispersal.tracker import Tracker
from grids.errors import counted, log
from grids.ocean import Ocean
from grids.times import DAY, HOUR, format_time
from licedrift._version import __version__
from licedrift.cases import read_case
from licedrift.folder import REPORT_FILES, RUN_FILES, Run
from licedrift.kinds import describe_source
from licedrift.messages import collected_warnings, progress
from licedrift.outputs.density import DensityFile
from licedrift.outputs.matrix import write_connectivity
from licedrift.outputs.netcdf import FORMAT_VERSION, provenance
from licedrift.outputs.ragged import RaggedFile
from licedrift.outputs.staging import (
    refuse_existing,
    refuse_existing_files,
    staged_file,
    staged_folder,
)
from licedrift.outputs.tracks import TracksFile
from licedrift.placement import place_sites
from licedrift.releases import farms_of_run, release_rates, releasing_sites
from licedrift.settings.runs import RunSettings
from licedrift.tables.table import Source


def run(case: str | PathLike[str] | None = None, **settings: Any) -> Run:
    """Track the larvae of some farms, and write density, connectivity and a report to `out`.

    The settings `ocean`, `farms`, `start`, `end` and `out` are needed: as keywords, or from `case`,
    a TOML file or a ladim.yaml. `ocean` is a path, a pattern, an address or a Dataset, or a list
    of them. `farms` and `sites` are paths or DataFrames. A fault in the input raises InputError.
    """
    with collected_warnings() as warnings:
        chosen = RunSettings.checked(read_case(case, RunSettings) | settings)
        refuse_existing(chosen.out, RUN_FILES + REPORT_FILES, chosen.overwrite)
        refuse_existing_files([chosen.ladim_output], chosen.overwrite)
        _run(chosen, warnings)
    if chosen.report:
        from licedrift.reporting.page import report

        report(chosen.out)
    return Run(chosen.out)


def _run(settings: RunSettings, warnings: list[str]) -> None:
    clock = [time.perf_counter()]
    with ExitStack() as stack:
        ocean = stack.enter_context(Ocean(settings.ocean, settings))
        farms = farms_of_run(settings, ocean.grid)
        releasing = releasing_sites(farms, settings)
        placed = place_sites(farms.sites, releasing, ocean.grid, settings)
        sites = placed.sites
        rates, notes = release_rates(farms, sites.index, settings)
        tracker = Tracker(ocean, sites, rates, settings, settings.period, settings.thread_count)
        stack.callback(tracker.close)
        sources = len(sites.index.intersection(releasing))
        if not sources:
            log.warning("No site releases any larvae in this period, so every result is empty.")
        record = {
            "settings": settings.model_dump(mode="json") | {"dt": tracker.dt},
            "inputs": _describe_inputs(settings, ocean),
        }
        attributes = provenance(**record)
        files = RUN_FILES + REPORT_FILES
        stage = stack.enter_context(staged_folder(settings.out, files, settings.overwrite))
        log.info(
            f"Tracking larvae from {sources:,} of {counted(len(sites), 'site')} for "
            f"{(tracker.end - tracker.start) / DAY:.3g} days, in steps of {tracker.dt} s."
        )
        clock.append(time.perf_counter())
        _track(tracker, stage, settings, attributes)
        clock.append(time.perf_counter())

        budget = tracker.budget()
        links = sums.totals(tracker.tallies.links)
        matrix = connectivity_matrix(sites.index, budget, links, tracker.tallies.encounters)
        lon, lat = ocean.grid.to_lonlat(sites["x"], sites["y"])
        write_connectivity(stage, matrix, sites.assign(lon=lon, lat=lat), attributes)
        clock.append(time.perf_counter())
        summary = {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            **record,
            "sites": {"used": len(sites), "releasing": sources},
            "moved": placed.moved,
            "dropped": placed.dropped,
            "notes": notes,
            "warnings": warnings,
            "particles": {
                "released": tracker.particles.released,
                "steps": tracker.particle_steps,
                **_ageing(tracker),
            },
            "budget": budget.sum().to_dict(),
            "timings": _timings(clock),
        }
        text = json.dumps(summary, indent=2, ensure_ascii=False, allow_nan=False)
        (stage / "run.json").write_text(text + "\n", "utf-8")


def _track(
    tracker: Tracker, folder: Path, settings: RunSettings, attributes: dict[str, Any]
) -> None:
    with ExitStack() as stack:
        density = DensityFile(
            folder / "density.nc",
            tracker.grid,
            settings.density_depth,
            settings.infectivity,
            attributes,
        )
        stack.callback(density.close)
        tracks: list[TracksFile | RaggedFile] = []
        if settings.tracks:
            tracks.append(
                stack.enter_context(closing(TracksFile(folder / "tracks.nc", tracker, attributes)))
            )
        if settings.ladim_output:
            path = stack.enter_context(staged_file(settings.ladim_output, settings.overwrite))
            tracks.append(
                stack.enter_context(closing(RaggedFile(path, tracker, settings, attributes)))
            )
        advance = stack.enter_context(progress("Tracking", (tracker.end - tracker.start) // HOUR))
        day_start = tracker.start
        while tracker.time < tracker.end:
            tracker.release()
            for file in tracks:
                file.add_hour()
            tracker.advance_hour()
            # The field at midnight closes the day before.
            now = tracker.time
            if now == tracker.end or (now + HOUR - 1) // DAY > (now - 1) // DAY:
                density.add_day(day_start, now, *tracker.take_density((now - day_start) // HOUR))
                day_start = now
            advance(format_time(now))
        for file in tracks:
            file.add_hour()


def _describe_inputs(settings: RunSettings, ocean: Ocean) -> dict[str, Any]:
    def table(source: Source) -> dict[str, str]:
        if isinstance(source, pd.DataFrame):
            data = source.to_csv().encode()
        else:
            data = Path(source).expanduser().read_bytes()
        return {"path": describe_source(source), "sha256": hashlib.sha256(data).hexdigest()}

    return {
        "ocean": [
            {"path": describe_source(file.source)}
            | ({"bytes": file.path.stat().st_size} if file.path else {})
            for file in ocean.files
        ],
        "ocean_title": ocean.title,
        "farms": table(settings.farms),
        "sites": None if settings.sites is None else table(settings.sites),
    }


def _ageing(tracker: Tracker) -> dict[str, float | None]:
    """How old the living larvae are, and how fast they have aged."""
    rows, _ = tracker.living()
    days = ((tracker.time - tracker.start) / HOUR - rows["hour"]).sum() / 24
    return {
        "oldest_degree_days": float(rows["degree_days"].max(initial=0)),
        "degree_days_per_day": float(rows["degree_days"].sum() / days) if days else None,
    }


def _timings(clock: list[float]) -> dict[str, float]:
    """Seconds."""
    parts = zip(("preparing", "tracking", "writing"), clock, clock[1:], strict=False)
    seconds = {name: end - start for name, start, end in parts} | {"total": clock[-1] - clock[0]}
    return {name: round(value, 3) for name, value in seconds.items()}
