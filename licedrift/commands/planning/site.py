"""`licedrift site`: what a new, a moved or a closed farm would change."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from functools import partial
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from connectivity.network import copepodid_hours
from connectivity.replicates import received_variance, standard_error, variance_to_mean
from connectivity.seaways.neighbours import CLASS_REACH, neighbour_table
from connectivity.site_changes import ranks_among_farms, spared_by_closing
from connectivity.siting_scores import MAX_SHARE_LEAVING_GRID
from dispersal.release.batches import hours_due
from licedrift.commands.planning.candidates import candidate_batches, place_candidates
from licedrift.commands.planning.changes import Added, Changes
from licedrift.outputs.results import Results, publish, refuse_results
from licedrift.reporting.language import percent, tr
from licedrift.reporting.places import presented
from licedrift.reporting.site_result import candidate_title, result_sentence
from licedrift.reporting.stored_texts import retold_label
from licedrift.runs.scenarios.finished_run import FinishedRun
from licedrift.runs.scenarios.replicates import TrackedCandidate, track_candidates
from licedrift.runs.stored.folder import Run, warn_of_late_sites
from licedrift.settings.planning import SiteSettings
from licedrift.tables.opening import refuse_unused_columns
from licedrift_base.aside import aside, prepared_aside
from licedrift_base.errors import InputError, listing, log
from licedrift_base.jit import import_numba
from licedrift_base.messages import collected_warnings, progress

_NEIGHBOUR_RADII_KM = (10, 20)


def site(run: Run | str | PathLike[str], **settings: Any) -> Results:
    """Find what a new, a moved or a closed farm would change in a finished run.

    Try a farm `at` a position, or each of some `candidates` on its own; or `close` farms. A
    candidate's larvae are tracked through the run's currents several times, which gives each figure
    a standard error of the particle sampling. A closure alone needs no tracking. With `rivers`, it
    also finds what the change does to their wild post-smolts, as `smolts` would.

    Returns
    -------
    Results
        The tables are candidates, farms and (if there are any) areas, with exposure in
        copepodid-hours and each one's change in per cent. `summary` has the first candidate's
        figures, and the `result` in one sentence. A closure alone has no table candidates, and
        gives the exposure that each farm is spared. With `rivers` there is a table of that name,
        with each one's change in points of mortality.

    Examples
    --------
    >>> tested = licedrift.site("licedrift-demo", at=(5.76, 59.93), fish=500_000)
    >>> sent = tested.summary["sent"]
    >>> spared = licedrift.site("licedrift-demo", close=["D07"]).tables["farms"]
    """
    chosen = SiteSettings.checked({"run": run} | settings)
    refuse_results(chosen.out, chosen.overwrite)
    refuse_unused_columns(chosen)
    finished_run = FinishedRun(chosen.run)
    with collected_warnings() as warnings, presented(chosen, finished_run.run):
        tracking = progress("Tracking", len(finished_run.state.days()))
        if not chosen.out:
            results, _ = try_sites(finished_run, chosen, tracking)
            return results
        page_maker = partial(_page_maker, finished_run, chosen)
        with prepared_aside(page_maker, chosen.thread_count) as make_page:
            results, plumes = try_sites(finished_run, chosen, tracking)
            page = make_page(results, plumes, warnings)
        publish(results, chosen, page, optional=("candidates", "areas", "rivers"))
    return results


def _page_maker(finished_run: FinishedRun, settings: SiteSettings) -> Callable[..., str]:
    """Do what the page needs and the tracking does not, and return a function that makes it."""
    from licedrift.reporting.planning import caveat, outlining_areas
    from licedrift.reporting.site import site_page

    _ = finished_run.mean_week, caveat(finished_run)  # the first sums and dates take time

    def make_page(results: Results, plumes: np.ndarray, so_far: list[str]) -> str:
        with collected_warnings(so_far=so_far) as warnings, outlining_areas(settings.areas):
            return site_page(finished_run, results, plumes, warnings, settings)

    return make_page


def try_sites(
    finished_run: FinishedRun,
    settings: SiteSettings,
    tracking: AbstractContextManager[Callable[[str], None]],
) -> tuple[Results, np.ndarray]:
    """Do the work of `site`, for the command and for the service, and write nothing.

    `tracking` is entered for the tracking, and gives a function to call after each day.

    Returns
    -------
    The results, and the change in a mean week's copepodid-days per m2, over (candidate, water
    column). A closure alone has one row.
    """
    closed = list(settings.close)
    if settings.move:
        closed.append(settings.move)
    if unknown := [site for site in closed if site not in finished_run.sites.index]:
        raise InputError(f"The run has no farm {listing(unknown)}.")
    late = warn_of_late_sites(finished_run.matrix)
    is_open = ~finished_run.sites.index.isin(closed)
    only_closes = settings.at is None and settings.candidates is None
    candidates = None if only_closes else place_candidates(finished_run, settings)
    rivers = None
    if settings.has_rivers:
        from licedrift.runs.wild_salmon.site_effects import RiverEffects

        rivers = RiverEffects(finished_run, settings, is_open, settings.thread_count)
    area_names, cover = finished_run.areas(settings.areas)
    changes = Changes(finished_run, is_open, late, cover)
    if candidates is None:
        results, plume = _close_farms(finished_run, closed, late, changes, settings.threshold)
        if area_names:
            results.tables["areas"] = pd.DataFrame({"area": area_names, **changes.in_areas(None)})
        if rivers:
            results = _with_rivers(results, rivers.of_closing())
        return _with_sentences(results, settings), plume

    farms = finished_run.sites[is_open]
    batches = candidate_batches(finished_run, settings.move)

    def surroundings() -> tuple[pd.DataFrame, np.ndarray]:
        """The candidates' distances by sea to the farms, and what they would receive."""
        pairs = finished_run.seaways(candidates, CLASS_REACH, settings.thread_count)
        return pairs[pairs["target"].isin(farms.index)], finished_run.received(candidates)

    import_numba()  # both need it
    with aside(surroundings, settings.thread_count, or_thread=True) as found, tracking as advance:
        all_tracked = track_candidates(
            finished_run,
            candidates,
            batches,
            is_open,
            cover,
            replicates=settings.replicates,
            threshold=settings.threshold,
            ocean_files=settings.ocean,
            threads=settings.thread_count,
            day_done=lambda: advance(""),
            day_tracked=rivers.add_day if rivers else None,
        )
        pairs, from_farms = found()
    all_received = from_farms[is_open].T
    between_farms = copepodid_hours(finished_run.matrix)[np.ix_(is_open, is_open)]
    particles = hours_due(batches, finished_run.hours) @ batches["particles"].astype(float)

    rows = []
    overall = []
    by_farm = []
    by_area = []
    for tracked, received, (name, place) in zip(
        all_tracked, all_received, candidates.iterrows(), strict=True
    ):
        per_particle = tracked.released / particles
        to_farms = Added(tracked.to_farms, per_particle)
        variance = received_variance(
            received,
            variance_to_mean(np.column_stack([tracked.to_farms, tracked.to_itself])),
            candidate_larvae_per_particle=per_particle,
            farm_larvae=finished_run.matrix["released"].values[is_open],
            farm_particles=finished_run.matrix["particles"].values[is_open],
        )
        described = place[["lon", "lat", "fish", "females_per_fish"]].to_dict()
        totals = _totals(tracked, received, variance, between_farms)
        rows.append({"candidate": name, **described, **totals})
        total = totals["sent"] + totals["received"] + totals["self"]
        overall.append({"total": total, **changes.at_all_farms(to_farms)})

        metres = pairs[pairs["source"] == name].set_index("target")["metres"].reindex(farms.index)
        farm_columns = {
            "candidate": name,
            "site": farms.index,
            "name": farms["name"].to_numpy(),
            **_mean_and_error("sent", tracked.to_farms),
            "received": received,
            "received_se": np.sqrt(variance),
            "seaway_km": metres.to_numpy() / 1000,
            **changes.at_farms(to_farms),
        }
        by_farm.append(pd.DataFrame(farm_columns))
        sent_to_areas = _mean_and_error("sent", tracked.to_areas)
        sent_to_areas |= changes.in_areas(Added(tracked.to_areas, per_particle))
        by_area.append(pd.DataFrame({"candidate": name, "area": area_names, **sent_to_areas}))
        if tracked.share_leaving_grid > MAX_SHARE_LEAVING_GRID:
            log.warning(
                tr(
                    "{share} of the larvae from {name} leave the run's grid, and what they reach "
                    "is not counted.",
                    share=percent(tracked.share_leaving_grid, 2),
                    name=candidate_title(name, settings),
                )
            )
    if not (finished_run.matrix["exposure"].values > 0).any():
        log.warning(
            tr("No copepodid reaches any farm in this run; it is too short to compare sites.")
        )

    neighbours = neighbour_table(pairs, candidates.index, _NEIGHBOUR_RADII_KM)
    table = pd.DataFrame(rows).join(neighbours, on="candidate").join(pd.DataFrame(overall))
    tables = {"candidates": table, "farms": pd.concat(by_farm, ignore_index=True)}
    if area_names:
        tables["areas"] = pd.concat(by_area, ignore_index=True)
    summary = table.to_dict("records")[0] | {"closed": ", ".join(closed) or None}
    results = Results(summary, tables, finished_run.label)
    if rivers:
        results = _with_rivers(results, rivers.of_candidates(candidates.index, settings.replicates))
    return _with_sentences(results, settings), np.array([one.plume for one in all_tracked])


