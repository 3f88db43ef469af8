"""What the kernel adds up: sparse sums for each batch of particles, as whole numbers.

An *entry* is a row of a key and two sums. The key packs a quantity (such as COPEPODIDS), a batch
and an index (such as a sea column) into one integer, so sorted entries are grouped by quantity. The
two sums belong to the batch's two shapes of release (see dispersal.release.batches), and know
nothing of the number of lice.

Each term is rounded to a whole number of units of 1 / ONE before it is added. Whole numbers add
exactly in any order, so the parts of a run add up to the same bits however it is split.

A batch reaches few of the grid's cells, so each thread keeps its entries in a hash table of its
own. A key's hash picks a row, and if another key has that row, the next is tried (linear probing).
Key 0 marks a free row. There are 2^n rows, and one more that counts the keys.
"""

import threading
from collections.abc import Sequence
from typing import Any

import numpy as np

from licedrift_base.intrinsics import prefetch
from licedrift_base.jit import Whole, compiled, inlined

# The columns of an entry.
KEY = 0
FIRST_SUM = 1
SECOND_SUM = 2
_ENTRY_LENGTH = 3
_KEY_COUNT = 1  # the column, in a table's last row, that counts its keys

# The quantities, each with its index and unit. These numbers are stored in run folders.
NAUPLII = 1  # by sea column: larva-hours near the surface, from hourly samples
COPEPODIDS = 2  # likewise
REGRIDDED = 2  # added to either of those, for the same by cell of the user's grid
ARRIVED = 5  # by target: larvae, each counted at its first arrival
EXPOSURE = 6  # by target: copepodid-hours spent there
TRAVEL = 7  # by target: larva-days from release to first arrival
ENCOUNTERS = 8  # by target x age weeks + age in weeks: a plain count of particles
BUDGET = 9  # by fate: larvae
PRESENCE = 10  # by fine part of a column: copepodid-hours at any depth, for candidate sites

PRESENCE_HOURS = 6  # between a particle's samples of PRESENCE, which keeps its entries few
FINE = 3  # fine parts along a cell's side
FATES = ("released", "alive", "died", "expired", "left_domain")
RELEASED, ALIVE, DIED, EXPIRED, LEFT_DOMAIN = range(len(FATES))

ONE = 2.0**40  # the whole number that stands for 1.0 in a sum
_INDEX_BITS = 30
_BATCH_BITS = 29
INDICES = 1 << _INDEX_BITS
_BATCHES = 1 << _BATCH_BITS
_LARGEST_TABLE = 1 << 21  # rows
_HASH_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)  # 2^64 over the golden ratio; it scatters keys
_LAST_BYTE_OF_TWO_ROWS = 47
_DRAINING = threading.Lock()  # one thread at a time, or their copies would add to the peak memory
_NO_ENTRIES = np.zeros((0, _ENTRY_LENGTH), np.int64)


@inlined
def key_of(quantity: int, batch: Whole, index: Whole) -> Whole:
    """Pack a quantity, a batch and an index into a key."""
    return (quantity * _BATCHES + batch) * INDICES + index


def keys_of(quantity: Any, batch: Any, index: Any) -> Any:
    """As key_of, for arrays."""
    return key_of(quantity, np.int64(batch), index)


@inlined
def split_keys(key: Any) -> tuple[Any, Any, Any]:
    """Unpack a key, or an array of them, into quantity, batch and index."""
    quantity = key >> (_BATCH_BITS + _INDEX_BITS)
    batch = (key >> _INDEX_BITS) & (_BATCHES - 1)
    index = key & (INDICES - 1)
    return quantity, batch, index


@inlined
def _first_row(table: np.ndarray, key: Whole) -> Whole:
    """The row at which the search for a key begins."""
    hashed = (np.uint64(key) * _HASH_MULTIPLIER) >> np.uint64(33)
    return np.int64(hashed) & (len(table) - 2)


@inlined
def prefetch_row(table: np.ndarray, key: Whole) -> None:
    """Start to bring a key's row into the cache."""
    first_element = _ENTRY_LENGTH * _first_row(table, key)
    prefetch(table, first_element, 0)
    prefetch(table, first_element, _LAST_BYTE_OF_TWO_ROWS)


