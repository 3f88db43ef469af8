"""Carry a block of particles with the current on a mesh, by the fourth-order Runge-Kutta method.

The current is linear within a triangle: the model's value at the centre, with the slopes that best
fit the neighbours' values. Between the centre and an edge that is coast, its part across that edge
falls to zero, as it does on a C-grid.

That plane also holds a little way into the neighbours, so most steps need no other. A step that
goes further, as in a tidal race over small triangles, is done again in short pieces, each in the
triangle that it has come to.
"""

import numpy as np

from dispersal.kernel.arrays import GONE, MeshSea
from dispersal.kernel.block import AFTER, BEFORE, Block, at_depth, fetch, index_of, next_lane
from dispersal.kernel.mesh.triangles import OPEN_SEA, THIRD, enter_triangle
from dispersal.kernel.mesh.walking import OPEN_EDGE, along_shore, is_dry
from grids.structured.columns import LAND, U, V
from licedrift_base.intrinsics import LANES, assume_whole_record, mask_of
from licedrift_base.jit import Whole, inlined, kernel_pass

_ZERO = np.float32(0)
_THREE = np.float32(3)
_BEYOND = np.float32(THIRD + 0.5)  # how far a weight may fall from the centre's within one piece
_FEWEST_PIECES = 2
_MOST_PIECES = 64
# block.corners has the current at the centre and its two slopes, and then their changes in time.
_AT_CENTRE, _ALONG_X, _ALONG_Y = range(3)
_CHANGE = 4
_OWN = 3  # the slot of block.fetched for the lane's own triangle; the other three come first
# Each stage's time within the step, its weight in the move, and how far the next stage looks.
_STAGES = ((0.0, 1 / 6, 0.5), (0.5, 1 / 3, 0.5), (0.5, 1 / 3, 1.0), (1.0, 1 / 6, 0.0))


@kernel_pass
def advect(block: Block, sea: MeshSea, seconds: float, start: float, end: float) -> None:
    """Set each lane's move_x and move_y, in the plane, to its drift during one step.

    `start` and `end` say when the step is, from 0 at the frame before to 1 at the frame after.
    """
    assume_whole_record(block)
    for lane in range(LANES):
        _begin(block, lane)
        block.drift_column[lane] = LAND
    _fit_all(block, sea, U)
    _fit_all(block, sea, V)
    for moment, weight, reach in _STAGES:
        share = np.float32(start + moment * (end - start))
        weighted_seconds = np.float32(weight * seconds)
        seconds_ahead = np.float32(reach * seconds)
        for lane in range(LANES):
            _stage(block, lane, share, weighted_seconds, seconds_ahead)
    too_far = mask_of(block.marks, 0)
    while too_far:
        fast, too_far = next_lane(too_far)
        if block.status[fast] != GONE and not is_dry(sea, block.column[fast]):
            _advect_in_pieces(block, fast, sea, seconds, start, end)
    for lane in range(LANES):
        block.drift[0, lane] = block.move_x[lane]
        block.drift[1, lane] = block.move_y[lane]


@inlined
def _begin(block: Block, lane: Whole) -> None:
    block.stage_x[lane] = block.offset_x[lane]
    block.stage_y[lane] = block.offset_y[lane]
    block.move_x[lane] = 0
    block.move_y[lane] = 0
    block.marks[0, lane] = 0


@inlined
def _stage(
    block: Block,
    lane: Whole,
    share: np.float32,
    weighted_seconds: np.float32,
    seconds_ahead: np.float32,
) -> None:
    """Add one stage to a lane's move, and mark the lane if that stage lies too far out."""
    x = block.stage_x[lane]
    y = block.stage_y[lane]
    u = _current(block, U, lane, share, x, y)
    v = _current(block, V, lane, share, x, y)
    x1 = block.slopes[0, 0, lane]
    y1 = block.slopes[0, 1, lane]
    x2 = block.slopes[1, 0, lane]
    y2 = block.slopes[1, 1, lane]
    u, v, fall_0 = _held_off_shore(u, v, x, y, -x1 - x2, -y1 - y2, block.shores[0, lane])
    u, v, fall_1 = _held_off_shore(u, v, x, y, x1, y1, block.shores[1, lane])
    u, v, fall_2 = _held_off_shore(u, v, x, y, x2, y2, block.shores[2, lane])
    block.marks[0, lane] |= max(fall_0, fall_1, fall_2) > _BEYOND
    block.move_x[lane] += weighted_seconds * u
    block.move_y[lane] += weighted_seconds * v
    block.stage_x[lane] = block.offset_x[lane] + seconds_ahead * u
    block.stage_y[lane] = block.offset_y[lane] + seconds_ahead * v


@inlined
def _held_off_shore(
    u: np.float32,
    v: np.float32,
    x: np.float32,
    y: np.float32,
    inward_x: np.float32,
    inward_y: np.float32,
    shore: np.float32,
) -> tuple[np.float32, np.float32, np.float32]:
    """The current at (x, y) less what one edge stops; and how far that edge's weight has fallen."""
    fall = -(inward_x * x + inward_y * y)
    nearness = min(max(_THREE * fall, _ZERO), np.float32(1))
    stopped = nearness * shore * (u * inward_x + v * inward_y)
    return u - stopped * inward_x, v - stopped * inward_y, fall


