"""Horizontal mixing, and the making of each step's move.

Most moves are *plain*: they are clearly allowed or clearly cancelled, and add to no sum. One vector
pass makes those. The rest are *eventful*: they pass near land or a target, or end the larva's life,
and are made one by one.
"""

import numpy as np

from dispersal.biology.mortality import survival
from dispersal.kernel.accumulator import BUDGET, DIED, EXPIRED, LEFT_DOMAIN, tally
from dispersal.kernel.arrays import GONE, LIVE, SPENT, Sea, Tallies, Targets
from dispersal.kernel.block import Block, cell_index, enter_column, next_lane, rimmed_index
from dispersal.kernel.encounters import meet_targets
from dispersal.kernel.land import NEVER, OPEN, SHUT, allowed_move, way_is
from dispersal.kernel.randomness import ALONG_X, ALONG_Y, normal
from dispersal.kernel.targets import PIECE
from dispersal.settings.rules import Rules
from licedrift_base.intrinsics import LANES, assume_whole_record, choose, mask_of
from licedrift_base.jit import Whole, inlined, kernel_pass, vector_pass
from licedrift_base.times import HOUR

_EVENTFUL, _CHANGES_CELL, _IS_OPEN = range(3)  # rows of block.marks


@kernel_pass
def mix_horizontally(block: Block, rules: Rules, seconds: float) -> None:
    """Add a random step to each lane's move: sqrt(2 K dt) metres along each axis, for K in m2/s."""
    assume_whole_record(block)
    spread = np.float32(np.sqrt(2 * rules.horizontal_diffusivity * seconds))
    for lane in range(LANES):
        block.move_x[lane] += spread * block.per_width[lane] * normal(block.bits[lane], ALONG_X)
        block.move_y[lane] += spread * block.per_height[lane] * normal(block.bits[lane], ALONG_Y)


@inlined
def move_horizontally(
    block: Block,
    particles: np.ndarray,
    visited: np.ndarray,
    elapsed: int,
    seconds: float,
    sea: Sea,
    targets: Targets,
    rules: Rules,
    tallies: Tallies,
) -> None:
    """Make the moves of a step that starts `elapsed` seconds into the run, and add up their events.

    It is inlined because passing all these arrays at every step would cost a tenth of the time.
    """
    eventful, crossed = _make_plain_moves(block, rules)
    while eventful:
        lane, eventful = next_lane(eventful)
        x = block.x[lane]
        y = block.y[lane]
        move_x = np.float64(block.move_x[lane])
        move_y = np.float64(block.move_y[lane])
        if block.marks[_IS_OPEN, lane]:
            move: tuple[float, float, float] = (move_x, move_y, NEVER)
        else:
            move = allowed_move(sea, x, y, move_x, move_y, rules.slide)
        allowed_x, allowed_y, leaves_at = move
        leaves = leaves_at <= 1
        degree_days = block.next_degree_days[lane]
        if block.status[lane] == LIVE and (leaves or degree_days > rules.infective_from):
            particle = particles[np.uintp(block.row[lane])]
            age = float(elapsed - block.hour[lane] * HOUR)
            if _may_meet(block, lane):
                meet_targets(
                    block, lane, particle, visited, move, age, seconds, sea, targets, rules, tallies
                )
            if leaves or degree_days >= rules.infective_until:
                retire(block, lane, particle, leaves_at, age, seconds, rules, tallies)
        if leaves or degree_days >= rules.tracked_until:
            block.status[lane] = GONE
        else:
            block.x[lane] = x + allowed_x
            block.y[lane] = y + allowed_y
    while crossed:
        lane, crossed = next_lane(crossed)
        cell = rimmed_index(sea, cell_index(block.x[lane]), cell_index(block.y[lane]))
        enter_column(block, lane, sea.columns[np.uintp(cell)], sea)


@vector_pass
def _make_plain_moves(block: Block, rules: Rules) -> tuple[np.uint64, np.uint64]:
    """Make the plain moves. Returns masks of the eventful lanes, and of those changing cell."""
    assume_whole_record(block)
    for lane in range(LANES):
        x = block.x[lane] + block.move_x[lane]
        y = block.y[lane] + block.move_y[lane]
        right = np.int32(cell_index(x) - block.i[lane])
        up = np.int32(cell_index(y) - block.j[lane])
        is_open = way_is(block.ways[lane], OPEN, right, up)
        is_shut = way_is(block.ways[lane], SHUT, right, up)
        degree_days = block.next_degree_days[lane]
        present = block.status[lane] != GONE
        meets = (degree_days > rules.infective_from) & _may_meet(block, lane)
        adds_to_sums = (block.status[lane] == LIVE) & (
            meets | (degree_days >= rules.infective_until)
        )
        eventful = adds_to_sums | (degree_days >= rules.tracked_until) | ~(is_open | is_shut)
        moves_now = present & is_open & ~eventful
        block.x[lane] += choose(moves_now, block.move_x[lane], np.float32(0))
        block.y[lane] += choose(moves_now, block.move_y[lane], np.float32(0))
        block.marks[_IS_OPEN, lane] = is_open
        block.marks[_EVENTFUL, lane] = present & eventful
        block.marks[_CHANGES_CELL, lane] = present & ~is_shut & ((right | up) != 0)
    return mask_of(block.marks, _EVENTFUL), mask_of(block.marks, _CHANGES_CELL)


@inlined
def _may_meet(block: Block, lane: Whole) -> bool:
    """Whether a lane's move is long, or may touch the circle round its column's targets."""
    along_x = abs(block.move_x[lane])
    along_y = abs(block.move_y[lane])
    # Whatever the coast leaves of the move lies within half its length of its middle.
    half = np.float32(0.5)
    reach = max(block.target_reach[lane] + half * (along_x + along_y), np.float32(0))
    x = block.offset_x[lane] + half * block.move_x[lane] - block.target_x[lane]
    y = block.offset_y[lane] + half * block.move_y[lane] - block.target_y[lane]
    return (x * x + y * y < reach * reach) | (max(along_x, along_y) >= np.float32(PIECE))


@inlined
def retire(
    block: Block,
    lane: Whole,
    particle: np.void,
    leaves_at: float,
    age: float,
    seconds: float,
    rules: Rules,
    tallies: Tallies,
) -> None:
    """Enter in the budget a particle that expires or leaves the grid, whichever comes first.

    Its larvae are split between those that died on the way and those that meet that fate.
    `leaves_at` is a share of the step, and `age` is the seconds since release at its start.
    """
    degree_days = block.degree_days[lane]
    ageing = block.next_degree_days[lane] - degree_days
    expires_at = (rules.infective_until - degree_days) / ageing
    last_age = age + min(leaves_at, expires_at) * seconds
    alive = survival(last_age, rules.mortality) * block.spared[lane]
    tally(tallies.table, BUDGET, particle, DIED, 1 - alive)
    fate = LEFT_DOMAIN if leaves_at < expires_at else EXPIRED
    tally(tallies.table, BUDGET, particle, fate, alive)
    block.status[lane] = SPENT