def _with_sentences(results: Results, settings: SiteSettings) -> Results:
    """The results, with what they come to in words, and the label that must go with those."""
    tables = dict(results.tables)
    if "candidates" in tables:
        rows = tables["candidates"].to_dict("records")
        sentences = [result_sentence(tables, row, settings) for row in rows]
        tables["candidates"] = tables["candidates"].assign(result=sentences)
        least = min(rows, key=lambda row: row["total"])
        result = result_sentence(tables, least, settings, least_of=len(rows))
    else:
        result = result_sentence(tables, results.summary, settings)
    words = {"result": result} | ({"label": retold_label(results.label)} if results.label else {})
    return Results(results.summary | words, tables, results.label)


def _with_rivers(results: Results, rivers: pd.DataFrame) -> Results:
    """The results with a table of rivers, and each candidate's largest change among them."""
    from licedrift.runs.wild_salmon.site_effects import largest_change

    tables = results.tables | {"rivers": rivers}
    if "candidates" not in tables:
        return Results(results.summary | largest_change(rivers), tables, results.label)
    changes = [largest_change(rows) for _, rows in rivers.groupby("candidate", sort=False)]
    tables["candidates"] = tables["candidates"].join(pd.DataFrame(changes))
    return Results(results.summary | changes[0], tables, results.label)