@inlined
def _current(
    block: Block, axis: int, lane: Whole, share: np.float32, x: np.float32, y: np.float32
) -> np.float32:
    """One component at (x, y) from the centre, `share` of the way between the frames."""
    terms = block.corners
    at_centre = terms[axis, _AT_CENTRE, lane] + share * terms[axis, _AT_CENTRE + _CHANGE, lane]
    along_x = terms[axis, _ALONG_X, lane] + share * terms[axis, _ALONG_X + _CHANGE, lane]
    along_y = terms[axis, _ALONG_Y, lane] + share * terms[axis, _ALONG_Y + _CHANGE, lane]
    return at_centre + along_x * x + along_y * y


@kernel_pass
def _fit_all(block: Block, sea: MeshSea, axis: int) -> None:
    """Find every lane's plane, for one component of the current."""
    assume_whole_record(block)
    for slot in range(_OWN + 1):
        for lane in range(LANES):
            block.index[lane] = _stencil_index(block, lane, sea, axis, slot)
        fetch(block, sea, block.fetched[slot, BEFORE], block.fetched[slot, AFTER])
    for lane in range(LANES):
        _fit(block, lane, axis)


@inlined
def _stencil_index(block: Block, lane: Whole, sea: MeshSea, axis: int, slot: int) -> np.int64:
    """Where a frame has the current in one of the three other triangles, or in the lane's own."""
    column = block.column[lane] if slot == _OWN else block.others[slot, lane]
    return index_of(sea, column, axis, block.node[lane])


@inlined
def _fetch_stencil(block: Block, lane: Whole, sea: MeshSea, axis: int) -> None:
    """Fetch one lane's values in all four triangles."""
    for slot in range(_OWN + 1):
        index = _stencil_index(block, lane, sea, axis, slot)
        block.fetched[slot, BEFORE, lane] = at_depth(sea.before, index, block.node_share[lane])
        block.fetched[slot, AFTER, lane] = at_depth(sea.after, index, block.node_share[lane])


@inlined
def _fit(block: Block, lane: Whole, axis: int) -> None:
    before = _plane(block, lane, BEFORE)
    after = _plane(block, lane, AFTER)
    block.corners[axis, _AT_CENTRE, lane] = before[0]
    block.corners[axis, _ALONG_X, lane] = before[1]
    block.corners[axis, _ALONG_Y, lane] = before[2]
    block.corners[axis, _AT_CENTRE + _CHANGE, lane] = after[0] - before[0]
    block.corners[axis, _ALONG_X + _CHANGE, lane] = after[1] - before[1]
    block.corners[axis, _ALONG_Y + _CHANGE, lane] = after[2] - before[2]


@inlined
def _plane(block: Block, lane: Whole, frame: int) -> tuple[np.float32, np.float32, np.float32]:
    """The fetched value at the centre in one frame, and its slopes along x and y."""
    own = block.fetched[_OWN, frame, lane]
    along_x = _ZERO
    along_y = _ZERO
    for other in range(3):
        difference = block.fetched[other, frame, lane] - own
        along_x += block.factors[0, other, lane] * difference
        along_y += block.factors[1, other, lane] * difference
    return own, along_x, along_y


@kernel_pass
def _advect_in_pieces(
    block: Block, lane: Whole, sea: MeshSea, seconds: float, start: float, end: float
) -> None:
    """Work out one lane's drift anew, following the water through the triangles on its way."""
    home = block.column[lane]
    column = np.int64(home)
    x = block.x[lane]
    y = block.y[lane]
    done = 0.0  # of the step
    part = 1 / _FEWEST_PIECES
    while done < 1:
        part = min(part, 1 - done)
        block.offset_x[lane] = x - block.centre[0, lane]
        block.offset_y[lane] = y - block.centre[1, lane]
        _begin(block, lane)
        for moment, weight, reach in _STAGES:
            share = np.float32(start + (done + moment * part) * (end - start))
            length = part * seconds
            _stage(block, lane, share, np.float32(weight * length), np.float32(reach * length))
        if block.marks[0, lane] and part > 1 / _MOST_PIECES:
            part /= 2
            continue
        free_x = np.float64(block.move_x[lane])
        free_y = np.float64(block.move_y[lane])
        path, move_x, move_y = along_shore(sea, column, x, y, free_x, free_y)
        if path.met == OPEN_EDGE:  # the rest of the step goes straight on, out of the mesh
            x += move_x * (1 - done) / part
            y += move_y * (1 - done) / part
            column = np.int64(OPEN_SEA)
            break
        x += move_x
        y += move_y
        done += part
        if done < 1 and path.column != column:
            enter_triangle(block, lane, path.column, sea)
            for axis in (U, V):
                _fetch_stencil(block, lane, sea, axis)
                _fit(block, lane, axis)
        column = np.int64(path.column)
    enter_triangle(block, lane, home, sea)
    block.offset_x[lane] = block.x[lane] - block.centre[0, lane]
    block.offset_y[lane] = block.y[lane] - block.centre[1, lane]
    block.move_x[lane] = x - block.x[lane]
    block.move_y[lane] = y - block.y[lane]
    block.drift_end[0, lane] = x
    block.drift_end[1, lane] = y
    block.drift_column[lane] = column
