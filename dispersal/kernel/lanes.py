"""The passes over a block that are the same on a grid and on a mesh.

They hand out the particles, load and store them, and let them meet the water and age in it.
"""

import numpy as np

from dispersal.biology.development import degree_days_gained
from dispersal.biology.mortality import brackish_mortality
from dispersal.kernel.accumulator import BUDGET, DIED, tally
from dispersal.kernel.arrays import GONE, LIVE, Steps, Tallies, Water
from dispersal.kernel.block import AFTER, BEFORE, Block, enter_column, fetch, index_of
from dispersal.kernel.randomness import mix
from dispersal.settings.rules import Rules
from grids.structured.columns import LAND, SALINITY, TEMPERATURE, node_position
from licedrift_base.intrinsics import (
    LANES,
    assume_whole_record,
    atomic_add,
    gather_as_floats,
    prefetch,
)
from licedrift_base.jit import inlined, kernel_pass, vector_pass

_CLAIM = 8 * LANES  # particles that a thread takes at a time


@inlined
def begin(block: Block, next_claim: np.ndarray) -> None:
    """Claim a thread's first part of the order, unless it has one."""
    if not block.begun:
        block.begun = True
        block.upcoming = _CLAIM * atomic_add(next_claim, 0, 1)


@inlined
def move_on(block: Block, next_claim: np.ndarray) -> None:
    """Point at the thread's next block. It claims more when its part is used up."""
    block.upcoming += LANES
    if block.upcoming % _CLAIM == 0:
        block.upcoming = _CLAIM * atomic_add(next_claim, 0, 1)


@kernel_pass
def load(
    block: Block, particles: np.ndarray, visited: np.ndarray, rows: np.ndarray, sea: Water
) -> None:
    """Copy the particles at some rows into the lanes.

    Spare lanes take the last particle as if it were gone, so that every pass is safe on them.
    """
    for lane in range(LANES):
        row = rows[np.uintp(min(lane, len(rows) - 1))]
        block.row[lane] = row
        particle = particles[np.uintp(row)]
        block.status[lane] = particle["status"] if lane < len(rows) else GONE
        block.x[lane] = particle["x"]
        block.y[lane] = particle["y"]
        block.z[lane] = particle["z"]
        block.next_degree_days[lane] = particle["degree_days"]
        block.spared[lane] = 1.0
        block.key[lane] = particle["key"]
        block.hour[lane] = particle["hour"]
        enter_column(block, lane, particle["column"], sea)
        # Only a particle near a target needs its visits. The others ask for row 0, with no branch.
        near_target = block.target_reach[lane] > 0
        prefetch(visited, row * visited.shape[1] * near_target, 0)


@kernel_pass
def prefetch_next_block(particles: np.ndarray, rows: np.ndarray, step: int, steps: int) -> None:
    """Ask for this step's share of the next block's particles, which lie scattered in memory."""
    for row in rows[LANES * step // steps : LANES * (step + 1) // steps]:
        prefetch(particles, row, 0)
        prefetch(particles, row, particles.itemsize - 1)


@kernel_pass
def store(block: Block, count: int, particles: np.ndarray, columns: np.ndarray) -> None:
    """Copy the first `count` lanes back to their particles."""
    for lane in range(count):
        row = np.uintp(block.row[lane])
        columns[row] = LAND if block.status[lane] == GONE else block.column[lane]
        particle = particles[row]
        particle["x"] = block.x[lane]
        particle["y"] = block.y[lane]
        particle["z"] = block.z[lane]
        particle["degree_days"] = block.next_degree_days[lane]
        particle["column"] = block.column[lane]
        particle["status"] = block.status[lane]


@inlined
def begin_step(block: Block, lane: int, sea: Water, time: int) -> None:
    """Find a lane's node of depth, and draw its random bits."""
    position = node_position(block.z[lane])
    node = min(np.int32(position), np.int32(sea.nodes - 2))
    block.node[lane] = node
    block.node_share[lane] = position - np.float32(node)
    block.bits[lane] = mix(block.key[lane], time)


@kernel_pass
def interpolate_water(block: Block, sea: Water, steps: Steps, step: int, share: np.float32) -> None:
    """Set each lane's temperature, salinity and lit depth, `share` of the way between the frames.

    They come from the lane's own cell, so that values on land cannot leak into them.
    """
    assume_whole_record(block)
    _fetch_field(block, sea, TEMPERATURE, share, block.temperature)
    _fetch_field(block, sea, SALINITY, share, block.salinity)
    gather_as_floats(steps.lit_depths[step], block.light_patch, block.lit_depth)


@inlined
def _fetch_field(
    block: Block, sea: Water, field: int, share: np.float32, values: np.ndarray
) -> None:
    """Fill `values` with a field in each lane's own column."""
    for lane in range(LANES):
        block.index[lane] = index_of(sea, block.column[lane], field, block.node[lane])
    before = block.fetched[0, BEFORE]
    after = block.fetched[0, AFTER]
    fetch(block, sea, before, after)
    for lane in range(LANES):
        values[lane] = before[lane] + share * (after[lane] - before[lane])


@vector_pass
def age(block: Block, rules: Rules, seconds: float) -> None:
    """Set each lane's age at the start and at the end of the step."""
    assume_whole_record(block)
    for lane in range(LANES):
        gained = degree_days_gained(block.temperature[lane], seconds, rules)
        block.degree_days[lane] = block.next_degree_days[lane]
        block.next_degree_days[lane] += gained


@kernel_pass
def die_in_brackish_water(block: Block, seconds: float) -> None:
    """Lower each lane's `spared` by a step's deaths from low salinity."""
    for lane in range(LANES):
        block.spared[lane] *= np.exp(-seconds * brackish_mortality(block.salinity[lane]))


@kernel_pass
def bury(block: Block, count: int, particles: np.ndarray, tallies: Tallies) -> None:
    """Enter in the budget those that brackish water has killed, and take them off the particles."""
    for lane in range(count):
        if block.status[lane] == LIVE:
            particle = particles[np.uintp(block.row[lane])]
            tally(tallies.table, BUDGET, particle, DIED, 1 - block.spared[lane])
            particle["first_shape"] *= block.spared[lane]
            particle["second_shape"] *= block.spared[lane]
