"""Take particles from hour to hour: release them, fetch frames, and start the kernel's threads.

For each hour, the caller calls `Tracker.release` and then `Tracker.advance_hour`, and now and then
collects the results with `Tracker.take_sums`. An hour is cut into intervals at the ocean frames
within it, and each interval is one call of the kernel (dispersal.kernel.step) on every thread.
"""

from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from dispersal.biology.eggs import hatching_rate
from dispersal.biology.light import Daylight
from dispersal.biology.mortality import survival
from dispersal.kernel.accumulator import (
    ALIVE,
    BUDGET,
    DIED,
    FIRST_SUM,
    ONE,
    RELEASED,
    Accumulator,
    combined,
    keys_of,
    merged,
)
from dispersal.kernel.arrays import LIVE, Steps, Tallies
from dispersal.kernel.block import aligned_zeros
from dispersal.kernel.randomness import NORMALS
from dispersal.kernel.regridding import Regridding
from dispersal.kernel.targets import NO_COVER, Cover, index_targets
from dispersal.release.batches import shapes_at
from dispersal.release.rates import REFERENCE_TEMPERATURE
from dispersal.settings.groups import BiologySettings, ReleaseSettings
from dispersal.settings.parameters import Parameters
from dispersal.settings.rules import rules_from
from dispersal.tracking.forcing import Forcing
from dispersal.tracking.particles import Particles
from dispersal.tracking.places import particles_at_sites
from dispersal.tracking.waters import GridWaters, MeshWaters
from grids.mesh.mesh import Mesh
from grids.ocean.frames.source import FrameSource
from grids.ocean.layout.series import OceanSeries
from grids.ocean.opening import frames_of
from grids.structured.columns import TEMPERATURE, Frame
from licedrift_base.intrinsics import LANES
from licedrift_base.jit import compile_aside
from licedrift_base.thread_pool import ThreadPool
from licedrift_base.times import DAY, HOUR

_WORTH_A_THREAD = 512  # particles
# The most keys that one particle can add to an accumulator in an interval.
_KEYS_PER_TARGET = 4  # arrived, exposure, travel and encounters
_OTHER_KEYS = 5  # density on two grids, presence, and two fates


@dataclass(frozen=True)
class Case:
    """What all the parts of a run share.

    `sites` is indexed by site id, with grid coordinates x and y in sea cells. Each is a target.
    """

    parameters: Parameters
    start: int  # seconds since 1970
    sites: pd.DataFrame
    batches: np.ndarray
    cover: Cover = NO_COVER
    regridding: Regridding | None = None
    targets: pd.DataFrame | None = None  # in place of the sites
    presence: bool = True  # whether to sum dispersal.kernel.accumulator.PRESENCE


