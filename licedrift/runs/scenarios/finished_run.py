"""A finished run, opened to ask what a new, a moved or a closed farm would change.

The run keeps each farm's larvae apart, so most answers are sums of what it has stored. Only a new
site needs tracking, and that uses the run's own currents and settings.
"""

from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property, lru_cache
from itertools import groupby
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from connectivity.site_changes import change_in_week
from connectivity.siting import area_catchments, catchments, daily_sums
from dispersal.footprints.weighting import by_source, of_quantities
from dispersal.kernel.accumulator import COPEPODIDS, FINE, KEY, split_keys
from dispersal.kernel.targets import Cover
from dispersal.release.batches import BATCH, Horizon, plan_batches
from dispersal.release.rates import rates_by_source, steady_females
from dispersal.tracking.tracker import Case, open_frames
from grids.ocean.layout.series import OceanSeries
from grids.ocean.opening import open_ocean
from grids.structured.columns import Columns
from licedrift.runs.preparing import consistency
from licedrift.runs.preparing.areas import read_areas
from licedrift.runs.preparing.releases import hatching_females
from licedrift.runs.stored.finished import finished_state, settings_of_state
from licedrift.runs.stored.folder import Run, filled_at, label_of, unnamed_matrix
from licedrift_base.errors import InputError, log
from licedrift_base.messages import collected_warnings
from licedrift_base.times import HOUR, WEEK, format_week

if TYPE_CHECKING:
    from connectivity.seaways.distances import Distances
    from grids.coast.coastline import Coastline

HOURS_PER_DAY = 24
_WEEKS_KEPT = 16  # weekly densities held in memory
_PAST_THE_END = 10**7  # seconds by which a new farm's release outlasts the run
_REACH_MARGIN = 1.2  # times the limit by sea; farms further off in a straight line are not searched


