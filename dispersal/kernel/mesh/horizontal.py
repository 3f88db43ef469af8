"""Make each step's move on a mesh.

Most moves end in the lane's own triangle and add to no sum; one vector pass makes those. The others
are walked, one by one. The current cannot carry a larva ashore, so its part of a move always
follows the coast. `coast_rule` decides on the random part: cancelling it keeps a uniform density
uniform.
"""

import numpy as np

from dispersal.kernel.arrays import GONE, LIVE, MeshSea, Tallies, Targets
from dispersal.kernel.block import Block, next_lane
from dispersal.kernel.horizontal import retire
from dispersal.kernel.land import DRY
from dispersal.kernel.mesh.encounters import meet_targets
from dispersal.kernel.mesh.triangles import OPEN_SEA, THIRD, enter_triangle
from dispersal.kernel.mesh.walking import CLEAR, COAST, OPEN_EDGE, Path, along_shore, walk
from dispersal.settings.rules import Rules
from grids.structured.columns import LAND
from licedrift_base.intrinsics import LANES, assume_whole_record, choose, mask_of
from licedrift_base.jit import Whole, inlined, kernel_pass
from licedrift_base.times import HOUR

_NEVER = 2.0  # as a share of a step, beyond its end
_WELL_INSIDE = np.float32(THIRD - 1e-5)  # a weight that has fallen less is positive for certain


@inlined
def move_horizontally(
    block: Block,
    particles: np.ndarray,
    visited: np.ndarray,
    elapsed: int,
    seconds: float,
    sea: MeshSea,
    targets: Targets,
    rules: Rules,
    tallies: Tallies,
) -> None:
    """Make the moves of a step `elapsed` seconds into the run, and add up its events."""
    eventful = _make_plain_moves(block, rules)
    while eventful:
        lane, eventful = next_lane(eventful)
        path, move_x, move_y = _allowed_move(block, lane, sea, rules)
        leaves = path.met == OPEN_EDGE
        degree_days = block.next_degree_days[lane]
        meets = path.near_targets and degree_days > rules.infective_from
        ends = leaves or degree_days >= rules.infective_until
        if (meets or ends) and block.status[lane] == LIVE:
            particle = particles[np.uintp(block.row[lane])]
            age = float(elapsed - block.hour[lane] * HOUR)
            leaves_at = path.share if leaves else _NEVER
            if meets:
                move = (move_x, move_y, leaves_at)
                meet_targets(
                    block, lane, particle, visited, move, age, seconds, sea, targets, rules, tallies
                )
            if ends:
                retire(block, lane, particle, leaves_at, age, seconds, rules, tallies)
        if leaves or degree_days >= rules.tracked_until:
            block.status[lane] = GONE
        else:
            block.x[lane] += move_x
            block.y[lane] += move_y
            if path.column != block.column[lane]:
                enter_triangle(block, lane, path.column, sea)


@kernel_pass
def _make_plain_moves(block: Block, rules: Rules) -> np.uint64:
    """Make the plain moves, and return a mask of the other lanes."""
    assume_whole_record(block)
    for lane in range(LANES):
        x = block.offset_x[lane] + block.move_x[lane]
        y = block.offset_y[lane] + block.move_y[lane]
        first = block.slopes[0, 0, lane] * x + block.slopes[0, 1, lane] * y
        second = block.slopes[1, 0, lane] * x + block.slopes[1, 1, lane] * y
        stays = (max(-first, -second, first + second) < _WELL_INSIDE) & (block.ways[lane] != DRY)
        degree_days = block.next_degree_days[lane]
        present = block.status[lane] != GONE
        meets = (degree_days > rules.infective_from) & (block.target_reach[lane] > 0)
        adds_to_sums = (block.status[lane] == LIVE) & (
            meets | (degree_days >= rules.infective_until)
        )
        eventful = adds_to_sums | (degree_days >= rules.tracked_until) | ~stays
        moves_now = present & ~eventful
        block.x[lane] += choose(moves_now, block.move_x[lane], np.float32(0))
        block.y[lane] += choose(moves_now, block.move_y[lane], np.float32(0))
        block.marks[0, lane] = present & eventful
    return mask_of(block.marks, 0)


@inlined
def _allowed_move(
    block: Block, lane: Whole, sea: MeshSea, rules: Rules
) -> tuple[Path, float, float]:
    """What the coast allows of a lane's move: its path, and its length along x and y."""
    is_wet = block.ways[lane] != DRY
    move_x = np.float64(block.move_x[lane]) if is_wet else 0.0
    move_y = np.float64(block.move_y[lane]) if is_wet else 0.0
    path = walk(sea, block.column[lane], block.x[lane], block.y[lane], move_x, move_y)
    if path.met == COAST:
        return _move_by_coast(block, lane, sea, rules)
    return path, move_x, move_y


@kernel_pass
def _move_by_coast(
    block: Block, lane: Whole, sea: MeshSea, rules: Rules
) -> tuple[Path, float, float]:
    """As _allowed_move, for a lane whose straight move meets land."""
    column = np.int64(block.column[lane])
    x = block.x[lane]
    y = block.y[lane]
    end = np.int64(block.drift_column[lane])
    if end != LAND:  # the drift has been followed through the water already, round any bend
        met, share, last = (OPEN_EDGE, 1.0, column) if end == OPEN_SEA else (CLEAR, 1.0, end)
        path = Path(met, share, last, 0, True)
        return path, block.drift_end[0, lane] - x, block.drift_end[1, lane] - y
    move_x = block.move_x[lane] if rules.slide else block.drift[0, lane]
    move_y = block.move_y[lane] if rules.slide else block.drift[1, lane]
    return along_shore(sea, column, x, y, np.float64(move_x), np.float64(move_y))
