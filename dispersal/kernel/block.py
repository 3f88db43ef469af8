"""A block: 64 particles, unpacked into short arrays that stay in the processor's fastest cache.

Each particle has a *lane*: its index in all of those arrays. The kernel makes many simple passes
over a block, such as ageing or mixing, because the compiler turns a simple loop into vector
instructions that handle several lanes at once. Passes of pure arithmetic run over all LANES, used
or not, since a fixed count vectorises best. All the arrays are fields of one record, which tells
the compiler that they do not overlap.

Rare events, such as meeting land or a farm, would spoil such loops. A pass only *marks* the lanes
that have one. The 64 marks become the bits of one number, a *mask*, and `next_lane` then visits
those lanes singly.

Three habits in the kernel are there for speed. `assume_whole_record(block)` spares the loops a
check of addresses. `np.uintp(index)` tells numba that an index is not negative. `&` and `|` stand
for `and` and `or`, which would branch.
"""

from typing import Any

import numpy as np

from dispersal.kernel.arrays import Sea, Water
from licedrift_base.intrinsics import LANES, interpolate_lanes, lowest_bit
from licedrift_base.jit import Whole, inlined

Block = Any  # a record of BLOCK
_CACHE_LINE = 64  # bytes
# The frames on both sides of the present, in `block.fetched`.
BEFORE = 0
AFTER = 1

# The fields that hold one number for each lane, by type.
_LANE_FIELDS = {
    "f8": (
        "x y",  # grid coordinates
        "degree_days next_degree_days",  # age at the start and at the end of the step
        "spared",  # the share of its larvae that brackish water has not killed in this interval
    ),
    "u8": ("key bits",),  # the particle's random key, and its random bits for the step
    "i8": (
        "density_key presence_key",  # of the sums that it is about to add to
        "index",  # of the node at or above it in a frame's flat values, for `fetch`
    ),
    "i4": (
        "i j column",  # its cell, and that cell's number among the sea columns
        "row hour status",  # its row among the particles, hour of release, and status
        "light_patch ways",  # from its column's PLACE
        "node",  # the node at or above its depth
    ),
    "f4": (
        "offset_x offset_y",  # from the cell's centre, so float32 is as precise all over a grid
        "z",  # metres below the surface
        "per_width per_height seabed target_x target_y target_reach",  # from its column's PLACE
        "node_share",  # how far it is from its node to the next, from 0 to 1
        "temperature salinity lit_depth",  # of the water round it
        "stage_x stage_y",  # the offset at which a Runge-Kutta stage takes the current
        "move_x move_y",  # the step's move, in cells
        "carried",  # metres down in the step, by sinking and by the vertical current
    ),
}
BLOCK = np.dtype(
    [
        (name, kind, LANES)
        for kind, lines in _LANE_FIELDS.items()
        for name in " ".join(lines).split()
    ]
    + [
        ("fetched", "f4", (4, 2, LANES)),  # room for `fetch`, over (slot, frame, lane)
        ("marks", "i4", (3, LANES)),  # the few lanes that need more after a pass
        # For each component of the current, the patch of four faces round the lane: its place
        # in sea.columns, its lower left corner from the lane's cell, and its values in the frame
        # before with their changes to the frame after.
        ("patch", "i4", LANES),
        ("corner_columns", "u4", (4, LANES)),
        ("left", "f4", (2, LANES)),
        ("low", "f4", (2, LANES)),
        ("corners", "f4", (2, 8, LANES)),
        ("upcoming", "i8"),  # where in the order the thread's next block begins, once it has begun
        ("begun", "u1"),
    ],
    align=True,
)


def aligned_zeros(count: int, record: np.dtype) -> np.ndarray:
    """Records that begin on a cache line, so that no vector straddles two."""
    space = np.zeros(count * record.itemsize + _CACHE_LINE, np.uint8)
    address, _ = space.__array_interface__["data"]
    return np.frombuffer(space, record, count, offset=-address % _CACHE_LINE)


@inlined
def next_lane(mask: np.uint64) -> tuple[np.uintp, np.uint64]:
    """The first lane of a mask, and the mask without it."""
    return lowest_bit(mask), mask & (mask - np.uint64(1))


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
    """The index of cell (i, j) in sea.columns, which has a rim of one cell round the grid."""
    return (j + 1) * (sea.width + 2) + i + 1


@inlined
def index_of(sea: Water, column: Whole, field: int, node: Whole) -> np.int64:
    """Where a column has a field at a node, in a frame's flat values."""
    # Widened from 32 bits, the product is one vector instruction.
    top = np.uint64(np.uint32(column)) * np.uint64(np.uint32(sea.fields * sea.nodes))
    return np.int64(top) + (field * sea.nodes + node)


@inlined
def at_depth(values: np.ndarray, index: Whole, share: np.float32) -> np.float32:
    """A frame's value between the node at a flat index and the node below it."""
    upper = values[np.uintp(index)]
    return upper + share * (values[np.uintp(index + 1)] - upper)


@inlined
def fetch(block: Block, sea: Water, before: np.ndarray, after: np.ndarray) -> None:
    """Give every lane both frames' values at its depth, from the node at `block.index`."""
    interpolate_lanes((sea.before, sea.after), block.index, block.node_share, before, after)


@inlined
def enter_column(block: Block, lane: Whole, column: Whole, sea: Water) -> None:
    """Note what a lane needs to know of the column that it is in."""
    place = sea.places[np.uintp(column)]
    block.column[lane] = column
    block.light_patch[lane] = place["light_patch"]
    block.per_width[lane] = place["per_width"]
    block.per_height[lane] = place["per_height"]
    block.seabed[lane] = place["seabed"]
    block.ways[lane] = place["ways"]
    block.target_x[lane] = place["target_x"]
    block.target_y[lane] = place["target_y"]
    block.target_reach[lane] = place["target_reach"]
