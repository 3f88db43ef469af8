"""Keep the ocean frames round the present loaded where particles can get to, and read ahead.

A frame is read only in the tiles of the grid that are within *reach* of a particle: the furthest,
in cells, that the fastest loaded current and the random steps can take one in an interval. Later
frames are read by idle threads, for a guess at that reach. If it falls short, the rest is read when
it is needed, so a guess can cost time but cannot change a result.
"""

from bisect import bisect_right
from functools import partial
from math import prod

import numpy as np

from grids.ocean.frames.source import FrameSource
from grids.structured.columns import Frame, tiles_near
from licedrift_base.thread_pool import Job, ThreadPool
from licedrift_base.times import DAY

# Frames to read ahead: enough to keep the helper threads busy, within a limit of memory.
_FEWEST_AHEAD = 2
_MOST_AHEAD = 6
_BYTES_AHEAD = 100e6
_BYTES_PER_VALUE = 4
_STENCIL = 2  # cells beyond a particle whose values it uses


class Forcing:
    """The ocean frames of one run, whose `times` are seconds since 1970."""

    def __init__(self, reader: FrameSource, times: np.ndarray, pool: ThreadPool) -> None:
        self.times = times
        self._reader = reader
        self._pool = pool
        self._frames: dict[int, Job] = {}
        self._reach = 0.0
        fitting = int(_BYTES_AHEAD / (_BYTES_PER_VALUE * prod(reader.shape)))
        self._ahead = min(max(fitting, _FEWEST_AHEAD), _MOST_AHEAD)

    def around(
        self, start: int, end: int, occupied: np.ndarray, mixing: float
    ) -> tuple[Frame, Frame]:
        """The frames before and after an interval, loaded as far as any particle can get.

        Parameters
        ----------
        start, end
            Seconds since 1970, with no frame between them.
        occupied
            Marks the patches of the grid that hold particles.
        mixing
            The furthest, in cells, that random steps can take a particle in the interval.
        """
        first = self._index(start)
        self.forget_before(start)
        self._request(range(first, first + 2), occupied, self._reach)
        queued = list(self._frames.values())
        before, after = (self._frames[index].result(queued) for index in (first, first + 1))
        # New tiles can hold faster currents, which reach yet more tiles.
        while True:
            reach = max(before.top_speed, after.top_speed) * (end - start) + mixing
            # Remembered over a tide, since a frame that falls short is decoded twice.
            self._reach = max(reach, self._reach * 0.5 ** ((end - start) / DAY))
            needed = tiles_near(occupied, reach + _STENCIL)
            if (before.loaded & after.loaded)[needed].all():
                return before, after
            # Take a margin, since a chunk costs the same for one tile as for all of its own.
            wider = tiles_near(occupied, 2 * reach + _STENCIL)
            other = self._pool.queue(partial(self._reader.load, after, wider))
            self._reader.load(before, wider)
            other.result()

    def forget_before(self, time: int) -> None:
        """Give back the memory of the frames that are not needed from a time on."""
        first = self._index(time)
        self._frames = {index: job for index, job in self._frames.items() if index >= first}

    def read_ahead(self, start: int, occupied: np.ndarray) -> None:
        """Queue the next frames, for the tiles that particles will probably be near."""
        first = self._index(start) + 2
        indices = range(first, min(first + self._ahead, len(self.times)))
        # The further ahead, the more the particles may have spread.
        self._request(indices, occupied, (1.5 + self._ahead / 4) * self._reach)

    def _index(self, time: int) -> int:
        """The number of the frame that begins the interval round a time."""
        return min(bisect_right(self.times, time), len(self.times) - 1) - 1

    def _request(self, indices: range, occupied: np.ndarray, reach: float) -> None:
        """Queue the reading of those frames that are not queued already."""
        if new := [index for index in indices if index not in self._frames]:
            tiles = tiles_near(occupied, reach + _STENCIL)
            for index in new:
                read = partial(self._read, int(self.times[index]), tiles)
                self._frames[index] = self._pool.queue(read)

    def _read(self, time: int, tiles: np.ndarray) -> Frame:
        return self._reader.load(self._reader.begin(time), tiles)
