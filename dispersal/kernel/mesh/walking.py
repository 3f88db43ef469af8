"""Straight paths across a mesh, followed from triangle to triangle so that none jumps over land.

A path leaves a triangle by the edge whose weight is the first to fall to zero along it.
"""

from typing import NamedTuple

import numpy as np

from dispersal.kernel.arrays import MeshSea
from dispersal.kernel.land import DRY
from dispersal.kernel.mesh.triangles import OPEN_SEA, weights_at, weights_of_move
from grids.structured.columns import LAND
from licedrift_base.jit import Whole, compiled, inlined, kernel_pass

CLEAR, OPEN_EDGE, COAST = range(3)  # what a path meets first
NO_EDGE = -1
MOST_TRIANGLES = 100_000  # on a path; rounding could send one round a node for ever
_SLIDES = 2  # along as many edges, one after the other
_OFF_SHORE = 1 + 1e-6  # a slide turns this much of its onshore part back, to stay in the water


class Path(NamedTuple):
    """How far a straight path gets."""

    met: int  # CLEAR, OPEN_EDGE or COAST
    share: float  # of its length, before that
    column: Whole  # the last that it is in
    edge: int  # of that column, where it stops
    near_targets: bool  # whether any triangle on its way has some


@inlined
def way_out(
    triangle: np.void, x: float, y: float, move_x: float, move_y: float
) -> tuple[int, float]:
    """The edge by which a path leaves a triangle, and after what share of it; or NO_EDGE and 1."""
    first, second = weights_at(triangle, x, y)
    first_change, second_change = weights_of_move(triangle, move_x, move_y)
    weights = (1 - first - second, first, second)
    changes = (-first_change - second_change, first_change, second_change)
    edge = NO_EDGE
    share = 1.0
    for side in range(3):
        if changes[side] < 0 and weights[side] + share * changes[side] < 0:
            edge = side
            share = -weights[side] / changes[side]
    return edge, share


@inlined
def is_dry(sea: MeshSea, column: Whole) -> bool:
    """Whether the tide has left a triangle."""
    return sea.dries and sea.places[np.uintp(column)]["ways"] == DRY


@inlined
def walk(sea: MeshSea, start: Whole, x: float, y: float, move_x: float, move_y: float) -> Path:
    """Follow a move from (x, y), which is in the column `start`."""
    column = np.int64(start)
    near_targets = False
    for _ in range(MOST_TRIANGLES):
        triangle = sea.triangles[np.uintp(column)]
        near_targets |= triangle["has_targets"] != 0
        edge, share = way_out(triangle, x, y, move_x, move_y)
        if edge == NO_EDGE:
            return Path(CLEAR, 1.0, column, edge, near_targets)
        beyond = np.int64(triangle["neighbours"][np.uintp(edge)])
        if beyond == OPEN_SEA:
            return Path(OPEN_EDGE, max(share, 0.0), column, edge, near_targets)
        if beyond == LAND or is_dry(sea, beyond):
            return Path(COAST, max(share, 0.0), column, edge, near_targets)
        column = beyond
    return Path(COAST, 0.0, np.int64(start), 0, near_targets)


@kernel_pass
def along_shore(
    sea: MeshSea, column: Whole, x: float, y: float, move_x: float, move_y: float
) -> tuple[Path, float, float]:
    """A move's path and the move itself, less any part that the coast stops; at worst all of it."""
    for _ in range(_SLIDES + 1):
        path = walk(sea, column, x, y, move_x, move_y)
        if path.met != COAST:
            return path, move_x, move_y
        slopes = sea.triangles[np.uintp(path.column)]["slopes"]
        if path.edge == 0:
            inward_x = -slopes[0, 0] - slopes[1, 0]
            inward_y = -slopes[0, 1] - slopes[1, 1]
        else:
            inward_x = slopes[path.edge - 1, 0]
            inward_y = slopes[path.edge - 1, 1]
        # What is left of the move once it has reached the shore runs along it.
        inwards = (move_x * inward_x + move_y * inward_y) / (inward_x**2 + inward_y**2)
        stopped = (_OFF_SHORE - path.share) * inwards
        move_x -= stopped * inward_x
        move_y -= stopped * inward_y
    return walk(sea, column, x, y, 0.0, 0.0), 0.0, 0.0


@compiled
def columns_in_sight(sea: MeshSea, column: int, start: complex, ends: np.ndarray) -> np.ndarray:
    """The column of each of some points, or LAND if the coast hides it from a point in a column."""
    found = np.full(len(ends), LAND)
    for place in range(len(ends)):
        move = ends[place] - start
        path = walk(sea, column, start.real, start.imag, move.real, move.imag)
        if path.met == CLEAR:
            found[place] = path.column
    return found
