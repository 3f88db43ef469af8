"""Carry out one task of a run's last segment, from its checkpoint if it has one.

A task releases some batches, and takes over some sites' particles from the segment before. It
tracks them hour by hour. At each midnight it saves the day's sums and then its particles, so a task
that is killed loses a day's work at most. Times are in seconds since 1970.
"""

import errno
from collections.abc import Callable
from contextlib import closing
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from dispersal.footprints.weighting import of_quantities
from dispersal.kernel.accumulator import BUDGET, PRESENCE
from dispersal.kernel.arrays import PARTICLE
from dispersal.release.batches import hours_due
from dispersal.settings.parameters import Parameters
from dispersal.tracking.tracker import Tracker, open_frames
from grids.ocean.frames.source import FrameSource
from grids.ocean.layout.series import OceanSeries
from grids.ocean.opening import open_ocean
from grids.structured.columns import SALINITY, TEMPERATURE
from licedrift.runs.stored import storage
from licedrift.runs.stored.saved_frames import saved_frames
from licedrift.runs.stored.state import ADRIFT, FINISHED, PARTICLES, State, day_of, sums_name
from licedrift.runs.tracking.saving import Saver
from licedrift.settings.ladim import LadimSettings
from licedrift.settings.run_groups import TrackingSettings
from licedrift_base.memory import give_back_freed
from licedrift_base.messages import collected_warnings
from licedrift_base.times import HOUR

# What is saved of each particle for tracks: what it keeps for life, which packs well, and the rest.
_FIXED_COLUMNS = ["batch", "hour", "copy", "first_shape", "second_shape"]
_TRACK_COLUMNS = [*_FIXED_COLUMNS, "x", "y", "z", "degree_days"]
_LARGEST_COPY = 40e6  # bytes of particles


