"""What all readers of frames share, on a grid or on a mesh.

A frame is the ocean at one of the files' times, in the layout of grids.structured.columns.
"""

import threading
import weakref
from collections.abc import Callable, Mapping, Sequence
from math import prod
from typing import Any

import numpy as np

from grids.ocean.files.ocean_file import OceanFile
from grids.ocean.frames.keeping import KeptFrames, digest
from grids.ocean.frames.space import FRAME
from grids.ocean.layout.series import OceanSeries
from grids.ocean.layout.timeline import Record
from grids.structured.columns import (
    DIFFUSIVITY,
    SALINITY,
    TEMPERATURE,
    UPWARD,
    Columns,
    Frame,
    node_depths,
)
from licedrift_base.cache import frames_limit, source_checksum
from licedrift_base.errors import InputError
from licedrift_base.times import WEEK, format_time

SPEED_LIMIT = 10.0  # m/s; the strongest tidal races on Earth
HIGHEST_TIDE = 20.0  # metres
_OPEN_FILES = 8
_LARGEST_REUSED = 100e6  # bytes; most of a larger frame is never read, and so takes no memory
# Each field's place in a frame, and its believable range. Models overshoot a little near rivers.
CENTRED = {
    "temperature": (TEMPERATURE, (-5.0, 45.0)),
    "salinity": (SALINITY, (-5.0, 50.0)),
    "diffusivity": (DIFFUSIVITY, (-1e-3, 1e3)),
    "w": (UPWARD, (-SPEED_LIMIT, SPEED_LIMIT)),
}
# A frame with no value as large holds only zeros, or salinity in kg/kg.
_LEAST = {"temperature": 1e-3, "salinity": 0.1}


