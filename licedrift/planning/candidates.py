"""`licedrift site`: what a new, a moved or a closed farm would change."""

from collections.abc import Callable
from contextlib import closing
from os import PathLike
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from connectivity.neighbours import CLASS_REACH, neighbour_table
from connectivity.network import copepodid_hours
from dispersal.cohorts import hours_due
from dispersal.footprints import by_source
from dispersal.ledger import BUDGET, COPEPODIDS, EXPOSURE, FATES, LEFT_DOMAIN, RELEASED, split_keys
from grids.errors import InputError, listing, log
from grids.times import DAY, HOUR
from licedrift.messages import collected_warnings, progress
from licedrift.outputs.results import Results, refuse_results
from licedrift.planning.basis import Basis
from licedrift.runs.folder import Run
from licedrift.runs.placement import place_sites
from licedrift.settings.planning import SiteSettings
from licedrift.tables.sites import read_sites

_MAX_CANDIDATES = 200
MUCH_LOST = 0.1  # share of larvae that leave the grid, above which what is sent is too low


class _Tracked(NamedTuple):
    """Arrays that begin with (candidate, replicate)."""

    exposure: np.ndarray  # by target: the areas, the open farms, and the candidates
    budget: np.ndarray
    added_area: np.ndarray  # km2 with all replicates, and then without each in turn
    plume: np.ndarray  # (candidate, column): copepodid-days per m2 in a mean week


def site(run: Run | str | PathLike[str], **settings: Any) -> Results:
    """Try a farm `at` a position, or each of some `candidates`; or `close` farms.

    The tables are candidates, farms and areas. `summary` has the first candidate's figures.
    """
    chosen = SiteSettings.checked({"run": run} | settings)
    refuse_results(chosen.out, chosen.overwrite)
    basis = Basis(chosen.run)
    with collected_warnings() as warnings, progress("Tracking", len(basis.state.days())) as advance:
        results, plumes = try_sites(basis, chosen, lambda: advance(""))
    if chosen.out:
        from licedrift.reporting.site import site_page

        results.write(
            chosen.out,
            "summary",
            site_page(basis, results, plumes, chosen, warnings),
            chosen.overwrite,
        )
    return results


