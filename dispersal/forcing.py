"""Keep the frames round the present loaded where particles can get to, and read ahead."""

from bisect import bisect_right
from concurrent.futures import Executor, Future

import numpy as np

from grids.columns import TILE, Frame
from grids.frames import FrameReader

_FRAMES_AHEAD = 2
_STENCIL = 2  # cells beyond a particle whose values it uses


def widen(tiles: np.ndarray, cells: float) -> np.ndarray:
    """The tiles within so many cells of the marked ones, along both axes."""
    wide = tiles.copy()
    for _ in range(min(int(np.ceil(cells / TILE)), max(tiles.shape))):
        for view in (wide, wide.T):
            before = view.copy()
            view[1:] |= before[:-1]
            view[:-1] |= before[1:]
    return wide


class Forcing:
    """The frames of one run."""

    def __init__(self, reader: FrameReader, times: np.ndarray, pool: Executor) -> None:
        self.times = times
        self._reader, self._pool = reader, pool
        self._frames: dict[int, Future[Frame]] = {}
        self._reach = 0.0

    def around(
        self, start: int, end: int, occupied: np.ndarray, mixing: float
    ) -> tuple[Frame, Frame]:
        """The frames before and after an interval, loaded as far as any particle can get.

        `mixing` is the furthest, in cells, that random steps can take one in the interval.
        """
        first = self._index(start)
        for index in [index for index in self._frames if index < first]:
            del self._frames[index]
        self._request(range(first, first + 2), widen(occupied, self._reach + _STENCIL))
        before, after = self._frames[first].result(), self._frames[first + 1].result()
        # New tiles can hold faster currents, which reach yet more tiles.
        while True:
            reach = max(before.top_speed, after.top_speed) * (end - start) + mixing
            self._reach = reach if end > start else self._reach
            needed = widen(occupied, reach + _STENCIL)
            if (before.loaded & after.loaded)[needed].all():
                return before, after
            self._reader.load(before, needed)
            self._reader.load(after, needed)

    def read_ahead(self, start: int, occupied: np.ndarray) -> None:
        """Queue the next frames, for the tiles that particles will probably be near."""
        first = self._index(start) + 2
        indices = range(first, min(first + _FRAMES_AHEAD, len(self.times)))
        self._request(indices, widen(occupied, 2 * self._reach + _STENCIL))

    def _index(self, time: int) -> int:
        return min(bisect_right(self.times, time), len(self.times) - 1) - 1

    def _request(self, indices: range, tiles: np.ndarray) -> None:
        for index in indices:
            if index not in self._frames:
                frame = self._reader.empty(int(self.times[index]))
                self._frames[index] = self._pool.submit(self._reader.load, frame, tiles)
