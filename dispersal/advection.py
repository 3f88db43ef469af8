"""Carry a block of particles with the current, by the classical fourth-order Runge-Kutta method."""

import numpy as np

from dispersal.block import LANES, Block, at_depth, rimmed_index
from dispersal.state import Sea
from grids.columns import U, V
from grids.compiled import helper, inlined

_HALF = np.float32(0.5)
_NO_PATCH = -1


@helper
def advect(block: Block, count: int, sea: Sea, seconds: float, start: float, end: float) -> None:
    """Set each lane's move, in cells, for a step between two shares of the frame interval."""
    for lane in range(LANES):
        block.held_patch[U, lane] = block.held_patch[V, lane] = _NO_PATCH
        block.stage_x[lane], block.stage_y[lane] = block.offset_x[lane], block.offset_y[lane]
        block.move_x[lane] = block.move_y[lane] = 0
    middle = (start + end) / 2
    for share, weight, reach in (
        (start, 1 / 6, 0.5), (middle, 1 / 3, 0.5), (middle, 1 / 3, 1.0), (end, 1 / 6, 0.0)
    ):  # fmt: skip
        _sample(block, count, sea, U, np.float32(share))
        _sample(block, count, sea, V, np.float32(share))
        part, ahead = np.float32(weight * seconds), np.float32(reach * seconds)
        for lane in range(LANES):
            u, v = block.current[U, lane], block.current[V, lane]
            block.move_x[lane] += part * u
            block.move_y[lane] += part * v
            block.stage_x[lane] = block.offset_x[lane] + ahead * u
            block.stage_y[lane] = block.offset_y[lane] + ahead * v


@inlined
def _sample(block: Block, count: int, sea: Sea, axis: int, share: np.float32) -> None:
    """One component of the current at the stage positions, linear between four faces."""
    shift_x = _HALF if axis == U else np.float32(0)
    shift_y = _HALF - shift_x
    last_i, last_j = np.int32(sea.width - 1), np.int32(sea.height - 1)
    for lane in range(LANES):
        x, y = block.stage_x[lane] - shift_x, block.stage_y[lane] - shift_y
        left, low = np.floor(x), np.floor(y)
        block.share_x[lane], block.share_y[lane] = x - left, y - low
        i = min(max(np.int32(block.i[lane] + np.int32(left)), np.int32(-1)), last_i)
        j = min(max(np.int32(block.j[lane] + np.int32(low)), np.int32(-1)), last_j)
        block.patch[lane] = rimmed_index(sea, i, j)

    # Most lanes are still among the faces of the stage before, so list the rest without a branch.
    moved = 0
    for lane in range(count):
        block.listed[np.uintp(moved)] = lane
        moved += block.patch[lane] != block.held_patch[axis, lane]
    for entry in range(moved):
        _fetch_corners(block, np.uintp(block.listed[entry]), sea, axis)

    for lane in range(LANES):
        low_left = _in_time(block, axis, 0, lane, share)
        high_left = _in_time(block, axis, 2, lane, share)
        low = low_left + block.share_x[lane] * (_in_time(block, axis, 1, lane, share) - low_left)
        high = high_left + block.share_x[lane] * (_in_time(block, axis, 3, lane, share) - high_left)
        block.current[axis, lane] = low + block.share_y[lane] * (high - low)


@inlined
def _fetch_corners(block: Block, lane: np.uintp, sea: Sea, axis: int) -> None:
    patch, share = block.patch[lane], block.node_share[lane]
    block.held_patch[axis, lane] = patch
    node = axis * sea.nodes + block.node[lane]
    for corner in range(4):
        cell = patch + (corner & 1) + (corner >> 1) * (sea.width + 2)
        index = sea.columns[np.uintp(cell)] * (sea.fields * sea.nodes) + node
        block.corners[axis, corner, lane] = at_depth(sea.before, index, share)
        block.corners[axis, corner + 4, lane] = at_depth(sea.after, index, share)


@inlined
def _in_time(block: Block, axis: int, corner: int, lane: int, share: np.float32) -> np.float32:
    before = block.corners[axis, corner, lane]
    return before + share * (block.corners[axis, corner + 4, lane] - before)