def try_sites(
    basis: Basis, settings: SiteSettings, tick: Callable[[], None]
) -> tuple[Results, np.ndarray]:
    """The results, and each candidate's change in density by column. `tick` is called each day."""
    closed = [*settings.close, *filter(None, [settings.move])]
    if unknown := [site for site in closed if site not in basis.sites.index]:
        raise InputError(f"The run has no farm {listing(unknown)}.")
    is_open = ~basis.sites.index.isin(closed)
    if settings.at is None and settings.candidates is None:
        return _closing(basis, settings, is_open)
    candidates, farms = _candidates(basis, settings), basis.sites[is_open]
    names, cover = basis.areas(settings.areas)
    tracked = _track(basis, settings, candidates, is_open, cover, tick)
    pairs = basis.seaways(candidates, CLASS_REACH, settings.thread_count)
    pairs = pairs[pairs["target"].isin(farms.index)]
    received = basis.received(candidates)[is_open].T
    hours = copepodid_hours(basis.matrix)[np.ix_(is_open, is_open)] * (1 - np.eye(len(farms)))
    larvae, particles = (basis.matrix[name].values[is_open] for name in ("released", "particles"))
    per_particle = larvae / particles.clip(min=1)

    rows, by_farm, by_area = [], [], []
    for number, (name, place) in enumerate(candidates.iterrows()):
        to_areas, to_farms, to_new = np.split(
            tracked.exposure[number], [len(names), len(names) + len(farms)], axis=1
        )
        released, lost = tracked.budget[number].mean(axis=0)[[RELEASED, LEFT_DOMAIN]]
        # A sum of hours varies in proportion to itself, and to what a particle stands for.
        reached = np.column_stack([to_farms, to_new[:, number]])
        lumpiness = reached.var(axis=0, ddof=1).sum() / max(reached.mean(axis=0).sum(), 1e-300)
        variance = (
            lumpiness * received[number] * per_particle * _particles(basis, settings) / released
        )
        area, without = tracked.added_area[number, 0], tracked.added_area[number, 1:]
        rows.append(
            {"candidate": name, "lon": place["lon"], "lat": place["lat"], "released": released}
            | _with_error("sent", to_farms.sum(axis=1))
            | {"received": received[number].sum(), "received_se": np.sqrt(variance.sum())}
            | _with_error("self", to_new[:, number])
            | {
                "added_area_km2": area,
                "added_area_km2_se": np.sqrt((len(without) - 1) * without.var()),
            }
            | {
                "rank_sent": 1
                + (hours.sum(axis=1) + received[number] > to_farms.sum(axis=1).mean()).sum()
            }
            | {
                "rank_received": 1
                + (hours.sum(axis=0) + to_farms.mean(axis=0) > received[number].sum()).sum()
            }
            | {"ranked_among": len(farms) + 1, "share_leaving_grid": lost / released}
        )
        if lost > MUCH_LOST * released:
            log.warning(
                f"{lost / released:.0%} of the larvae from {name} leave the run's grid, and what "
                f"they reach is not counted."
            )
        metres = pairs[pairs["source"] == name].set_index("target")["metres"].reindex(farms.index)
        columns = {
            "received": received[number],
            "received_se": np.sqrt(variance),
            "seaway_km": metres.to_numpy() / 1000,
        }
        by_farm.append(
            pd.DataFrame(
                {"candidate": name, "site": farms.index, "name": farms["name"].to_numpy()}
                | _with_error("sent", to_farms)
                | columns
            )
        )
        by_area.append(
            pd.DataFrame({"candidate": name, "area": names} | _with_error("sent", to_areas))
        )
    table = pd.DataFrame(rows).join(
        neighbour_table(pairs, candidates.index, (10, 20)), on="candidate"
    )
    if not (basis.matrix["exposure"].values > 0).any():
        log.warning("No copepodid reaches any farm in this run; it is too short to compare sites.")
    tables = {"candidates": table, "farms": pd.concat(by_farm, ignore_index=True)} | (
        {"areas": pd.concat(by_area)} if names else {}
    )
    return Results(
        table.to_dict("records")[0] | {"closed": ", ".join(closed) or None}, tables
    ), tracked.plume


def _with_error(name: str, replicates: np.ndarray) -> dict[str, Any]:
    return {
        name: replicates.mean(axis=0),
        f"{name}_se": replicates.std(axis=0, ddof=1) / np.sqrt(len(replicates)),
    }


def _candidates(basis: Basis, settings: SiteSettings) -> pd.DataFrame:
    if settings.at is None:
        sites = read_sites(settings.candidates)
    else:
        name = f"{settings.move} moved" if settings.move else "candidate"
        sites = pd.DataFrame(
            {"name": "", "lon": settings.at[0], "lat": settings.at[1], "origin": "at"}, [name]
        )
    if len(sites) > _MAX_CANDIDATES:
        raise InputError(
            f"There are {len(sites):,} candidates; `site` takes {_MAX_CANDIDATES}, and `siting` "
            f"maps an area."
        )
    if len(taken := sites.index.intersection(basis.sites.index)):
        raise InputError(
            f"The run already has a farm {listing(taken)}; give the candidate another id."
        )
    rules = basis.settings.model_copy(update={"exclude_sites": ()})
    placed = place_sites(
        sites, sites.index, basis.grid, rules, pd.Index([]), "choose a place at sea"
    )
    if placed.dropped:
        raise InputError("Candidate {site} is {reason}.".format(**placed.dropped[0]))
    return placed.sites


def _cohorts(basis: Basis, settings: SiteSettings) -> np.ndarray:
    if not settings.move:
        return basis.new_cohorts(
            settings.fish * settings.females_per_fish, basis.settings.particles_per_hour
        )
    own = basis.cohorts[
        (basis.cohorts["source"] == basis.state.sites.index.get_loc(settings.move))
        & basis.cohorts["weights"].any(axis=1)
    ]
    if not len(own):
        raise InputError(
            f"Farm {settings.move} released nothing in the run; close it, and give fish for the "
            f"new site."
        )
    own["due"] = own["first"]
    return own


