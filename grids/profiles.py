"""Compiled loops that take stored values on a model's levels to a frame's nodes."""

from typing import NamedTuple

import numpy as np

from grids.columns import LAND
from grids.compiled import compiled, inlined
from grids.packing import HUGE, Packing

GOOD = -1  # in place of the column that holds a bad value


class Stored(NamedTuple):
    """A variable as read: its top level is values[top], and the next is `step` further on."""

    values: np.ndarray
    packing: Packing
    top: int
    step: int


class Layering(NamedTuple):
    """Where the levels and the nodes lie in each column; see grids.levels."""

    first: np.ndarray
    second: np.ndarray
    factors: np.ndarray  # (column, 2)
    seabed: np.ndarray  # by column; levels below it are ignored
    nodes: np.ndarray


class Cells(NamedTuple):
    """The columns to fill, as ranges, and where every column lies."""

    ranges: np.ndarray  # (tile, 2)
    j: np.ndarray
    i: np.ndarray


class Faces(NamedTuple):
    """How to get the current through each column's face from the stored ones."""

    neighbour: np.ndarray  # the column across the face
    per_metre: np.ndarray  # cells per metre across the face
    directions: np.ndarray  # (column, 2): the face's normal, in the stored components


@inlined
def _value(stored: Stored, level: int, j: int, i: int) -> np.float32:
    raw = np.float32(
        stored.values[np.uintp(stored.top + stored.step * level), np.uintp(j), np.uintp(i)]
    )
    packing = stored.packing
    absent = (raw == packing.fill) | (raw == packing.missing) | (abs(raw) > np.float32(HUGE))
    return np.float32(np.nan) if absent else raw * packing.scale + packing.offset


@inlined
def _level_depths(layering: Layering, own: int, other: int, depths: np.ndarray) -> int:
    """Fill in the depths of the levels between two columns; count those that the nodes need."""
    half = np.float32(0.5)
    p = half * (layering.factors[own, 0] + layering.factors[other, 0])
    q = half * (layering.factors[own, 1] + layering.factors[other, 1])
    seabed, deepest = min(layering.seabed[own], layering.seabed[other]), layering.nodes[-1]
    above_seabed = above_deepest = 0
    for level in range(len(depths)):
        depth = layering.first[level] * p + layering.second[level] * q
        depths[level] = depth
        above_seabed += depth <= seabed
        above_deepest += depth < deepest
    return max(min(above_deepest + 1, above_seabed), 1)


@inlined
def _usable(
    profile: np.ndarray, depths: np.ndarray, count: int, seabed: float, low: float, high: float
) -> int:
    """How many levels hold good values; minus one less than the first bad level, if one is.

    Files on fixed depths leave out the levels near the seabed, which moves with the tide.
    """
    for level in range(count):
        if not low <= profile[level] <= high:
            near_seabed = level > 0 and depths[level] >= 0.8 * seabed - 2
            return level if near_seabed and np.isnan(profile[level]) else -1 - level
    return count


@inlined
def _to_nodes(
    profile: np.ndarray, depths: np.ndarray, count: int, nodes: np.ndarray, target: np.ndarray
) -> None:
    """Linear between levels, and constant above the first and below the last."""
    below = 0
    for node in range(len(nodes)):
        depth = nodes[node]
        while below < count and depths[np.uintp(below)] < depth:
            below += 1
        upper, lower = np.uintp(max(below - 1, 0)), np.uintp(min(below, count - 1))
        span = max(depths[lower] - depths[upper], np.float32(1e-6))
        target[node] = (
            profile[upper] + (profile[lower] - profile[upper]) * (depth - depths[upper]) / span
        )


@compiled
def count_levels(layering: Layering, ranges: np.ndarray, neighbours: np.ndarray) -> np.ndarray:
    """How many levels from the top each range of columns needs, its faces included."""
    counts = np.ones(len(ranges), np.int64)
    deepest = layering.nodes[-1] * np.float32(1.001)  # a margin for rounding between columns
    for tile in range(len(ranges)):
        level = 0
        for own in range(ranges[tile, 0], ranges[tile, 1]):
            for column in (np.int32(own), neighbours[0, own], neighbours[1, own]):
                p, q = layering.factors[column, 0], layering.factors[column, 1]
                while (
                    column != LAND
                    and level < len(layering.first) - 1
                    and layering.first[level] * p + layering.second[level] * q < deepest
                ):
                    level += 1
        counts[tile] = level + 1
    return counts


@compiled
def fill_centres(
    values: np.ndarray,
    field: int,
    stored: Stored,
    layering: Layering,
    cells: Cells,
    limits: tuple[float, float],
) -> tuple[int, int, float]:
    """Fill a field that lives at cell centres. Return a bad value's column, level and size."""
    depths = np.empty(len(layering.first), np.float32)
    profile = np.empty_like(depths)
    for tile in range(len(cells.ranges)):
        for column in range(cells.ranges[tile, 0], cells.ranges[tile, 1]):
            count = _level_depths(layering, column, column, depths)
            for level in range(count):
                profile[level] = _value(stored, level, cells.j[column], cells.i[column])
            count = _usable(profile, depths, count, layering.seabed[column], limits[0], limits[1])
            if count < 0:
                return column, -1 - count, profile[-1 - count]
            _to_nodes(profile, depths, count, layering.nodes, values[column, field])
    return GOOD, 0, 0.0


@compiled
def fill_faces(
    values: np.ndarray,
    field: int,
    stored: Stored,
    across: Stored,
    staggered: bool,
    layering: Layering,
    cells: Cells,
    faces: Faces,
    speed_limit: float,
) -> tuple[int, int, float]:
    """Fill the current through one face of each cell, in cells per second.

    A staggered current is in `stored` as it stands. Otherwise `stored` and `across` are the two
    components at cell centres, which are turned and averaged to the face. Returns a bad value's
    column, level and size; or GOOD, 0 and the top speed.
    """
    depths = np.empty(len(layering.first), np.float32)
    profile = np.empty_like(depths)
    top_speed = np.float32(0)
    last_j, last_i = stored.values.shape[1] - 1, stored.values.shape[2] - 1
    for tile in range(len(cells.ranges)):
        for column in range(cells.ranges[tile, 0], cells.ranges[tile, 1]):
            other = faces.neighbour[column]
            if other == LAND:
                continue
            j, i = cells.j[column], cells.i[column]
            count = _level_depths(layering, column, other, depths)
            if staggered:
                for level in range(count):
                    profile[level] = _value(stored, level, min(j, last_j), min(i, last_i))
            else:
                profile[:count] = 0
                for side in (np.int32(column), other):
                    j, i = cells.j[side], cells.i[side]
                    for level in range(count):
                        profile[level] += np.float32(0.5) * (
                            faces.directions[side, 0] * _value(stored, level, j, i)
                            + faces.directions[side, 1] * _value(across, level, j, i)
                        )
            seabed = min(layering.seabed[column], layering.seabed[other])
            count = _usable(profile, depths, count, seabed, -speed_limit, speed_limit)
            if count < 0:
                return column, -1 - count, profile[-1 - count]
            for level in range(count):
                profile[level] *= faces.per_metre[column]
                top_speed = max(top_speed, abs(profile[level]))
            _to_nodes(profile, depths, count, layering.nodes, values[column, field])
    return GOOD, 0, float(top_speed)
