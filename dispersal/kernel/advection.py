"""Carry a block of particles with the current, by the classical fourth-order Runge-Kutta method.

The method takes the current in four *stages*: at the start of the step, twice at its middle, and at
its end, each at the position that the stage before points to. The move is the step's length times
their mean, with the weights 1/6, 1/3, 1/3 and 1/6. Currents are in cells per second.

Each component of the current is known on the cell faces across its own axis (a C-grid), and is
linear between the four faces round a position: its *patch*. A step seldom leaves its patch, so the
patch's values are fetched once, at the particle's depth, and again only for the lanes that leave.
"""

import numpy as np

from dispersal.kernel.arrays import GONE, Sea
from dispersal.kernel.block import Block, at_depth, fetch, index_of, next_lane, rimmed_index
from grids.structured.columns import U, V
from licedrift_base.intrinsics import LANES, assume_whole_record, gather_pairs, mask_of
from licedrift_base.jit import Whole, inlined, kernel_pass

_HALF = np.float32(0.5)
_ZERO = np.float32(0)
_ONE = np.float32(1)
_LOW_LEFT, _LOW_RIGHT, _HIGH_LEFT, _HIGH_RIGHT = range(4)  # the corners of a patch
_CORNERS = 4  # block.corners has their values, and then their changes to the next frame


@kernel_pass
def advect(block: Block, sea: Sea, seconds: float, start: float, end: float) -> None:
    """Set each lane's move_x and move_y, in cells, to its drift during one step.

    Parameters
    ----------
    seconds
        The length of the step.
    start, end
        When the step starts and ends, from 0 at the frame before to 1 at the frame after.
    """
    assume_whole_record(block)
    for lane in range(LANES):
        block.stage_x[lane] = block.offset_x[lane]
        block.stage_y[lane] = block.offset_y[lane]
        block.move_x[lane] = 0
        block.move_y[lane] = 0
        block.marks[U, lane] = block.status[lane] != GONE
    present = mask_of(block.marks, U)
    for axis in (U, V):
        _fetch_all(block, sea, axis)
    middle = (start + end) / 2
    # Each stage's time, its weight in the move, and how far into the step the next stage looks.
    for share, weight, reach in ((start, 1 / 6, 0.5), (middle, 1 / 3, 0.5), (middle, 1 / 3, 1.0)):
        seconds_ahead = np.float32(reach * seconds)
        for lane in range(LANES):
            u, v = _add_stage(block, lane, share, weight * seconds)
            block.stage_x[lane] = block.offset_x[lane] + seconds_ahead * u
            block.stage_y[lane] = block.offset_y[lane] + seconds_ahead * v
            block.marks[U, lane] = _has_left_patch(block, U, lane)
            block.marks[V, lane] = _has_left_patch(block, V, lane)
        _fetch_some(block, sea, U, mask_of(block.marks, U) & present)
        _fetch_some(block, sea, V, mask_of(block.marks, V) & present)
    for lane in range(LANES):
        _add_stage(block, lane, end, 1 / 6 * seconds)


@inlined
def _add_stage(
    block: Block, lane: int, share: float, seconds: float
) -> tuple[np.float32, np.float32]:
    """Add so many seconds of the current at the stage to a lane's move, and return that current."""
    u = _current(block, U, lane, np.float32(share))
    v = _current(block, V, lane, np.float32(share))
    block.move_x[lane] += np.float32(seconds) * u
    block.move_y[lane] += np.float32(seconds) * v
    return u, v


@inlined
def _among_faces(block: Block, axis: int, lane: Whole) -> tuple[np.float32, np.float32]:
    """The stage's position from the face that the lane's cell has along an axis."""
    shift = _HALF if axis == U else _ZERO
    return block.stage_x[lane] - shift, block.stage_y[lane] - (_HALF - shift)


