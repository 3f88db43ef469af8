"""Interpolate stored values from a model's own levels to a frame's fixed depths, its nodes.

Between two levels a value is linear in depth. Beyond the outer levels it is constant.

For speed, a block of 64 water columns goes down the levels together, one in each lane of the
processor's vector instructions. At each level, every lane reads its value (`_read_level`), finds
the line from the level above (`_find_lines`), and evaluates that line at the nodes along it
(`_evaluate_lines`). The columns of a block are about equally deep, so they need the same levels.
"""

from typing import Any, NamedTuple

import numpy as np

from grids.ocean.files.packing import Packing
from grids.structured.columns import LAND, node_position
from licedrift_base.intrinsics import (
    LANES,
    assume_whole_record,
    choose,
    copy_transposed,
    gather_as_floats,
    lowest_bit,
    mask_of,
    prefetch,
)
from licedrift_base.jit import compiled, compiled_lean, helper, inlined, vector_pass

GOOD = -1  # in place of the column that holds a bad value
_ABOVE_ALL = np.float32(-1e6)  # metres
_BELOW_ALL = np.float32(1e6)  # where the line begins in a lane that has no use for a level
# Added to a position among the nodes to find the next one, with a margin for rounding.
_NEARLY_ONE = np.float32(0.99)
_JUST_OVER_ONE = np.float32(1.01)

# Files on fixed depths may leave out a level in the lowest fifth of the water, or 2 m above that,
# since the tide and their own interpolation move the seabed.
_ABOVE_LOWEST_FIFTH = np.float32(0.8)
_SEABED_MARGIN = np.float32(2)  # metres

ColumnBlock = Any  # a record of _BLOCK, with one water column in each lane
_BLOCK = np.dtype(
    [
        ("top", "i8", LANES),  # where its profile begins in the frame's flat values
        ("column", "i4", LANES),
        ("descending", "i4", LANES),  # whether the lane still needs deeper levels
        ("marks", "i4", LANES),  # the lanes that a pass picks out
        ("linear_factor", "f4", LANES),  # these two turn a level into a depth
        ("stretched_factor", "f4", LANES),
        ("seabed", "f4", LANES),  # metres
        ("per_metre", "f4", LANES),  # cells per metre for a current, and else 1
        ("raw", "f4", LANES),  # the present level's number as it is stored
        ("value", "f4", LANES),  # and unpacked
        ("largest", "f4", LANES),  # the largest size so far
        # The line down to the present level: its upper and lower depth, values there, and slope.
        *[(name, "f4", LANES) for name in ("upper", "lower", "start", "end", "slope")],
        ("last_depth", "f4", LANES),  # of the deepest level that the lane has used
        ("last_value", "f4", LANES),
        ("cell", "u4", (2, LANES)),  # where the file has the cell on each side of the face
        ("weight", "f4", (2, 2, LANES)),  # of each side's two components in the face's current
    ]
)


class Stored(NamedTuple):
    """A variable as read: its top level is values[top], and the next is `step` further on."""

    values: np.ndarray  # (level, cell)
    height: int
    width: int
    packing: Packing
    top: int
    step: int


class Layering(NamedTuple):
    """Where the levels and the nodes lie in each column; see grids.ocean.layout.levels."""

    linear: np.ndarray
    stretched: np.ndarray
    factors: np.ndarray  # (column, 2)
    seabed: np.ndarray  # by column; levels below it are ignored
    nodes: np.ndarray


class Cells(NamedTuple):
    """The columns to fill, tile by tile and by depth within each, and where every column lies."""

    columns: np.ndarray
    j: np.ndarray
    i: np.ndarray


class Faces(NamedTuple):
    """How to get the current through each column's face from the stored ones.

    For a field at the centres, each column is its own neighbour.
    """

    neighbour: np.ndarray  # the column across the face
    per_metre: np.ndarray  # cells per metre across the face
    directions: np.ndarray  # (column, 2): the face's normal; empty if it is stored on the face
    gaps: np.ndarray  # (column, 2), from coastal_gaps; empty if there are none