class FinishedRun:
    """A run's farms, footprints and currents.

    Attributes
    ----------
    sites, matrix
        The farms, and the connectivity between them, in the same order.
    columns
        The numbering of the grid's sea cells (water columns).
    filled_at
        When the sea first held larvae of every age, in seconds since 1970.
    weeks
        The start and the end of each day, in seconds since 1970, by ISO week.
    typical_weeks
        The weeks that make up a mean week: those after the sea had filled, or else all.
    weekly_density
        Gives a named week's copepodid-days per m2, over (farm, water column).
    """

    def __init__(self, run: Run | str | PathLike[str]) -> None:
        self.run = Run(run)
        self.state = finished_state(run)
        self.settings = settings_of_state(self.state)
        self.grid = self.state.grid
        self.columns = Columns(self.grid.sea)
        self.batches = self.state.batches()
        self.matrix = unnamed_matrix(self.run)
        self.sites = self.state.sites.loc[self.matrix["source"].values]
        self.label = label_of(self.run, self.settings.label)
        self.filled_at = filled_at(self.run)
        by_week = groupby(self.state.days(), lambda day: format_week(day[0]))
        self.weeks = {week: list(days) for week, days in by_week}
        filled_weeks = [week for week in self.weeks if self.start_of(week) >= self.filled_at]
        self.typical_weeks = filled_weeks or list(self.weeks)
        self.hours = (self.state.end - self.state.record.start) // HOUR
        self.weekly_density = lru_cache(_WEEKS_KEPT)(self._sum_week)
        self._opened: tuple[OceanSeries, list[str], list[str]] | None = None

    def start_of(self, week: str) -> int:
        """When the run's part of a week begins, in seconds since 1970."""
        start, _ = self.weeks[week][0]
        return start

    def end_of(self, week: str) -> int:
        """When the run's part of a week ends, in seconds since 1970."""
        _, end = self.weeks[week][-1]
        return end

    @property
    def bounds(self) -> tuple[int, int, int, int]:
        """The cells i0 <= i < i1 and j0 <= j < j1 that it has densities in, as (i0, i1, j0, j1)."""
        return self.settings.bounds(self.grid.sea.shape)

    def covers(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """Whether grid coordinates lie within `bounds`, on land or at sea."""
        left, right, bottom, top = np.array(self.bounds) - 0.5
        return (x >= left) & (x < right) & (y >= bottom) & (y < top)

    @cached_property
    def column_area(self) -> np.ndarray:
        """The surface area of each water column, in m2."""
        return self.columns.gather(self.grid.cell_area)

    def daily_density(self, days: list[tuple[int, int]]) -> Iterator[sparse.csr_array]:
        """Each day's copepodid-days per m2 near the surface, over (farm, water column)."""
        for entries, _ in self.state.daily_sums(days):
            copepodids = of_quantities(entries, COPEPODIDS, COPEPODIDS)
            hours = self._by_site(copepodids, self.columns.count)
            yield sparse.csr_array(hours / (HOURS_PER_DAY * self.column_area))

    def _sum_week(self, week: str) -> sparse.csr_array:
        first, *others = self.daily_density(self.weeks[week])
        return sum(others, first)

    def change_in_week(
        self, week: str, is_open: np.ndarray, added: np.ndarray | float, threshold: float
    ) -> tuple[np.ndarray, np.ndarray]:
        """`connectivity.site_changes.change_in_week`, for one of the run's typical weeks."""
        typical = self.typical_weeks
        return change_in_week(
            self.weekly_density(week),
            is_open,
            added,
            column_area=self.column_area,
            threshold=threshold,
            length=(self.end_of(week) - self.start_of(week)) / WEEK,
            total_length=(self.end_of(typical[-1]) - self.start_of(typical[0])) / WEEK,
        )

    def received(self, places: pd.DataFrame) -> np.ndarray:
        """Copepodid-hours at any depth within the radius of some places, over (site, place)."""
        return self._presence_in(catchments(self.grid, self.columns, places, self.settings.radius))

    def received_by_areas(self, cover: Cover) -> np.ndarray:
        """Copepodid-hours at any depth within some areas, over (site, area)."""
        return self._presence_in(area_catchments(self.columns, cover))

    def _presence_in(self, near: sparse.csr_array) -> np.ndarray:
        """Each farm's copepodid-hours in some catchments, which are over (fine part, target)."""
        total = np.zeros((len(self.sites), near.shape[1]))
        is_near = np.diff(near.indptr) > 0
        for everywhere in self.state.presence():
            _, _, parts = split_keys(everywhere[:, KEY])
            entries = everywhere[is_near[parts]]
            total += (self._by_site(entries, self.columns.count * FINE**2) @ near).toarray()
        return total

    @cached_property
    def mean_week(self) -> np.ndarray:
        """All the farms' copepodid-days per m2 in a mean week, by water column."""
        typical = self.typical_weeks
        weeks = (self.end_of(typical[-1]) - self.start_of(typical[0])) / WEEK
        return np.sum([self.weekly_density(week).sum(axis=0) for week in typical], axis=0) / weeks

    def areas(self, source: Any) -> tuple[list[str], Cover]:
        """The names of a file's polygons and the cells that they cover; the run's own if None."""
        if source is None:
            return self.state.record.areas, self.state.cover
        return read_areas(source, self.grid)

    def hatching_females(self, per_fish: pd.Series) -> pd.Series:
        """The adult females per fish that count at a new farm, by the run's own rules."""
        limit = self.settings.lice_limit
        if limit == 0:
            raise InputError("The run's lice_limit is 0, so a new farm would release nothing.")
        if limit and (per_fish > limit).any():
            log.warning(f"The run's lice_limit holds a new farm to {limit:g} females per fish too.")
        return hatching_females(per_fish, self.settings)

    def new_batches(self, females: float, particles: int) -> np.ndarray:
        """The release batches of a site with constant adult `females`, and `particles` an hour."""
        start, end = self.settings.period
        rates = steady_females("", females, particles, start, end + _PAST_THE_END)
        horizon = Horizon(start, 0, self.hours)
        by_number = rates_by_source(rates, pd.Index([""]), self.settings)
        return plan_batches(np.zeros(0, BATCH), by_number, horizon, steady=False)

    def track(
        self,
        targets: pd.DataFrame,
        sources: pd.DataFrame,
        batches: np.ndarray,
        cover: Cover,
        ocean_files: Sequence[Any] | None,
        threads: int,
        day_done: Callable[[], None],
        presence: bool = False,
    ) -> tuple[np.ndarray, Generator[np.ndarray, None, None]]:
        """Track new sources through the run's currents, storing nothing.

        Parameters
        ----------
        targets, cover
            The sites and the named areas at which exposure is counted.
        sources
            Sites on the grid. Each releases `batches`, times its column `scale`.
        ocean_files
            The run's ocean files if they have moved, or None.
        day_done
            Called after each tracked day, to show progress.
        presence
            Whether to sum the accumulator's PRESENCE too.

        Returns
        -------
        All the sources' batches, and a generator of each day's accumulator entries. The tracking
        is done as that is read.
        """
        all_batches = np.tile(batches, len(sources))
        all_batches["source"] = np.repeat(np.arange(len(sources)), len(batches))
        all_batches["weights"] *= sources["scale"].to_numpy()[all_batches["source"], None]
        case = Case(
            self.settings,
            self.state.record.start,
            sources,
            all_batches,
            cover,
            targets=targets,
            presence=presence,
        )

        def days() -> Generator[np.ndarray, None, None]:
            with self.ocean(ocean_files) as ocean:
                reader = open_frames(ocean, self.settings)
                yield from daily_sums(reader, case, self.state.days(), threads, day_done)

        return all_batches, days()

    def ocean(self, moved: Sequence[Any] | None = None) -> OceanSeries:
        """The run's currents, from its own files or from those that have `moved`.

        They are opened and checked once, and again when a file has changed.
        """
        files = moved or [file["path"] for file in self.run.summary["inputs"]["ocean"]]
        if self._opened:
            ocean, its_files, warnings = self._opened
            if all(file.stamp for file in ocean.files) and its_files == list(map(str, files)):
                for warning in warnings:
                    log.warning(warning)
                return ocean
        with collected_warnings() as warnings, ExitStack() as stack:
            try:
                ocean = stack.enter_context(open_ocean(files, self.settings))
            except InputError as error:
                raise InputError(
                    f"The run's currents are needed; give --ocean if they have moved. {error}"
                ) from error
            consistency.refuse_other_grid(self.state, ocean.grid)
            consistency.check_past_ocean(self.state, ocean)
            stack.pop_all()
        ocean.grid = self.grid
        self._opened = (ocean, list(map(str, files)), warnings)
        return ocean

    def seaways(self, more: pd.DataFrame | None, limit: float, threads: int) -> pd.DataFrame:
        """The pairs of sites within `limit` metres by sea, as source, target and metres.

        They are the pairs among the run's farms, or with `more` those from these sites to a farm.
        """
        return self.sea_distances(more, limit, threads).pairs

    def sea_distances(self, more: pd.DataFrame | None, limit: float, threads: int) -> "Distances":
        """As `seaways`, and also where each site that was searched from was put in the water."""
        from connectivity.seaways.distances import Search, sea_distances

        sites = self.sites if more is None else pd.concat([more, self.sites])
        if self.settings.coast == "model":
            lon, lat = self.grid.to_lonlat(sites["x"], sites["y"])
            sites = sites.assign(lon=lon, lat=lat)
        wanted = None
        if more is not None:
            from grids.coast.gnomonic import earth_centred

            new = np.arange(len(sites)) < len(more)
            space = earth_centred(sites["lon"].to_numpy(float), sites["lat"].to_numpy(float))
            to_nearest_new = np.linalg.norm(space[:, None] - space[new], axis=2).min(axis=1)
            near = to_nearest_new < _REACH_MARGIN * limit
            sites = sites[near]
            wanted = np.outer(new[near], ~new[near])
        search = Search(limit, 2 * self.grid.cell_size, threads)
        return sea_distances(self.coastline, sites, search, wanted)

    @cached_property
    def coastline(self) -> "Coastline":
        """The coastline that the run was made with."""
        from grids.coast.coastline import open_coastline

        if self.settings.coast != "model":
            return open_coastline(self.settings.coast)
        from grids.coast.from_raster import mask_coast

        return mask_coast("the ocean model's mask", self.grid)

    def _by_site(self, entries: np.ndarray, indices: int) -> sparse.csr_array:
        """Sum accumulator entries over (farm, index), with the farms in the order of `sites`."""
        whole = by_source(entries, self.batches, (len(self.state.record.sites), indices))
        return whole[self._source_numbers]

    @cached_property
    def _source_numbers(self) -> np.ndarray:
        return self.state.sites.index.get_indexer(self.sites.index)