class Task:
    """Some batches' releases, and some sources' particles from the segment before."""

    def __init__(self, state: State, number: int) -> None:
        segments = state.record.segments
        run_start = state.record.start
        self.number = number
        self.folder = state.task_folder(len(segments) - 1, number)
        self.end = state.end
        self._state = state
        self._batches = state.batches()
        self._releasing = np.flatnonzero(state.batch_tasks() == number)

        self._handover: int | None = None  # when it takes over older particles, if it does
        if len(segments) > 1 and number in segments[-1].takeover_tasks:
            self._handover = segments[-2].end

        own_batches = self._batches[self._releasing]
        first_hours = own_batches["due"].astype(int)
        last_hours = first_hours + hours_due(own_batches, (self.end - run_start) // HOUR)
        release_starts = (run_start + first_hours * HOUR).tolist()
        release_ends = (run_start + last_hours * HOUR).tolist()
        self.start = min([*release_starts, self._handover or self.end])
        self._gains_particles_until = max([*release_ends, self._handover or self.start])

    @property
    def finished(self) -> bool:
        """Whether nothing is left to do."""
        return (self.folder / FINISHED).exists()

    def reached(self) -> int:
        """The time of its checkpoint."""
        if self.finished:
            return self.end
        path = self.folder / PARTICLES
        return int(storage.load_arrays(path, "time")["time"]) if path.exists() else self.start

    def run(
        self,
        reader: FrameSource,
        settings: TrackingSettings,
        threads: int,
        on_hour: Callable[[int], None],
    ) -> None:
        """Track to the segment's end, or until no particle is left. `on_hour` gets each time."""
        period = (self.reached(), self.end)
        tracker = Tracker(reader, self._state.case(settings), self._releasing, period, threads)
        with closing(tracker), closing(Saver(threads)) as saver:
            days = self._restore(tracker)
            done = tracker.time == self.end
            if done:
                self._checkpoint(tracker, days, saver)
            while not done:
                self._advance_hour(tracker, settings)
                on_hour(tracker.time)
                at_end = tracker.time == self.end
                closes_day = day_of(tracker.time + HOUR) > day_of(tracker.time)
                if at_end or closes_day:
                    adrift = self._checkpoint(tracker, days, saver)
                    give_back_freed()  # or the holes that a day's sums leave add to the next peak
                    none_to_come = tracker.time >= self._gains_particles_until
                    done = at_end or (adrift == 0 and none_to_come)
            self._finish(tracker, days, saver)

    def _restore(self, tracker: Tracker) -> list[int]:
        """Give a new tracker its particles, and return the days whose sums are saved already."""
        if (self.folder / PARTICLES).exists():
            saved = storage.load_arrays(self.folder / PARTICLES)
            tracker.particles.adopt(saved.pop("rows"), saved.pop("visited"))
            tracker.particle_steps = int(saved["steps"])
            return saved["days"].tolist()
        if tracker.time == self._handover:
            self._take_over(tracker)
        return []

    def _advance_hour(self, tracker: Tracker, settings: TrackingSettings) -> None:
        """Release the hour's particles, and move all of them to its end."""
        self._save_positions(tracker, tracker.release(), "released", settings)
        tracker.advance_hour()
        self._save_positions(tracker, None, "adrift", settings)
        if tracker.time == self._handover:
            self._take_over(tracker)

    def _take_over(self, tracker: Tracker) -> None:
        """Adopt the particles that the segment before left, of this task's sites."""
        own_sites = np.array(self._state.record.segments[-1].takeover_tasks) == self.number
        in_use = self._batches["last"] > self._batches["first"]
        wanted = own_sites[self._batches["source"]] & in_use
        for folder in self._state.task_folders(-2):
            saved = storage.load_arrays(folder / PARTICLES, "rows", "visited")
            chosen = wanted[saved["rows"]["batch"]]
            tracker.particles.adopt(saved.pop("rows")[chosen], saved.pop("visited")[chosen])

    def _checkpoint(self, tracker: Tracker, days: list[int], saver: Saver) -> int:
        """Save the day's sums and then the particles, and return how many those are."""
        entries = tracker.take_sums()
        day = day_of(tracker.time)
        if len(entries):
            days.append(day)
        particles = tracker.particles
        particles.drop_gone()
        # A copy lets the tracking go on meanwhile.
        is_copied = particles.rows.nbytes + particles.visited.nbytes < _LARGEST_COPY
        arrays = {
            "rows": particles.rows.view(np.uint8).copy().view(PARTICLE)
            if is_copied
            else particles.rows,
            "visited": particles.visited.copy() if is_copied else particles.visited,
            "time": tracker.time,
            "steps": tracker.particle_steps,
            "days": np.array(days, int),
        }
        saver.begin(partial(self._save, day, entries, arrays))
        if not is_copied:
            saver.wait()
        return len(particles.rows)

    def _save(self, day: int, entries: np.ndarray, arrays: dict[str, Any]) -> None:
        if len(entries):
            storage.save_sums(self.folder / sums_name(day), of_quantities(entries, 0, BUDGET))
            storage.save_sums(
                self.folder / sums_name(day, "presence"), of_quantities(entries, PRESENCE, PRESENCE)
            )
        storage.save_arrays(self.folder / PARTICLES, arrays)

    def _finish(self, tracker: Tracker, days: list[int], saver: Saver) -> None:
        """Save what is still adrift, and then the summary that marks the task as finished."""
        storage.save_sums(self.folder / ADRIFT, tracker.adrift())
        rows = tracker.living()
        summary = {
            "days": days,
            "steps": tracker.particle_steps,
            "oldest_degree_days": float(rows["degree_days"].max(initial=0)),
            # Whole numbers, so that tasks add up alike however a run is split.
            "milli_degree_days": int((1000 * rows["degree_days"]).astype(int).sum()),
            "hours_adrift": int(((tracker.time - tracker.start) // HOUR - rows["hour"]).sum()),
        }
        saver.wait()
        storage.save_json(self.folder / FINISHED, summary)

    def _save_positions(
        self, tracker: Tracker, rows: np.ndarray | None, name: str, settings: LadimSettings
    ) -> None:
        """Save some particles, or with None all that live, if the run keeps tracks."""
        if not self._state.record.keeps_tracks:
            return
        if rows is None:
            rows = tracker.living()
        if not len(rows):
            return
        columns = {key: np.ascontiguousarray(rows[key]) for key in _TRACK_COLUMNS}
        if {"temp", "salt", "infect"} & set(settings.ladim_variables):
            for key, field in (("temperature", TEMPERATURE), ("salinity", SALINITY)):
                columns[key] = tracker.water(field, rows["column"], rows["z"]).astype("f4")
        path = self.folder / "tracks" / f"{(tracker.time - tracker.start) // HOUR}-{name}.parquet"
        storage.save_columns(path, columns, use_dictionary=_FIXED_COLUMNS, compression="lz4")


def frames_for(state: State, ocean: OceanSeries, settings: Parameters) -> FrameSource:
    """A reader of an ocean on the run's own grid, and of the frames that the run has saved."""
    ocean.grid = state.grid
    reader = open_frames(ocean, settings)
    reader.saved = saved_frames(state, reader)
    return reader


def run_task_elsewhere(
    folder: Path, number: int, sources: list[Any], settings: TrackingSettings, threads: int | None
) -> list[str]:
    """Carry out a task on a worker, and return its warnings."""
    state = State.open(folder)
    if state is None:
        raise FileNotFoundError(
            errno.ENOENT, "A worker cannot see the run; they must share a disk", str(folder)
        )
    with collected_warnings() as warnings, open_ocean(sources, settings) as ocean:
        task = Task(state, number)
        if not task.finished:
            reader = frames_for(state, ocean, settings)
            task.run(reader, settings, threads or settings.thread_count, lambda _: None)
    return warnings
