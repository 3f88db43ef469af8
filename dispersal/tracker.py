"""Take a run from hour to hour: release larvae, fetch frames, and start the kernel's threads."""

from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise

import numpy as np
import pandas as pd
import psutil

from dispersal import sums
from dispersal.block import BLOCK, LANES, survival
from dispersal.encounters import index_targets
from dispersal.forcing import Forcing
from dispersal.kernel import advance
from dispersal.light import Daylight
from dispersal.parameters import Parameters
from dispersal.particles import Particles
from dispersal.randomness import NORMALS, site_key
from dispersal.release import Schedule
from dispersal.state import (
    COPEPODID,
    DIED,
    EXPIRED,
    LEFT_DOMAIN,
    LIVE,
    NAUPLIUS,
    PARTICLE,
    PLACE,
    RELEASED,
    Rules,
    Sea,
    Steps,
    Tallies,
)
from grids.columns import TEMPERATURE, Frame
from grids.compiled import uncompiled
from grids.errors import InputError
from grids.frames import FrameReader
from grids.ocean import Ocean
from grids.times import DAY, HOUR


class Tracker:
    """The larvae of some sites in an ocean, from a start to an end (seconds since 1970).

    `sites` is indexed by site id, with grid coordinates x and y in sea cells. Each is a target,
    and a source as far as `rates` (see dispersal.release) says so. Close the tracker after use.
    """

    def __init__(
        self,
        ocean: Ocean,
        sites: pd.DataFrame,
        rates: pd.DataFrame,
        parameters: Parameters,
        period: tuple[int, int],
        threads: int,
    ) -> None:
        self.grid, self.sites, self.parameters = ocean.grid, sites, parameters
        self.start, self.end = period
        self.time = self.start
        self.dt = parameters.time_step(self.grid.cell_size)
        self.particle_steps = 0
        reader, frame_times = _open_frames(ocean, parameters, period)
        self.columns, self._nodes = reader.columns, reader.nodes
        self._rules, self._bounds = _rules(parameters), parameters.bounds(self.grid.sea.shape)
        self._daylight = Daylight(
            self.columns.gather(self.grid.lon), self.columns.gather(self.grid.lat),
            parameters.light_threshold, parameters.light_attenuation,
        )  # fmt: skip
        self._places = self._describe_places()
        self._rimmed = np.pad(self.columns.of_cell, 1, mode="edge").ravel()
        self._homes = self._describe_homes()
        x, y = (np.array(self._homes[axis]) for axis in "xy")
        self._targets = index_targets(self.grid, self.columns, x, y, parameters.radius)
        self._schedule = Schedule(rates, sites.index, parameters)
        _refuse_too_many(self._schedule.most_particles(*period), parameters, period, len(sites))

        count = len(sites)
        self.particles = Particles(count)
        self.tallies = Tallies(
            budget=sums.new_sums(4 * count),
            density=sums.new_sums(2 * self.columns.count),
            links=sums.new_sums(3 * count * count),
            encounters=np.zeros(count * count * self._rules.age_weeks, np.int64),
        )
        self._scratch = [np.zeros(1, BLOCK) for _ in range(threads)]
        self._pool = ThreadPoolExecutor(threads, "licedrift")
        self._forcing = Forcing(reader, frame_times, self._pool)

    def close(self) -> None:
        """Stop the threads."""
        self._pool.shutdown(cancel_futures=True)

    def release(self) -> None:
        """Put the coming hour's larvae into the sea."""
        sources, larvae, depth, copies = self._schedule.hour(self.time, self._hatching_temperature)
        models = self._homes[sources]
        models["larvae"], models["hour"] = larvae / copies, (self.time - self.start) // HOUR
        models["z"] = np.minimum(depth, self._places["seabed"][models["column"]])
        self.particles.release(models, copies, self.time, self.tallies.budget)

    def advance_hour(self) -> None:
        """Move every particle on by an hour, and add the hour to the tallies."""
        times, end = self._forcing.times, self.time + HOUR
        inside = times[np.searchsorted(times, self.time, "right") : np.searchsorted(times, end)]
        for start, stop in pairwise([self.time, *inside.tolist(), end]):
            self._advance(start, stop, ends_hour=stop == end)
        self.time = end

    def take_density(self, hours: int) -> tuple[np.ndarray, np.ndarray]:
        """Mean nauplii and copepodids per m2 over (y, x), in the hours since the last call."""
        larvae = sums.totals(self.tallies.density).reshape(-1, 2) / hours
        self.tallies.density[:] = 0
        area, inside = (
            np.full(self.grid.sea.shape, np.nan),
            np.s_[slice(*self._bounds[2:]), slice(*self._bounds[:2])],
        )
        area[inside] = self.grid.cell_area[inside]
        return (
            self.columns.scatter(larvae[:, NAUPLIUS]) / area,
            self.columns.scatter(larvae[:, COPEPODID]) / area,
        )

    def living(self) -> tuple[np.ndarray, np.ndarray]:
        """The particles that are larvae now, and how many each stands for."""
        rows = self.particles.rows[self.particles.rows["status"] == LIVE]
        age = self.time - self.start - rows["hour"].astype(float) * HOUR
        return rows, rows["larvae"] * uncompiled(survival)(age, self._rules.mortality)

    def water(self, field: int, columns: np.ndarray, depths: np.ndarray) -> np.ndarray:
        """A field of grids.columns now, at some columns and depths."""
        tiles = np.zeros(self.columns.tile_shape, bool)
        tiles.flat[self.columns.tile[columns]] = True
        before, after = self._forcing.around(self.time, self.time, tiles, 0.0)
        position = np.interp(depths, self._nodes, np.arange(len(self._nodes)))
        node = np.minimum(position.astype(int), len(self._nodes) - 2)
        early, late = (
            frame.values[columns, field, node] * (1 - (position - node))
            + frame.values[columns, field, node + 1] * (position - node)
            for frame in (before, after)
        )
        return early + _shares(np.array(self.time), before, after) * (late - early)

    def budget(self) -> pd.DataFrame:
        """Larvae by source: released = alive + died + expired + left_domain."""
        closed = sums.totals(self.tallies.budget).reshape(-1, 4)
        rows, weight = self.living()
        alive, died = (
            np.bincount(rows["source"], larvae, len(self.sites))
            for larvae in (weight, rows["larvae"] - weight)
        )
        return pd.DataFrame(
            {
                "released": closed[:, RELEASED],
                "alive": alive,
                "died": closed[:, DIED] + died,
                "expired": closed[:, EXPIRED],
                "left_domain": closed[:, LEFT_DOMAIN],
            },
            index=self.sites.index,
            dtype=float,
        )

    def _advance(self, start: int, end: int, ends_hour: bool) -> None:
        order, holds_particles = self.particles.by_place(self.columns.tile_start)
        if not len(order):
            return
        occupied = holds_particles.reshape(self.columns.tile_shape)
        first_whole = start + (self.start - start) % self.dt
        edges = np.unique([start, *range(first_whole, end, self.dt), end])
        before, after = self._forcing.around(start, end, occupied, self._mixing_reach(edges))
        height, width = self.grid.sea.shape
        sea = Sea(
            self._rimmed, width, height, self._bounds, self._places,
            before.values.ravel(), after.values.ravel(), *before.values.shape[1:],
        )  # fmt: skip
        lit_depths = self._daylight.lit_depths((edges[:-1] + edges[1:]) / 2)
        steps = Steps(edges, _shares(edges, before, after), lit_depths, self.start, ends_hour)
        shared = (self.particles.rows, self.particles.visited, order, np.zeros(1, np.int64))
        tasks = [
            self._pool.submit(
                advance, *shared, scratch, sea, steps, self._targets, self._rules, self.tallies
            )
            for scratch in self._scratch[: -(-len(order) // LANES)]
        ]
        # Queued after the kernel, so that decoding fills the threads' idle time.
        self._forcing.read_ahead(start, occupied)
        for task in tasks:
            task.result()
        self.particle_steps += len(order) * (len(edges) - 1)

    def _mixing_reach(self, edges: np.ndarray) -> float:
        """The furthest that the random steps can take a particle, in cells."""
        spreads = np.sqrt(2 * self._rules.horizontal_diffusivity * np.diff(edges))
        return float(spreads.sum() * NORMALS[-1] * self._cells_per_metre)

    def _hatching_temperature(self, sources: np.ndarray) -> np.ndarray:
        columns = self._homes["column"][sources]
        return self.water(TEMPERATURE, columns, np.array(self.parameters.hatching_depth))

    def _describe_places(self) -> np.ndarray:
        places = np.zeros(self.columns.count, PLACE)
        places["per_width"] = 1 / self.columns.gather(self.grid.geometry.width)
        places["per_height"] = 1 / self.columns.gather(self.grid.geometry.height)
        places["seabed"] = self.columns.gather(self.grid.depth)
        places["light_patch"] = self._daylight.patch
        self._cells_per_metre = max(places["per_width"].max(), places["per_height"].max())
        return places

    def _describe_homes(self) -> np.ndarray:
        """A particle at each site, for releases to copy."""
        homes = np.zeros(len(self.sites), PARTICLE)
        homes["x"], homes["y"] = self.sites["x"], self.sites["y"]
        j, i = (np.floor(homes[axis] + 0.5).astype(int) for axis in "yx")
        if not (self.grid.contains(homes["x"], homes["y"]).all() and self.grid.sea[j, i].all()):
            raise ValueError("Every site must lie in a sea cell.")
        homes["column"], homes["source"] = self.columns.of_cell[j, i], np.arange(len(homes))
        keys = [site_key(self.parameters.seed, site) for site in self.sites.index]
        homes["key"] = np.array(keys, np.uint64)
        return homes


def _refuse_too_many(
    per_hour: int, parameters: Parameters, period: tuple[int, int], sites: int
) -> None:
    """Even in the warmest water, particles gather for so many hours before any is too old."""
    hours = min((period[1] - period[0]) / HOUR, parameters.infective_until / 20 * 24)
    needed = per_hour * hours * (PARTICLE.itemsize + sites / 8)
    if needed > psutil.virtual_memory().total or per_hour * hours > 2**31:
        raise InputError(
            f"The sites release up to {per_hour:,} particles an hour, which would take over "
            f"{needed / 1e9:,.0f} GB of memory; lower particles_per_hour."
        )


def _shares(times: np.ndarray, before: Frame, after: Frame) -> np.ndarray:
    return (times - before.time) / (after.time - before.time)


def _open_frames(
    ocean: Ocean, parameters: Parameters, period: tuple[int, int]
) -> tuple[FrameReader, np.ndarray]:
    given = {"temperature": parameters.temperature, "salinity": parameters.salinity}
    constants = {role: value for role, value in given.items() if value is not None}
    model_mixing = parameters.vertical_mixing == "model"
    reader = FrameReader(ocean, parameters.max_depth, constants, model_mixing)
    gap = parameters.max_ocean_gap
    return reader, ocean.frame_times(*period, reader.roles, gap * HOUR if gap else None)


def _rules(parameters: Parameters) -> Rules:
    model_mixing = parameters.vertical_mixing == "model"
    tracked_until = max(parameters.encounters_until, parameters.infective_until)
    return_depth = parameters.return_depth
    derived = {
        "slide": parameters.coast_rule == "slide",
        "model_mixing": model_mixing,
        "vertical_diffusivity": (
            parameters.max_vertical_diffusivity if model_mixing else parameters.vertical_diffusivity
        ),
        "return_depth": parameters.max_depth - 1 if return_depth is None else return_depth,
        "mortality": parameters.mortality / DAY,
        "tracked_until": tracked_until,
        "age_weeks": int(tracked_until / parameters.min_ageing_temperature / 7) + 1,
    }
    values = parameters.model_dump() | derived
    return Rules._make(values[name] for name in Rules._fields)