@inlined
def _in_patch(block: Block, axis: int, lane: int) -> tuple[np.float32, np.float32]:
    """The stage's position from the patch's lower left corner: from 0 to 1 while it is inside."""
    x, y = _among_faces(block, axis, lane)
    return x - block.left[axis, lane], y - block.low[axis, lane]


@inlined
def _has_left_patch(block: Block, axis: int, lane: int) -> np.bool_:
    """Whether the stage lies outside the patch that the lane holds."""
    x, y = _in_patch(block, axis, lane)
    return (min(x, y) < _ZERO) | (max(x, y) >= _ONE)


@inlined
def _current(block: Block, axis: int, lane: int, share: np.float32) -> np.float32:
    """One component at the stage's position, linear between four faces and two frames."""
    x, y = _in_patch(block, axis, lane)
    low_left = _in_time(block, axis, _LOW_LEFT, lane, share)
    high_left = _in_time(block, axis, _HIGH_LEFT, lane, share)
    low = low_left + x * (_in_time(block, axis, _LOW_RIGHT, lane, share) - low_left)
    high = high_left + x * (_in_time(block, axis, _HIGH_RIGHT, lane, share) - high_left)
    return low + y * (high - low)


@inlined
def _in_time(block: Block, axis: int, corner: int, lane: int, share: np.float32) -> np.float32:
    """The current at a corner, `share` of the way from the frame before to the frame after."""
    return block.corners[axis, corner, lane] + share * block.corners[axis, corner + _CORNERS, lane]


@inlined
def _find_patch(block: Block, sea: Sea, axis: int, lane: Whole) -> None:
    """Note which patch lies round the stage's position."""
    x, y = _among_faces(block, axis, lane)
    left = np.floor(x)
    low = np.floor(y)
    block.left[axis, lane] = left
    block.low[axis, lane] = low
    # A stage may lie beyond the grid. It then takes the rim's values.
    i = min(max(np.int32(block.i[lane] + np.int32(left)), np.int32(-1)), np.int32(sea.width - 1))
    j = min(max(np.int32(block.j[lane] + np.int32(low)), np.int32(-1)), np.int32(sea.height - 1))
    block.patch[lane] = rimmed_index(sea, i, j)


@kernel_pass
def _fetch_all(block: Block, sea: Sea, axis: int) -> None:
    """Find and fill every lane's patch, for one component of the current."""
    assume_whole_record(block)
    for lane in range(LANES):
        _find_patch(block, sea, axis, lane)
    columns = block.corner_columns
    row_above = sea.columns[sea.width + 2 :]
    gather_pairs(sea.columns, block.patch, columns[_LOW_LEFT], columns[_LOW_RIGHT])
    gather_pairs(row_above, block.patch, columns[_HIGH_LEFT], columns[_HIGH_RIGHT])
    for corner in range(_CORNERS):
        for lane in range(LANES):
            block.index[lane] = index_of(sea, columns[corner, lane], axis, block.node[lane])
        before = block.corners[axis, corner]
        change = block.corners[axis, corner + _CORNERS]
        fetch(block, sea, before, change)
        for lane in range(LANES):
            change[lane] -= before[lane]


@inlined
def _fetch_some(block: Block, sea: Sea, axis: int, lanes: np.uint64) -> None:
    """As _fetch_all, for the lanes of a mask alone."""
    while lanes:
        lane, lanes = next_lane(lanes)
        _find_patch(block, sea, axis, lane)
        patch = block.patch[lane]
        node = block.node[lane]
        share = block.node_share[lane]
        for corner in range(_CORNERS):
            cell = patch + (corner & 1) + (corner >> 1) * (sea.width + 2)
            index = index_of(sea, sea.columns[np.uintp(cell)], axis, node)
            before = at_depth(sea.before, index, share)
            after = at_depth(sea.after, index, share)
            block.corners[axis, corner, lane] = before
            block.corners[axis, corner + _CORNERS, lane] = after - before