class Tracker:
    """The particles of some of a case's batches, through a period. Close it after use.

    Parameters
    ----------
    reader
        The ocean's frames, from `open_frames`.
    case
        The run's settings, sites and batches.
    releasing
        The numbers of the batches that this tracker releases.
    period
        Its start and end, in seconds since 1970.
    threads
        How many threads share the work. The results do not depend on it.
    """

    def __init__(
        self,
        reader: FrameSource,
        case: Case,
        releasing: np.ndarray,
        period: tuple[int, int],
        threads: int,
    ) -> None:
        self.grid = reader.grid
        self.sites = case.sites
        parameters = case.parameters
        self.parameters = parameters
        self.start = case.start
        self.time = period[0]
        self.dt = parameters.time_step(self.grid.cell_size)
        self.particle_steps = 0
        frame_times = reader.frame_times(*period, parameters.longest_gap)
        self.columns = reader.columns
        self._nodes = reader.nodes
        self._batch_numbers = releasing
        self._batches = case.batches[releasing]
        self._rules = rules_from(parameters)
        self._survival = _survival_by_hour((period[1] - self.start) // HOUR, parameters)
        self._daylight = Daylight(
            self.columns.gather(self.grid.lon), self.columns.gather(self.grid.lat),
            parameters.light_threshold, parameters.light_attenuation,
        )  # fmt: skip
        tile_count = self.columns.wet_tiles.size
        pairs = np.unique(self._daylight.patch.astype(int) * tile_count + self.columns.tile)
        self._patches_in_tiles = np.divmod(pairs, tile_count)
        self._site_particles = particles_at_sites(
            self.grid, self.columns, self.sites, parameters.seed
        )
        targets = self.sites if case.targets is None else case.targets
        x, y = (np.array(targets[axis], float) for axis in "xy")
        self._presence = case.presence
        self._targets = index_targets(self.grid, self.columns, case.cover, x, y, parameters.radius)
        lit = (self.columns, self._daylight.patch, self._targets)
        on_mesh = self.grid if isinstance(self.grid, Mesh) else None
        self._waters = (
            MeshWaters(on_mesh, *lit) if on_mesh else GridWaters(self.grid, *lit, parameters)
        )
        self._regridded = (np.zeros((0, 2, 3)), 0, 0)
        regridding = case.regridding
        if regridding:
            height, width = regridding.grid.sea.shape
            self._regridded = (np.ascontiguousarray(regridding.maps), width, height)

        self.particles = Particles(len(self._targets.x))
        keys_per_block = LANES * (_KEYS_PER_TARGET * len(self._targets.x) + _OTHER_KEYS)
        self._accumulators = [Accumulator(keys_per_block) for _ in range(threads)]
        self._released: list[np.ndarray] = []
        self._pool = ThreadPool(threads)
        self._forcing = Forcing(reader, frame_times, self._pool)
        if threads > 1:
            self._compile_kernel_aside(reader)

    def _compile_kernel_aside(self, reader: FrameSource) -> None:
        """After an install, another core compiles the kernel while this one does the readers."""
        nothing = np.zeros((1, *reader.shape[1:]), np.float32)
        sea = self._waters.between(*[Frame(0, nothing, np.zeros(0, bool))] * 2)
        edges = np.zeros(2, int)
        lit_depths = self._daylight.lit_depths(edges)
        steps = Steps(edges, edges / 1, lit_depths, self.start, True, self._survival)
        tallies = Tallies(self._accumulators[0].table, *self._regridded, self._presence)
        particles = self.particles
        compile_aside(
            self._waters.advance, particles.rows, particles.visited, particles.columns,
            np.zeros(0, "i4"), edges, aligned_zeros(1, self._waters.block), sea, steps,
            self._targets, self._rules, tallies,
        )  # fmt: skip

    def close(self) -> None:
        """Stop the threads."""
        self._pool.close()

    def release(self) -> np.ndarray:
        """Put the coming hour's particles into the sea, and return them."""
        hour = (self.time - self.start) // HOUR
        due = (self._batches["due"] <= hour) & (hour < self._batches["last"])
        batches = self._batches[due]
        templates = self._site_particles[batches["source"]]
        hatching = self._relative_hatching(batches, templates["column"], self.parameters)
        templates["first_shape"], templates["second_shape"] = shapes_at(batches, hour, hatching).T
        templates["batch"] = self._batch_numbers[due]
        templates["hour"] = hour
        seabed = self._waters.places["seabed"][templates["column"]]
        templates["z"] = np.minimum(batches["depth"], seabed)
        copies = np.array(batches["particles"])
        released = _budget_entries(templates, RELEASED, 1.0)
        released[:, FIRST_SUM:] *= copies[:, None]
        self._released.append(released)
        return self.particles.release(templates, copies, self.time)

    def _relative_hatching(
        self, batches: np.ndarray, columns: np.ndarray, settings: ReleaseSettings
    ) -> np.ndarray:
        """Hatching at the model's temperature over that at 10 C; 0 where a batch needs none."""
        hatching = np.zeros(len(batches))
        modelled = batches["shapes"][..., 2:].any(axis=(1, 2))  # c or d is not zero
        if modelled.any():
            in_model = self.water(TEMPERATURE, columns[modelled], np.array(settings.hatching_depth))
            temperatures = np.append(in_model, REFERENCE_TEMPERATURE)
            rates = hatching_rate(temperatures, settings)
            hatching[modelled] = rates[:-1] / rates[-1]
        return hatching

    def advance_hour(self) -> None:
        """Move every particle on by an hour, and add the hour to the tallies."""
        times = self._forcing.times
        end = self.time + HOUR
        inside = times[np.searchsorted(times, self.time, "right") : np.searchsorted(times, end)]
        for start, stop in pairwise([self.time, *inside.tolist(), end]):
            self._advance(start, stop, ends_hour=stop == end)
        self.time = end
        self._forcing.forget_before(end)

    def take_sums(self) -> np.ndarray:
        """The entries of dispersal.kernel.accumulator since the last call."""
        entries = combined(self._released)
        self._released = []
        for accumulator in self._accumulators:
            entries = merged(entries, accumulator.take())
        return entries

    def living(self) -> np.ndarray:
        """The particles that are larvae now."""
        rows = self.particles.rows
        return rows.compress(rows["status"] == LIVE)  # an index would copy them a field at a time

    def adrift(self) -> np.ndarray:
        """Accumulator entries that would close the budget now: the living, and their losses."""
        rows: Any = self.particles.rows
        live = rows["status"] == LIVE
        rows = {name: rows[name][live] for name in ("hour", "batch", "first_shape", "second_shape")}
        alive = share_alive(rows["hour"], (self.time - self.start) // HOUR, self.parameters)
        return combined(
            [_budget_entries(rows, ALIVE, alive), _budget_entries(rows, DIED, 1 - alive)]
        )

    def water(self, field: int, columns: np.ndarray, depths: np.ndarray) -> np.ndarray:
        """A field now, such as TEMPERATURE, at some sea columns and depths (m).

        It is linear between the nodes of depth, and between the frames.
        """
        patches = self.columns.patches_of(columns)
        before, after = self._forcing.around(self.time, self.time, patches, 0.0)
        position = np.interp(depths, self._nodes, np.arange(len(self._nodes)))
        node = np.minimum(position.astype(int), len(self._nodes) - 2)
        early, late = (
            frame.values[columns, field, node] * (1 - (position - node))
            + frame.values[columns, field, node + 1] * (position - node)
            for frame in (before, after)
        )
        return early + _frame_shares(np.array(self.time), before, after) * (late - early)

    def _advance(self, start: int, end: int, ends_hour: bool) -> None:
        """Move every particle through one interval, given in seconds since 1970."""
        order, columns = self.particles.by_place(self.columns.count)
        if not len(order):
            return
        occupied = self.columns.patches_of(columns)
        # Steps keep to multiples of dt from the run's start, and are also cut at the frames.
        first_whole = start + (self.start - start) % self.dt
        edges = np.array(sorted({start, *range(first_whole, end, self.dt), end}))
        before, after = self._forcing.around(start, end, occupied, self._mixing_reach(edges))
        sea = self._waters.between(before, after)
        lit_depths = self._daylight.lit_depths(
            (edges[:-1] + edges[1:]) / 2, self._light_patches_in(before.loaded)
        )
        shares = _frame_shares(edges, before, after)
        steps = Steps(edges, shares, lit_depths, self.start, ends_hour, self._survival)
        particles = self.particles
        next_claim = np.zeros(1, np.int64)

        def work(accumulator: Accumulator) -> None:
            block = aligned_zeros(1, self._waters.block)
            while True:
                # Making room may replace the table.
                tallies = Tallies(accumulator.table, *self._regridded, self._presence)
                finished = self._waters.advance(
                    particles.rows, particles.visited, particles.columns, order, next_claim, block,
                    sea, steps, self._targets, self._rules, tallies,
                )  # fmt: skip
                if finished:
                    return
                accumulator.make_room()

        of_helpers = self._accumulators[1 : 1 + len(order) // _WORTH_A_THREAD]
        jobs = [self._pool.queue(partial(work, accumulator)) for accumulator in of_helpers]
        # Queued after the kernel, so that decoding fills the helpers' idle time.
        self._forcing.read_ahead(start, occupied)
        work(self._accumulators[0])
        for job in jobs:
            job.result()
        self.particle_steps += len(order) * (len(edges) - 1)

    def _light_patches_in(self, tiles: np.ndarray) -> np.ndarray:
        """Marks the patches of daylight that reach into some marked tiles."""
        patches, their_tiles = self._patches_in_tiles
        marked = np.zeros(patches[-1] + 1, bool)
        marked[patches[tiles.ravel()[their_tiles]]] = True
        return marked

    def _mixing_reach(self, edges: np.ndarray) -> float:
        """The furthest that the random steps can take a particle, in cells."""
        spreads = np.sqrt(2 * self._rules.horizontal_diffusivity * np.diff(edges))
        return float(spreads.sum() * NORMALS[-1] * self._waters.cells_per_metre)


def share_alive(released: np.ndarray, now: int, parameters: BiologySettings) -> np.ndarray:
    """The share of larvae that are still alive.

    Parameters
    ----------
    released, now
        The hours of release and the present one, counted from the run's start.
    parameters
        Gives the mortality.
    """
    return _survival_by_hour(now - released.min(initial=now), parameters)[now - released]


def _survival_by_hour(oldest: int, parameters: BiologySettings) -> np.ndarray:
    """The share of larvae that live to each whole hour of age, up to the `oldest`."""
    per_second = parameters.steady_mortality / DAY
    # One by one, since NumPy's vector and scalar exp may round differently.
    return np.array([survival(hour * HOUR, per_second) for hour in range(oldest + 1)])


def _budget_entries(rows: Any, fate: int, share: np.ndarray | float) -> np.ndarray:
    """Entries that give a share of each particle's larvae a fate, rounded as `tally` rounds."""
    keys = keys_of(BUDGET, rows["batch"], fate)
    amounts = (rows[name] * share * ONE + 0.5 for name in ("first_shape", "second_shape"))
    return np.column_stack([keys, *(amount.astype(np.int64) for amount in amounts)])


def _frame_shares(times: np.ndarray, before: Frame, after: Frame) -> np.ndarray:
    """How far times are from the frame before (0) to the frame after (1)."""
    return (times - before.time) / (after.time - before.time)


def open_frames(ocean: OceanSeries, parameters: Parameters) -> FrameSource:
    """A reader of the frames that some settings need."""
    wanted = {
        "diffusivity": parameters.vertical_mixing == "model",
        "w": parameters.vertical_current,
    }
    more = [role for role, is_wanted in wanted.items() if is_wanted]
    reader = frames_of(ocean, parameters.max_depth, parameters.constants, more)
    reader.keep_frames()
    return reader
