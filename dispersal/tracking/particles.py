"""The particles of a run: adding them, ordering them by place, and dropping those that are gone."""

import numpy as np

from dispersal.kernel.arrays import GONE, LIVE, PARTICLE
from dispersal.kernel.randomness import mix
from grids.structured.columns import LAND
from licedrift_base.jit import compiled

_FULLEST = 0.9  # share of the rows in use, above which the arrays grow


class Particles:
    """Rows of PARTICLE, each with a bit for every target that it has reached."""

    def __init__(self, targets: int) -> None:
        self._rows = np.zeros(0, PARTICLE)
        bytes_per_particle = -(-targets // 8)  # a bit for each target, rounded up
        self._visited = np.zeros((0, bytes_per_particle), np.uint8)
        self._columns = np.zeros(0, np.uint32)
        self._count = 0

    @property
    def rows(self) -> np.ndarray:
        """The particles; some may be GONE."""
        return self._rows[: self._count]

    @property
    def visited(self) -> np.ndarray:
        """Bits over (row, target)."""
        return self._visited[: self._count]

    @property
    def columns(self) -> np.ndarray:
        """Each row's column, and LAND if it is gone. Apart from the rows, they sort far faster."""
        return self._columns[: self._count]

    def release(self, templates: np.ndarray, copies: np.ndarray, time: int) -> np.ndarray:
        """Add new particles, and return them.

        Parameters
        ----------
        templates
            One PARTICLE for each batch, whose `key` is its site's.
        copies
            How many particles to make of each. Every one gets a random key of its own.
        time
            Of the release, in seconds since 1970.
        """
        new = self._add_rows(int(copies.sum()))
        _copy(templates, self._rows[new], copies, time)
        self._columns[new] = templates["column"].repeat(copies)
        return self._rows[new]

    def adopt(self, rows: np.ndarray, visited: np.ndarray) -> None:
        """Add saved particles, which may know of fewer targets."""
        new = self._add_rows(len(rows))
        self._rows[new] = rows
        self._columns[new] = np.where(rows["status"] == GONE, LAND, rows["column"])
        self._visited[new, : visited.shape[1]] = visited

    def _add_rows(self, added: int) -> slice:
        self._make_room(added)
        self._count += added
        new = slice(self._count - added, self._count)
        self._visited[new] = 0
        return new

    def by_place(self, columns: int) -> tuple[np.ndarray, np.ndarray]:
        """The rows that are not gone, sorted by column; and the columns that hold any."""
        order, ends = _sort_by_column(self.columns, columns)
        return order[ends[LAND] :], 1 + np.flatnonzero(ends[1:] > ends[:-1])

    def drop_gone(self) -> None:
        """Close up the rows, in place: a copy would double the memory."""
        self._count = _close_up(self.rows, self.visited, self.columns)

    def _make_room(self, added: int) -> None:
        if self._count + added > len(self._rows):
            self.drop_gone()
        if self._count + added > _FULLEST * len(self._rows):
            size = 2 * (self._count + added)  # rows that are never used take no memory
            rows = np.empty(size, PARTICLE)
            visited = np.empty((size, self._visited.shape[1]), "u1")
            # As bytes, since NumPy copies records a field at a time.
            rows[: self._count].view(np.uint8)[:] = self.rows.view(np.uint8)
            visited[: self._count] = self.visited
            columns = np.empty(size, np.uint32)
            columns[: self._count] = self.columns
            self._columns = columns
            self._rows = rows
            self._visited = visited


@compiled
def _close_up(rows: np.ndarray, visited: np.ndarray, columns: np.ndarray) -> int:
    """Move the rows that are not gone to the front, and return their number."""
    count = 0
    for row in range(len(rows)):
        if columns[row] != LAND:
            if count < row:
                rows[count] = rows[row]
                columns[count] = columns[row]
                for byte in range(visited.shape[1]):
                    visited[count, byte] = visited[row, byte]
            count += 1
    return count


@compiled
def _copy(templates: np.ndarray, rows: np.ndarray, copies: np.ndarray, time: int) -> None:
    """Fill rows with copies of the templates, each keyed by its site, time and number."""
    row = 0
    for template in range(len(templates)):
        for copy in range(copies[template]):
            rows[row] = templates[template]
            particle = rows[row]
            particle["key"] = mix(mix(particle["key"], time), copy)
            particle["copy"] = copy
            particle["status"] = LIVE
            row += 1


@compiled
def _sort_by_column(columns: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """A counting sort. Also returns where each of the `count` columns' rows end in the order."""
    starts = np.zeros(count, np.int32)
    for column in columns:
        starts[column] += 1
    total = 0
    for column in range(count):
        in_column = starts[column]
        starts[column] = total
        total += in_column
    order = np.empty(len(columns), np.int32)
    for row in range(len(columns)):
        order[np.uintp(starts[columns[row]])] = row
        starts[columns[row]] += 1
    return order, starts
