"""A set of ocean files as one timeline on one grid."""

from collections.abc import Sequence
from types import TracebackType
from typing import Any, Self

import numpy as np

from grids.errors import InputError
from grids.horizontal import read_grid
from grids.levels import FIXED_DEPTHS, Levels, read_levels
from grids.orientation import check_orientation
from grids.reading import Reading
from grids.sources import open_sources
from grids.times import format_duration, format_period, format_time
from grids.variables import find_variables, timelines, usual_names

_GAP = 1.5  # times the usual spacing


class Ocean:
    """What some ocean files hold. Opening reads the grid and the times, but no currents."""

    def __init__(self, sources: Sequence[Any], reading: Reading | None = None) -> None:
        reading = reading or Reading()
        self._transform = reading.vertical_transform
        self.files = open_sources(sources, reading)
        try:
            self.currents, roles = find_variables(self.files)
            self.levels = read_levels(self.files, *roles["u"][0], self._transform)
            self.fields = timelines(roles)
            if not any(file.used_origin for file in self.files):
                reading.refuse_unused(["time_origin"], "since the files' times have dates.")
            if self.levels.transform == FIXED_DEPTHS:
                reading.refuse_unused(["vertical_transform"], "on files with fixed depths.")
            else:
                self._transform = self.levels.transform
            self._check_levels()
            self.grid = read_grid(self.files, self.currents, self.fields, self.levels)
            check_orientation(self.files, self.currents, self.grid)
        finally:
            self.close()
        self.times = np.array(sorted({*self.fields["u"].records, *self.fields["v"].records}))

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type | None, error: BaseException | None, trace: TracebackType | None
    ) -> None:
        self.close()

    def close(self) -> None:
        """Close every file."""
        for file in self.files:
            file.close()

    @property
    def title(self) -> str:
        """The title of the file with the first currents."""
        return self.fields["u"].first.file.title

    @property
    def spacing(self) -> int:
        """The usual time between frames, in seconds; 0 for a single frame."""
        steps = np.sort(np.diff(self.times))
        return int(steps[(len(steps) - 1) // 2]) if len(steps) else 0

    def levels_of(self, role: str) -> Levels:
        """The levels that a field lies on."""
        record = self.fields[role].first
        return read_levels(self.files, record.file, record.name, self._transform)

    def gaps(self, longest: float | None = None) -> list[tuple[int, int]]:
        """The frame times on both sides of each interval longer than usual, or than `longest` s."""
        limit = _GAP * self.spacing if longest is None else longest
        starts = np.flatnonzero(np.diff(self.times) > limit)
        return [(int(self.times[n]), int(self.times[n + 1])) for n in starts]

    def frame_times(
        self, start: int, end: int, roles: Sequence[str], longest_gap: float | None = None
    ) -> np.ndarray:
        """The times of the frames that a period needs, once it is sure that all are there."""
        if start < self.times[0] or end > self.times[-1]:
            raise InputError(
                f"The ocean files cover {format_period(*self.times[[0, -1]])}, but the run is "
                f"{format_period(start, end)}; add files, or change start and end."
            )
        for before, after in self.gaps(longest_gap):
            if before < end and after > start:
                self.refuse_gap(before, after, longest_gap)
        first = np.searchsorted(self.times, start, side="right") - 1
        times = self.times[first : np.searchsorted(self.times, end) + 1]
        for role in roles:
            self._check_field(role, times)
        return times

    def refuse_gap(self, before: int, after: int, longest: float | None) -> None:
        """Stop if two frames are further apart than usual, or than `longest` s."""
        if after - before > (longest or _GAP * self.spacing or np.inf):
            raise InputError(
                f"The ocean files have a gap of {format_duration(after - before)}, from "
                f"{format_period(before, after)}, in frames that are otherwise "
                f"{format_duration(self.spacing)} apart; add the missing file, or raise "
                "max_ocean_gap to interpolate across it."
            )

    def _check_field(self, role: str, times: np.ndarray) -> None:
        if role not in self.fields:
            cure = (
                "set vertical_mixing to constant"
                if role == "diffusivity"
                else f"give a constant with the setting {role}"
            )
            raise InputError(
                f"{self.fields['u'].first.file.name}: {role} is missing (no variable "
                f"{usual_names(role)}); add a file that has it, name it in the setting variables, "
                f"or {cure}."
            )
        field = self.fields[role]
        if absent := [time for time in times.tolist() if time not in field.records]:
            other = self.fields["u"].records.get(absent[0]) or self.fields["v"].records[absent[0]]
            raise InputError(
                f"{other.file.name} has {other.name} at {format_time(absent[0])}, but no file has "
                f"{field.first.name} then; every field is needed at every time."
            )

    def _check_levels(self) -> None:
        checked = set()
        for role in ("u", "v", "temperature", "salinity"):
            for file, name in self.fields[role].variables if role in self.fields else []:
                if (key := (file, file.dataset[name].dims[1])) in checked:
                    continue
                checked.add(key)
                if not read_levels(self.files, file, name, self._transform).matches(self.levels):
                    raise InputError(
                        f"{file.name}: {name} is on other levels than the currents of "
                        f"{self.fields['u'].first.file.name}; all the files must share one grid."
                    )
