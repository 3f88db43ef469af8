"""Straight paths across the grid, checked cell by cell so that none jumps over thin land.

Testing only where a step ends would let a larva cross a spit one cell wide. `walk` therefore
follows the path: it works out whether the next cell face that it crosses is along x or along y,
goes into that cell, and stops at land or at the grid's open edge. A step that meets land is
cancelled, or *slides*: it loses its part towards the shore, and is walked again.

Most steps end in their own cell or a neighbour, and need no walk. Each column has a number, its
`ways`, with two bits for each of the 3 x 3 cells round it. A cell is *open* if it and both cells on
the way there are sea, so that every move to it is allowed. It is *shut* if every move to it is
cancelled. Only moves to the other cells are walked.
"""

from itertools import product

import numpy as np

from dispersal.kernel.arrays import Sea
from dispersal.kernel.block import cell_index, rimmed_index
from grids.structured.columns import LAND, Columns
from licedrift_base.jit import Whole, inlined

CLEAR, OPEN_EDGE, LAND_ALONG_X, LAND_ALONG_Y = range(4)  # what a path meets first
NEVER = 2.0  # as a share of a path, beyond its end
# Where the nine bits for open cells, and the nine for shut ones, begin in a column's `ways`.
OPEN = 0
SHUT = 9
DRY = 1 << 18  # the `ways` of a column that the tide has left: nothing moves into or out of it


def ways_out(
    columns: Columns, bounds: tuple[int, int, int, int], slide: bool, dry: np.ndarray | None = None
) -> np.ndarray:
    """For each column, the cells round it to which every move is allowed, or every one cancelled.

    Parameters
    ----------
    bounds
        i0, i1, j0 and j1 of the cells that particles stay in.
    slide
        Whether steps slide along the coast. No cell is then shut.
    dry
        Marks the columns that the tide has left at present.

    Returns
    -------
    Each column's `ways`.
    """
    inside = np.zeros(columns.of_cell.shape, bool)
    i0, i1, j0, j1 = bounds
    inside[j0:j1, i0:i1] = True
    sea = columns.of_cell != LAND
    if dry is not None:
        sea &= ~dry[columns.of_cell]
    inside = np.pad(inside, 1)
    sea = np.pad(sea, 1)
    ways = np.zeros(columns.count, np.int32)
    for up, right in product((-1, 0, 1), repeat=2):
        j = columns.j + 1
        i = columns.i + 1
        cells = (j + up, i + right), (j + up, i), (j, i + right)
        # A diagonal move passes through the neighbour along y, or the one along x.
        destination, by_y, by_x = (sea[cell] for cell in cells)
        within = np.logical_and.reduce([inside[cell] for cell in cells])
        bit = np.int32(1 << way(right, up))
        is_open = within & destination & by_y & by_x
        ways[is_open] |= bit
        if not slide:
            reachable = destination & (by_y | by_x)
            ways[within & ~reachable] |= bit << SHUT
    return ways if dry is None else np.where(dry, np.int32(DRY), ways)


@inlined
def way(right: Whole, up: Whole) -> np.int32:
    """The bit for a step of at most one cell along each axis."""
    return np.int32(3 * up + right + 4)


@inlined
def way_is(ways: Whole, first_bit: int, right: np.int32, up: np.int32) -> bool:
    """Whether the cell `right` and `up` from here is OPEN or SHUT, as `first_bit` asks."""
    # As unsigned numbers, offsets below -1 are huge, so one comparison tests both ends.
    beside = (np.uint32(right + 1) < np.uint32(3)) & (np.uint32(up + 1) < np.uint32(3))
    bit = np.uint32((way(right, up) + first_bit) & 31)
    return beside & (np.uint32(np.uint32(ways) >> bit) & 1 != 0)


@inlined
def _is_dry(sea: Sea, i: Whole, j: Whole) -> bool:
    if not sea.dries:
        return False
    column = sea.columns[np.uintp(rimmed_index(sea, i, j))]
    return sea.places[np.uintp(column)]["ways"] == DRY


@inlined
def walk(sea: Sea, x: float, y: float, to_x: float, to_y: float) -> tuple[int, float]:
    """Follow a straight path from (x, y), in a sea cell, to (to_x, to_y), in grid coordinates.

    Returns
    -------
    met
        CLEAR, OPEN_EDGE, or LAND_ALONG_X or LAND_ALONG_Y by the way that it enters land.
    share
        The share of the path's length that comes before that; 1 if it is clear.
    """
    i = np.intp(cell_index(x))
    j = np.intp(cell_index(y))
    last_i = cell_index(to_x)
    last_j = cell_index(to_y)
    step_i = 1 if to_x > x else -1
    step_j = 1 if to_y > y else -1
    i0, i1, j0, j1 = sea.bounds
    while i != last_i or j != last_j:
        # The shares of the path at which it crosses the next face along each axis.
        across_x = (i + 0.5 * step_i - x) / (to_x - x) if i != last_i else NEVER
        across_y = (j + 0.5 * step_j - y) / (to_y - y) if j != last_j else NEVER
        along_x = across_x <= across_y
        if along_x:
            i += step_i
        else:
            j += step_j
        if not (i0 <= i < i1 and j0 <= j < j1):
            return OPEN_EDGE, min(across_x, across_y)
        if sea.columns[np.uintp(rimmed_index(sea, i, j))] == LAND or _is_dry(sea, i, j):
            return (LAND_ALONG_X if along_x else LAND_ALONG_Y), min(across_x, across_y)
    return CLEAR, 1.0


@inlined
def allowed_move(
    sea: Sea, x: float, y: float, move_x: float, move_y: float, slide: bool
) -> tuple[float, float, float]:
    """What the coast allows of a move from (x, y), all in cells.

    Returns
    -------
    move_x, move_y
        The whole move, its part along the shore if it may `slide`, or zero.
    leaves_at
        The share of that move after which it leaves the grid; above 1 if it stays inside.
    """
    if _is_dry(sea, cell_index(x), cell_index(y)):
        return 0.0, 0.0, NEVER
    met, share = walk(sea, x, y, x + move_x, y + move_y)
    if slide and met >= LAND_ALONG_X:
        if met == LAND_ALONG_X:
            move_x = 0.0
        else:
            move_y = 0.0
        met, share = walk(sea, x, y, x + move_x, y + move_y)
    if met >= LAND_ALONG_X:
        return 0.0, 0.0, NEVER
    return move_x, move_y, (share if met == OPEN_EDGE else NEVER)
