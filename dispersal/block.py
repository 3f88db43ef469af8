"""A block: a few hundred particles, unpacked into short arrays that stay in the fastest cache.

The kernel makes many simple passes over a block, because the compiler turns those into vector
instructions. All the arrays are fields of one record, which tells it that they do not overlap.
Passes of pure arithmetic run over all LANES, used or not, since a fixed count vectorises best.
Positions are held as a cell and a float32 offset, so that precision is the same all over a grid.
"""

from typing import Any

import numpy as np

from dispersal.state import Sea
from grids.compiled import Whole, inlined

LANES = 144  # not a power of two, or all the arrays would compete for the same cache sets
Block = Any  # a record of BLOCK

_LANE_FIELDS = {
    "f8": "x y degree_days next_degree_days",
    "u8": "key bits",
    "i4": "i j column row status light_patch near patch listed node",
    "f4": "offset_x offset_y z per_width per_height seabed node_share temperature salinity "
    "lit_depth stage_x stage_y move_x move_y",
}
BLOCK = np.dtype(
    [(name, kind, LANES) for kind, names in _LANE_FIELDS.items() for name in names.split()]
    + [
        # For each component of the current: its value, where the lane is among the four faces
        # round it, which faces those are, and their values in the frames before and after.
        ("current", "f4", (2, LANES)),
        ("share_x", "f4", LANES),
        ("share_y", "f4", LANES),
        ("held_patch", "i4", (2, LANES)),
        ("corners", "f4", (2, 8, LANES)),
    ],
    align=True,
)


@inlined
def cell_index(coordinate: float) -> np.int32:
    """The cell that a grid coordinate lies in."""
    return np.int32(np.floor(coordinate + 0.5))


@inlined
def part_of_cell(coordinate: float, parts: int) -> int:
    """Which of so many equal parts of its cell a grid coordinate lies in."""
    return min(int((coordinate + 0.5 - cell_index(coordinate)) * parts), parts - 1)


@inlined
def rimmed_index(sea: Sea, i: Whole, j: Whole) -> Whole:
    """Where a cell is in sea.columns."""
    return (j + 1) * (sea.width + 2) + i + 1


@inlined
def at_depth(values: np.ndarray, index: int, share: np.float32) -> np.float32:
    """A frame's value between the node at a flat index and the node below it."""
    upper = values[np.uintp(index)]
    return upper + share * (values[np.uintp(index + 1)] - upper)


@inlined
def survival(age: float, mortality: float) -> float:
    """The share of larvae that live to an age, in seconds."""
    return np.exp(-mortality * age)