def _particles(basis: Basis, settings: SiteSettings) -> float:
    cohorts, (start, end) = _cohorts(basis, settings), basis.settings.period
    return float(hours_due(cohorts, (end - start) // HOUR) @ cohorts["particles"])


def _track(
    basis: Basis,
    settings: SiteSettings,
    candidates: pd.DataFrame,
    is_open: np.ndarray,
    cover: Any,
    tick: Callable[[], None],
) -> _Tracked:
    count, repeats = len(candidates), settings.replicates
    clones = candidates.loc[candidates.index.repeat(repeats)]
    clones.index = clones.index + [f"#{number % repeats}" for number in range(len(clones))]
    targets = pd.concat([basis.sites[is_open], candidates])
    cohorts, days = basis.track(targets, clones, _cohorts(basis, settings), cover, settings, tick)
    sizes = {
        EXPOSURE: cover.areas + len(targets),
        BUDGET: len(FATES),
        COPEPODIDS: basis.columns.count,
    }
    exposure, budget = (np.zeros((len(clones), sizes[kind])) for kind in (EXPOSURE, BUDGET))
    added, plume = np.zeros((count, repeats + 1)), np.zeros((count, basis.columns.count))
    mixtures = np.vstack([np.full(repeats, 1 / repeats), (1 - np.eye(repeats)) / (repeats - 1)])
    with closing(days):
        for week, its_days in basis.weeks.items():
            entries = np.concatenate([next(days) for _ in its_days])
            sums = {
                kind: by_source(
                    entries[split_keys(entries[:, 0])[0] == kind], cohorts, (len(clones), size)
                )
                for kind, size in sizes.items()
            }
            exposure, budget = exposure + sums[EXPOSURE], budget + sums[BUDGET]
            before, without = (
                weights @ basis.week(week) for weights in (np.ones(len(is_open)), is_open * 1.0)
            )
            for number in range(count):
                own = (
                    mixtures
                    @ sums[COPEPODIDS][number * repeats : (number + 1) * repeats]
                    / (24 * basis.area)
                )
                added[number] += _weighed_area(
                    basis, its_days, without + own, settings
                ) - _weighed_area(basis, its_days, before, settings)
                plume[number] += (own[0] + without - before) * 7 / _days(basis.state.days())
    return _Tracked(
        exposure.reshape(count, repeats, -1), budget.reshape(count, repeats, -1), added, plume
    )


def _days(days: list[tuple[int, int]]) -> float:
    return (days[-1][1] - days[0][0]) / DAY


def _weighed_area(
    basis: Basis, days: list[tuple[int, int]], density: np.ndarray, settings: SiteSettings
) -> Any:
    """A week's part of the mean area above the threshold, in km2. A short week is scaled up."""
    above = density * 7 / _days(days) > settings.threshold
    return above @ basis.area / 1e6 * _days(days) / _days(basis.state.days())


def _closing(
    basis: Basis, settings: SiteSettings, is_open: np.ndarray
) -> tuple[Results, np.ndarray]:
    """Nothing is tracked: the closed farms' own part is taken away."""
    hours, farms = copepodid_hours(basis.matrix), basis.sites[is_open]
    added, plume = 0.0, np.zeros(basis.columns.count)
    for week, days in basis.weeks.items():
        before, after = (
            weights @ basis.week(week) for weights in (np.ones(len(is_open)), is_open * 1.0)
        )
        added += _weighed_area(basis, days, after, settings) - _weighed_area(
            basis, days, before, settings
        )
        plume += (after - before) * 7 / _days(basis.state.days())
    spared = hours[np.ix_(~is_open, is_open)].sum(axis=0)
    others = (hours - np.diag(np.diag(hours))).sum(axis=0)[is_open]
    table = pd.DataFrame(
        {
            "site": farms.index,
            "name": farms["name"].to_numpy(),
            "spared": spared,
            "share_of_received": spared / np.where(others > 0, others, np.nan),
        }
    )
    summary = {"closed": ", ".join(settings.close), "spared": spared.sum(), "added_area_km2": added}
    return Results(summary, {"farms": table}), plume[None]