@compiled
def count_levels(layering: Layering, ranges: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """How many levels from the top each range of columns needs, its faces included."""
    counts = np.ones(len(ranges), np.int64)
    deepest = layering.nodes[-1] * np.float32(1.001)  # a margin for rounding between columns
    for tile in range(len(ranges)):
        level = 0
        for own in range(ranges[tile, 0], ranges[tile, 1]):
            for column in (np.int32(own), neighbours[0, own], neighbours[1, own]):
                linear_factor = layering.factors[column, 0]
                stretched_factor = layering.factors[column, 1]
                while (
                    column != LAND
                    and level < len(layering.linear) - 1
                    and layering.linear[level] * linear_factor
                    + layering.stretched[level] * stretched_factor
                    < deepest
                ):
                    level += 1
        counts[tile] = level + 1
    return counts


def fill(
    values: np.ndarray,
    field: int,
    stored: Stored,
    across: Stored,
    layering: Layering,
    cells: Cells,
    faces: Faces,
    limits: tuple[float, float],
) -> tuple[int, int, float]:
    """Fill one field of a frame: linear between levels, and constant beyond the first and last.

    Parameters
    ----------
    values, field
        The frame's values over (column, field, node), and the field to fill.
    stored, across
        The variable as it was read. For currents at the cell centres, its two components.
    layering, cells, faces
        Where the levels lie, which columns to fill, and how their faces are turned.
    limits
        The lowest and the highest value that can be believed.

    Returns
    -------
    A bad value's column, level and size; or GOOD, 0 and the largest size in the field.
    """
    # Made here because a record does not keep its array alive in compiled code.
    scratch = np.zeros(1, _BLOCK)
    at_nodes = np.zeros((len(layering.nodes), LANES), np.float32)
    return _fill(values, field, stored, across, layering, cells, faces, limits, scratch, at_nodes)


@compiled_lean
def _fill(
    values: np.ndarray,
    field: int,
    stored: Stored,
    across: Stored,
    layering: Layering,
    cells: Cells,
    faces: Faces,
    limits: tuple[float, float],
    scratch: np.ndarray,
    at_nodes: np.ndarray,
) -> tuple[int, int, float]:
    block = scratch[0]
    largest = np.float32(0)
    place = 0
    while place < len(cells.columns):
        place, count = _load_columns(block, place, stored, layering, cells, faces)
        for lane in range(count):
            first = (block.column[lane] * values.shape[1] + field) * values.shape[2]
            prefetch(values, first, 0)
            prefetch(values, first + values.shape[2] - 1, 0)
        for level in range(len(stored.values) if count else 0):
            _read_level(block, count, level, stored, across, faces)
            if len(faces.gaps):
                _bridge_gaps(block, count, field, level, stored, across, layering, faces)
            bad = _find_lines(block, level, layering, limits)
            if bad:
                lane = lowest_bit(bad)
                return block.column[lane], level, block.value[lane]
            _evaluate_lines(block, layering.nodes, at_nodes)
            if not mask_of(block.descending, 0):
                break
        _hold_last_values(block, layering.nodes, at_nodes)
        largest = max(largest, _store_columns(block, count, at_nodes, values, field))
    return GOOD, 0, float(largest)


@helper
def _load_columns(
    block: ColumnBlock, place: int, stored: Stored, layering: Layering, cells: Cells, faces: Faces
) -> tuple[int, int]:
    """Give the lanes the next columns whose face is open. Returns the place after, and a count."""
    half = np.float32(0.5)
    height = stored.height
    width = stored.width
    count = 0
    while place < len(cells.columns) and count < LANES:
        own = np.uintp(cells.columns[np.uintp(place)])
        lane = np.uintp(count)
        other = np.uintp(faces.neighbour[own])
        block.column[lane] = own
        block.per_metre[lane] = faces.per_metre[own]
        block.linear_factor[lane] = half * (layering.factors[own, 0] + layering.factors[other, 0])
        block.stretched_factor[lane] = half * (
            layering.factors[own, 1] + layering.factors[other, 1]
        )
        block.seabed[lane] = min(layering.seabed[own], layering.seabed[other])
        block.cell[0, lane] = min(cells.j[own], height - 1) * width + min(cells.i[own], width - 1)
        if len(faces.directions):
            block.cell[1, lane] = cells.j[other] * width + cells.i[other]
            for part in range(2):
                block.weight[0, part, lane] = half * faces.directions[own, part]
                block.weight[1, part, lane] = half * faces.directions[other, part]
        place = place + 1
        count = count + (other != LAND)
    for spare in range(LANES):
        block.descending[spare] = spare < count
        block.largest[spare] = 0
        block.lower[spare] = _ABOVE_ALL
    return place, count


@helper
def _read_level(
    block: ColumnBlock, count: int, level: int, stored: Stored, across: Stored, faces: Faces
) -> None:
    """Each lane's value: as stored, or two components at two centres, turned and averaged."""
    assume_whole_record(block)
    if not len(faces.directions):
        _read_plane(block, count, level, stored, 0)
        for lane in range(LANES):
            block.value[lane] = unpacked(block.raw[lane], stored.packing)
        return
    for lane in range(LANES):
        block.value[lane] = 0
    for side in range(2):
        _read_plane(block, count, level, stored, side)
        for lane in range(LANES):
            block.value[lane] += block.weight[side, 0, lane] * unpacked(
                block.raw[lane], stored.packing
            )
        _read_plane(block, count, level, across, side)
        for lane in range(LANES):
            block.value[lane] += block.weight[side, 1, lane] * unpacked(
                block.raw[lane], across.packing
            )


@helper
def _bridge_gaps(
    block: ColumnBlock,
    count: int,
    field: int,
    level: int,
    stored: Stored,
    across: Stored,
    layering: Layering,
    faces: Faces,
) -> None:
    """Give a current to the faces by the coast where the file leaves a component out.

    A centre that lacks a component takes that of the centre across the face, and else zero.
    """
    for lane in range(count):
        if not np.isnan(block.value[lane]):
            continue
        depth = (
            layering.linear[level] * block.linear_factor[lane]
            + layering.stretched[level] * block.stretched_factor[lane]
        )
        if level > 0 and is_near_seabed(depth, block.seabed[lane]):
            continue  # the level above holds down to the seabed
        own = block.column[lane]
        other = faces.neighbour[own]
        if not len(faces.directions):
            block.value[lane] = 0 if faces.gaps[own, field] <= level else np.nan
            continue
        value = np.float32(0)
        for part in range(2):
            source = stored if part == 0 else across
            plane = source.values[source.top + source.step * level]
            here = unpacked(np.float32(plane[block.cell[0, lane]]), source.packing)
            there = unpacked(np.float32(plane[block.cell[1, lane]]), source.packing)
            if np.isnan(here) and faces.gaps[own, part] <= level:
                here = np.float32(0) if np.isnan(there) else there
            if np.isnan(there) and faces.gaps[other, part] <= level:
                there = here
            value += block.weight[0, part, lane] * here + block.weight[1, part, lane] * there
        block.value[lane] = value


@inlined
def is_near_seabed(depth: Any, seabed: Any) -> Any:
    """Whether a level is so near the seabed that a file on fixed depths may leave it out."""
    return depth >= _ABOVE_LOWEST_FIFTH * seabed - _SEABED_MARGIN


@inlined
def _read_plane(block: ColumnBlock, count: int, level: int, stored: Stored, side: int) -> None:
    """Copy a level's stored numbers from one side of each lane's face."""
    plane = stored.values[np.uintp(stored.top + stored.step * level)]
    gather_as_floats(plane, block.cell[side], block.raw)
    ahead = 2 * stored.step * plane.size
    for lane in range(0, count, 8):
        prefetch(plane, block.cell[side, lane] + ahead, 0)


@inlined
def unpacked(raw: np.float32, packing: Packing) -> np.float32:
    """A stored number's physical value; NaN if it marks a missing one."""
    absent = (raw == packing.fill) | (raw == packing.missing) | (raw < packing.lowest)
    absent |= raw > packing.highest
    return np.float32(np.nan) if absent else raw * packing.scale + packing.offset


@helper
def _find_lines(
    block: ColumnBlock, level: int, layering: Layering, limits: tuple[float, float]
) -> int:
    """Find each lane's line from the level above to this one, and return the lanes that are bad.

    Files on fixed depths leave out the levels near the seabed, which moves with the tide.
    """
    assume_whole_record(block)
    linear = layering.linear[level]
    stretched = layering.stretched[level]
    deepest = layering.nodes[-1]
    low = np.float32(limits[0])
    high = np.float32(limits[1])
    below_top = level > 0
    for lane in range(LANES):
        # Here a level becomes a depth; see grids/ocean/layout/levels.py.
        depth = linear * block.linear_factor[lane] + stretched * block.stretched_factor[lane]
        value = block.value[lane]
        needed = (block.descending[lane] != 0) & ((depth <= block.seabed[lane]) | (not below_top))
        good = (low <= value) & (value <= high)
        near_seabed = below_top & is_near_seabed(depth, block.seabed[lane])
        block.marks[lane] = needed & ~good & ~(near_seabed & np.isnan(value))
        value = value * block.per_metre[lane]
        used = needed & good
        upper = block.lower[lane]
        start = choose(below_top, block.end[lane], value)
        block.start[lane] = start
        block.slope[lane] = (value - start) / max(depth - upper, np.float32(1e-6))
        block.upper[lane] = choose(used, upper, _BELOW_ALL)
        block.lower[lane] = depth
        block.end[lane] = value
        largest = max(block.largest[lane], choose(used, abs(value), np.float32(0)))
        block.largest[lane] = abs(largest)  # abs only keeps the store from being masked
        block.descending[lane] = used & (depth < deepest)
    return mask_of(block.marks, 0)


@vector_pass
def _nodes_along_lines(block: ColumnBlock, nodes: int) -> tuple[np.int32, np.int32]:
    """The first node that any lane's new line passes, and the node after the last."""
    assume_whole_record(block)
    first = np.int32(nodes)
    end = np.int32(0)
    for lane in range(LANES):
        used = block.upper[lane] < _BELOW_ALL
        below_upper = np.int32(node_position(block.upper[lane]) + _NEARLY_ONE)
        below_lower = np.int32(node_position(block.lower[lane]) + _JUST_OVER_ONE)
        first = min(first, below_upper)
        end = max(end, choose(used, below_lower, np.int32(0)))
    return max(first, np.int32(0)), min(end, np.int32(nodes))


@helper
def _evaluate_lines(block: ColumnBlock, nodes: np.ndarray, at_nodes: np.ndarray) -> None:
    """Evaluate the new lines at their nodes. What lies below a line is overwritten later."""
    assume_whole_record(block)
    for lane in range(LANES):
        used = block.upper[lane] < _BELOW_ALL
        value = block.start[lane] + block.slope[lane] * (block.lower[lane] - block.upper[lane])
        block.last_depth[lane] = _new_if(used, block.lower[lane], block.last_depth[lane])
        block.last_value[lane] = _new_if(used, value, block.last_value[lane])
    first, end = _nodes_along_lines(block, len(nodes))
    for node in range(first, end):
        row = np.uintp(node)
        depth = nodes[row]
        for lane in range(LANES):
            value = block.start[lane] + block.slope[lane] * (depth - block.upper[lane])
            at_nodes[row, lane] = _new_if(depth > block.upper[lane], value, at_nodes[row, lane])


@inlined
def _new_if(condition: bool, new: np.float32, old: np.float32) -> np.float32:
    """Adding zero keeps the compiler from making this a masked store, which is slow on AMD."""
    return choose(condition, new, old) + np.float32(0)


@helper
def _hold_last_values(block: ColumnBlock, nodes: np.ndarray, at_nodes: np.ndarray) -> None:
    """Give the nodes below each lane's last level the value there."""
    assume_whole_record(block)
    for node in range(len(nodes) - 1, -1, -1):
        row = np.uintp(node)
        depth = nodes[row]
        for lane in range(LANES):
            below = depth > block.last_depth[lane]
            block.marks[lane] = below
            at_nodes[row, lane] = _new_if(below, block.last_value[lane], at_nodes[row, lane])
        if not mask_of(block.marks, 0):
            break


@helper
def _store_columns(
    block: ColumnBlock, count: int, at_nodes: np.ndarray, values: np.ndarray, field: int
) -> np.float32:
    """Copy the lanes' profiles into the frame, and return the largest size among their values."""
    largest = np.float32(0)
    for lane in range(count):
        largest = max(largest, block.largest[lane])
        block.top[lane] = (block.column[lane] * values.shape[1] + field) * values.shape[2]
    done = 0
    if len(at_nodes) >= 4:
        done = count - count % 4
        for lane in range(0, done, 4):
            for node in range(0, len(at_nodes), 4):
                copy_transposed(at_nodes, min(node, len(at_nodes) - 4), lane, values, block.top)
    for lane in range(done, count):
        for node in range(len(at_nodes)):
            values[block.column[lane], field, node] = at_nodes[node, lane]
    return largest