@inlined
def add_to_table(table: np.ndarray, key: Whole, first: Whole, second: Whole) -> None:
    """Add to a key's sums in a hash table. Its last row counts the keys."""
    last = len(table) - 2
    row = _first_row(table, key)
    while table[np.uintp(row), KEY] != key:
        if table[np.uintp(row), KEY] == 0:
            table[np.uintp(row), KEY] = key
            table[last + 1, _KEY_COUNT] += 1
            break
        row = (row + 1) & last  # after the last row comes the first
    table[np.uintp(row), FIRST_SUM] += first
    table[np.uintp(row), SECOND_SUM] += second


@inlined
def tally(table: np.ndarray, quantity: int, particle: np.void, index: Whole, share: float) -> None:
    """Add `share` times the larvae that a particle stood for at release, to a quantity."""
    tally_at(table, key_of(quantity, particle["batch"], index), particle, share)


@inlined
def tally_at(table: np.ndarray, key: Whole, particle: np.void, share: float) -> None:
    """As tally, for a key that is known."""
    first = np.int64(particle["first_shape"] * share * ONE + 0.5)
    second = np.int64(particle["second_shape"] * share * ONE + 0.5)
    add_to_table(table, key, first, second)


@inlined
def is_full(table: np.ndarray) -> bool:
    """Whether half the rows are taken. The others are room for the block that is under way."""
    return 2 * table[len(table) - 1, _KEY_COUNT] > len(table)


class Accumulator:
    """One thread's sums. `burst` is the most keys that can be added between two checks."""

    def __init__(self, burst: int) -> None:
        rows = 2 ** (2 * burst + 4).bit_length()
        self.table = np.zeros((rows + 1, _ENTRY_LENGTH), np.int64)
        self._drained = _NO_ENTRIES

    def make_room(self) -> None:
        """Set the full table's entries aside, and go on in a larger one if it is still small."""
        with _DRAINING:
            self._drained = self.take()
        if len(self.table) < _LARGEST_TABLE:
            self.table = np.zeros((2 * len(self.table) - 1, _ENTRY_LENGTH), np.int64)

    def take(self) -> np.ndarray:
        """The entries since the last call, in order, as rows of a key and two sums."""
        earlier = self._drained
        self._drained = _NO_ENTRIES
        return merged(earlier, combined([_drain(self.table)]))


@compiled
def _drain(table: np.ndarray) -> np.ndarray:
    """Empty a table, and return its entries in no order."""
    entries = np.empty((table[-1, _KEY_COUNT] + 1, _ENTRY_LENGTH), np.int64)
    count = 0
    for row in range(len(table)):
        # Every row is copied, to avoid a branch. A free one is overwritten by the next.
        for column in range(_ENTRY_LENGTH):
            entries[count, column] = table[row, column]
        count += table[row, KEY] != 0
        table[row, KEY] = 0
        table[row, FIRST_SUM] = 0
        table[row, SECOND_SUM] = 0
    return entries[:count]


def combined(parts: Sequence[np.ndarray]) -> np.ndarray:
    """Join arrays of entries into one that is sorted by key, adding up those with the same key."""
    entries = np.concatenate([_NO_ENTRIES, *parts])
    return _combine(entries, np.argsort(entries[:, KEY]))


@compiled
def _combine(entries: np.ndarray, order: np.ndarray) -> np.ndarray:
    result = np.empty_like(entries)
    last = -1
    for row in order:
        if last < 0 or result[last, KEY] != entries[row, KEY]:
            last += 1
            result[last, KEY] = entries[row, KEY]
            result[last, FIRST_SUM] = 0
            result[last, SECOND_SUM] = 0
        result[last, FIRST_SUM] += entries[row, FIRST_SUM]
        result[last, SECOND_SUM] += entries[row, SECOND_SUM]
    return result[: last + 1]


@compiled
def merged(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """As combined, for two parts that are in order already, in a fraction of the memory."""
    result = np.empty((len(first) + len(second), _ENTRY_LENGTH), np.int64)
    first_row = 0
    second_row = 0
    count = 0
    while first_row < len(first) or second_row < len(second):
        # The lowest key that is left is in one of the parts, or in both.
        in_first = second_row == len(second) or (
            first_row < len(first) and first[first_row, KEY] <= second[second_row, KEY]
        )
        in_second = first_row == len(first) or (
            second_row < len(second) and second[second_row, KEY] <= first[first_row, KEY]
        )
        result[count, KEY] = first[first_row, KEY] if in_first else second[second_row, KEY]
        for column in (FIRST_SUM, SECOND_SUM):
            from_first = first[first_row, column] if in_first else 0
            from_second = second[second_row, column] if in_second else 0
            result[count, column] = from_first + from_second
        first_row += in_first
        second_row += in_second
        count += 1
    return result[:count]