def _totals(
    tracked: TrackedCandidate, received: np.ndarray, variance: np.ndarray, between_farms: np.ndarray
) -> dict[str, Any]:
    """A candidate's exposure summed over the farms, and its ranks among them."""
    sent = tracked.to_farms.mean(axis=0)
    rank_sent, rank_received = ranks_among_farms(between_farms, sent, received)
    return {
        "released": tracked.released,
        **_mean_and_error("sent", tracked.to_farms.sum(axis=1)),
        "received": received.sum(),
        "received_se": np.sqrt(variance.sum()),
        **_mean_and_error("self", tracked.to_itself),
        "added_area_km2": tracked.added_area,
        "added_area_km2_se": tracked.added_area_se,
        "rank_sent": rank_sent,
        "rank_received": rank_received,
        "ranked_among": len(between_farms) + 1,
        "share_leaving_grid": tracked.share_leaving_grid,
    }


def _mean_and_error(name: str, replicates: np.ndarray) -> dict[str, Any]:
    """The columns `name` and `name`_se, from values with the replicate first."""
    return {name: replicates.mean(axis=0), f"{name}_se": standard_error(replicates)}


def _close_farms(
    finished_run: FinishedRun,
    closed: list[str],
    late: np.ndarray,
    changes: Changes,
    threshold: float,
) -> tuple[Results, np.ndarray]:
    """Take the closed farms' own part away. `late` marks the farms that joined the run late."""
    is_open = ~finished_run.sites.index.isin(closed)
    farms = finished_run.sites[is_open]
    by_week = [
        finished_run.change_in_week(week, is_open, 0.0, threshold)
        for week in finished_run.typical_weeks
    ]
    added_area = np.sum([area for area, _ in by_week], axis=0)
    plume = np.sum([density for _, density in by_week], axis=0)
    spared, share = spared_by_closing(copepodid_hours(finished_run.matrix), is_open)
    table = pd.DataFrame(
        {
            "site": farms.index,
            "name": farms["name"].to_numpy(),
            "spared": spared,
            "share_of_received": share,
            **changes.at_farms(None),
        }
    )
    table.loc[late[is_open], ["spared", "share_of_received"]] = np.nan
    summary = {"closed": ", ".join(closed), "spared": spared.sum(), "added_area_km2": added_area}
    summary |= changes.at_all_farms(None)
    return Results(summary, {"farms": table}, finished_run.label), plume[None]