class FrameSource:
    """Fills frames. Several threads may each fill a frame of their own.

    Parameters
    ----------
    ocean
        The open files.
    max_depth
        How far down the frames reach, in metres.
    constants
        A temperature (degrees C) or a salinity to use in place of the files'.
    more
        Any of "diffusivity" and "w", in that order, to read too.
    """

    def __init__(
        self,
        ocean: OceanSeries,
        max_depth: float,
        constants: Mapping[str, float] | None = None,
        more: Sequence[str] = (),
    ) -> None:
        self.ocean = ocean
        self.grid = ocean.grid
        self.columns = Columns(self.grid.sea)
        self.nodes = node_depths(max_depth)
        self._constants = dict(constants or {})
        self._centred = ["temperature", "salinity", *more]  # the fields at the cell centres
        self.shape = (self.columns.count, 2 + len(self._centred), len(self.nodes))  # of a frame
        self._bridges_gaps = False
        self._tidal = False  # whether the sea level is read
        self._in_one_piece = False  # whether a frame is always read whole
        self._servers = [file for file in ocean.files if isinstance(file.source, str)]
        # Loaders of the frames from before the files begin, by time.
        self.saved: dict[int, Callable[[], Frame]] = {}
        self._recent: dict[OceanFile, None] = {}
        self._checked: set[OceanFile] = set()
        self._lock = threading.Lock()
        self._kept: KeptFrames | None = None
        self._recipe_name = ""
        self._spare: list[np.ndarray] = []  # the memory of frames that are no longer used

    def keep_frames(self) -> None:
        """Use the cache from now on, if a week of frames would fit in it."""
        frame_bytes = 4 * prod(self.shape)
        if frame_bytes * WEEK / (self.ocean.spacing or WEEK) > frames_limit():
            return
        self._kept = KeptFrames(self.columns, frame_bytes // self.columns.count)
        settings = (self.nodes, self._centred, sorted(self._constants.items()), self.roles)
        self._recipe_name = digest(source_checksum("grids"), settings, self._recipe())

    @property
    def roles(self) -> list[str]:
        """The fields that are read from the files."""
        roles = ["u", "v", *self._centred_in_files]
        if self._tidal:
            roles.append("zeta")
        if self.ocean.holds("wet"):
            roles.append("wet")
        return roles

    @property
    def _centred_in_files(self) -> list[str]:
        return [role for role in self._centred if role not in self._constants]

    @property
    def first_time(self) -> int:
        """The time of the first frame."""
        return min([*self.saved, int(self.ocean.times[0])])

    def frame_times(self, start: int, end: int, longest_gap: float | None) -> np.ndarray:
        """The times of the frames that a period needs, once it is sure that all are there."""
        first = int(self.ocean.times[0])
        saved = sorted(self.saved)
        if start >= first or not saved or start < saved[0]:
            return self.ocean.frame_times(start, end, self.roles, longest_gap)
        self.ocean.refuse_gap(saved[-1], first, longest_gap)
        return np.append(
            saved, self.ocean.frame_times(first, max(end, first), self.roles, longest_gap)
        )

    def begin(self, time: int) -> Frame:
        """A frame to load tiles into: a blank one, or the saved one from before the files begin."""
        if time in self.saved:
            return self.saved[time]()
        return self.blank(time)

    def blank(self, time: int) -> Frame:
        """A frame with no tile loaded."""
        # New memory costs as much to clear as to fill. An old frame's has its zeros in the right
        # places, and its other values are overwritten before they are read.
        with self._lock:
            values = self._spare.pop() if self._spare else np.zeros(self.shape, np.float32)
        frame = Frame(time, values, ~self.columns.wet_tiles)
        if self._in_one_piece or values.nbytes < _LARGEST_REUSED:
            weakref.finalize(frame, self._spare.append, values)
        return frame

    def load(self, frame: Frame, tiles: np.ndarray) -> Frame:
        """Fill those of the marked tiles that the frame still lacks."""
        if not (tiles & ~frame.loaded).any():
            return frame
        if frame.time in self.saved:
            raise InputError(
                f"The run needs the ocean at {format_time(frame.time)} in a place where it has "
                "not saved it; add the ocean file that holds that time."
            )
        if self._in_one_piece:
            tiles = self.columns.wet_tiles
        lacking = np.flatnonzero(tiles & ~frame.loaded)
        name = self._name_in_cache(frame.time)
        if self._kept and name:
            lacking = self._take_kept(self._kept, name, frame, lacking)
        if len(lacking):
            self._decode(frame, lacking)
            if self._kept and name and name == self._name_in_cache(frame.time):
                self._kept.keep(name, frame, lacking, self._bridges_gaps)
        frame.loaded |= tiles
        return frame

    def _take_kept(
        self, kept: KeptFrames, name: str, frame: Frame, tiles: np.ndarray
    ) -> np.ndarray:
        """Fill some tiles from the cache, and return those that it lacks."""
        lacking, bridged = kept.take(name, frame, tiles)
        if bridged:
            self._allow_coastal_gaps()  # for its warning
        if not self._in_one_piece and "w" not in self._centred:
            return lacking
        if len(lacking):
            return tiles
        self._add_tide(frame)
        return lacking

    def _name_in_cache(self, time: int) -> str | None:
        """None if frames are not kept, or if this one's files could change unseen."""
        if not self._kept:
            return None
        records = [one for role in self.roles for one in self.ocean.fields[role].around(time)]
        stamps = {file: file.stamp for file in {record.variable.file for record in records}}
        if None in stamps.values():
            return None
        sources = [(stamps[one.variable.file], one.variable.choice, one.index) for one in records]
        return (
            digest(self._recipe_name, repr((time, [one.time for one in records], sources))) + FRAME
        )

    def _decode(self, frame: Frame, tiles: np.ndarray) -> None:
        # A server's frames can move along its time axis while they are read. Then read again.
        while True:
            editions = [server.edition for server in self._servers]
            try:
                self._fill(frame, tiles)
            except InputError:
                if editions == [server.look_again() for server in self._servers]:
                    raise
            else:
                if editions == [server.look_again() for server in self._servers]:
                    return

    def check_file(self, file: OceanFile) -> None:
        """Refuse a file that has another coast or mesh than the others."""
        raise NotImplementedError

    def _fill(self, frame: Frame, tiles: np.ndarray) -> None:
        """Fill every field of a frame in the tiles of some numbers."""
        raise NotImplementedError

    def _add_tide(self, frame: Frame) -> None:
        """Give a frame the water depth and the sea level that `_fill` would."""
        raise NotImplementedError

    def _recipe(self) -> Any:
        """All that a frame's values depend on, beside its records and the settings."""
        raise NotImplementedError

    def _allow_coastal_gaps(self) -> None:
        """Bridge the gaps that some files have in their currents by the coast."""

    def _use(self, file: OceanFile) -> None:
        """Check a file at its first use. Those that the run has passed are closed, for memory."""
        if file not in self._checked:
            self.check_file(file)
            self._checked.add(file)
        with self._lock:
            self._recent.pop(file, None)
            self._recent[file] = None
            oldest = next(iter(self._recent))
            if len(self._recent) > _OPEN_FILES:
                del self._recent[oldest]
                oldest.close()


def refuse_if_empty(role: str, record: Record, largest: float) -> None:
    """Refuse a record whose largest value is too small to be true."""
    if largest < _LEAST.get(role, 0):
        variable = record.variable
        raise InputError(
            f"{variable.file.name}: {variable.name} is nowhere over {largest:.3g} near the "
            f"larvae at {format_time(record.time)}; check its units, and that the frame "
            "was written. For a lake, give a constant."
        )


def bad_value(name: str, record: Record, value: float, place: str, mask: str) -> InputError:
    """The error for a value in the sea that is missing or unbelievable.

    `mask` is the variable that would have said that the place is dry.
    """
    what = f"is {value:.5g}, which cannot be right,"
    cure = "check its units and its packing"
    if np.isnan(value):
        what = "is missing (a fill value)"
        cure = f"the file is damaged, its mask is wrong, or it has lost its {mask}"
    elif 260 < value < 320:
        cure = "if that is kelvin, set the variable's units to K"
    return InputError(
        f"{record.variable.file.name}: {name} {what} in the sea at {format_time(record.time)}, "
        f"by {place}; {cure}."
    )
