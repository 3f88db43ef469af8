"""Add a block's particles, at the end of an hour, to the density, presence and encounters.

Density counts the larvae down to `density_depth`, by stage and sea column. Presence counts
copepodids at any depth on a finer grid, so that the exposure at a candidate site can be found
later. A particle is sampled for it once in PRESENCE_HOURS, and then counts for that many hours.
"""

import numpy as np

from dispersal.biology.development import is_nauplius
from dispersal.biology.larva import infectivity
from dispersal.kernel.accumulator import (
    COPEPODIDS,
    FINE,
    NAUPLII,
    PRESENCE,
    PRESENCE_HOURS,
    REGRIDDED,
    key_of,
    prefetch_row,
    tally,
    tally_at,
)
from dispersal.kernel.arrays import GONE, LIVE, Sea, Steps, Tallies, Targets
from dispersal.kernel.block import Block, cell_index, next_lane, part_of_cell
from dispersal.kernel.encounters import count_encounters
from dispersal.settings.rules import Rules
from licedrift_base.intrinsics import LANES, assume_whole_record, mask_of
from licedrift_base.jit import Whole, inlined, kernel_pass, vector_pass
from licedrift_base.times import HOUR

_SHALLOW, _PRESENCE_DUE, _NEAR_TARGET = range(3)  # rows of block.marks


@kernel_pass
def sample(
    block: Block,
    particles: np.ndarray,
    steps: Steps,
    sea: Sea,
    targets: Targets,
    rules: Rules,
    tallies: Tallies,
) -> None:
    """Sample every lane, at the end of the steps.

    The rows of the hash table lie scattered in memory. They are asked for first, and arrive in the
    cache while the encounters are counted.
    """
    elapsed = steps.edges[-1] - steps.run_start
    shallow, present, near = choose_lanes(block, elapsed, rules, tallies)
    find_keys(block, particles, shallow, present, rules, tallies)
    while near:
        lane, near = next_lane(near)
        particle = particles[np.uintp(block.row[lane])]
        age = elapsed - block.hour[lane] * HOUR
        count_encounters(particle, age, sea, targets, rules, tallies)
    add_samples(block, particles, shallow, present, steps, rules, tallies)
    while shallow and len(tallies.maps):
        lane, shallow = next_lane(shallow)
        x = block.x[lane] - cell_index(block.x[lane])
        y = block.y[lane] - cell_index(block.y[lane])
        sample_regridded(block, lane, particles, x, y, steps, rules, tallies)


@inlined
def find_keys(
    block: Block,
    particles: np.ndarray,
    shallow: np.uint64,
    present: np.uint64,
    rules: Rules,
    tallies: Tallies,
) -> None:
    """Note the keys that the lanes of two masks will add to, and ask for their rows."""
    while shallow:
        lane, shallow = next_lane(shallow)
        batch = particles[np.uintp(block.row[lane])]["batch"]
        block.density_key[lane] = key_of(_stage(block, lane, rules), batch, block.column[lane])
        prefetch_row(tallies.table, block.density_key[lane])
    while present:
        lane, present = next_lane(present)
        batch = particles[np.uintp(block.row[lane])]["batch"]
        part = FINE * part_of_cell(block.y[lane], FINE) + part_of_cell(block.x[lane], FINE)
        block.presence_key[lane] = key_of(PRESENCE, batch, part + FINE * FINE * block.column[lane])
        prefetch_row(tallies.table, block.presence_key[lane])


@inlined
def add_samples(
    block: Block,
    particles: np.ndarray,
    shallow: np.uint64,
    present: np.uint64,
    steps: Steps,
    rules: Rules,
    tallies: Tallies,
) -> None:
    """Add the lanes of two masks to the density and to the presence."""
    while shallow:
        lane, shallow = next_lane(shallow)
        particle = particles[np.uintp(block.row[lane])]
        alive = _weight(block, lane, steps, rules)
        tally_at(tallies.table, block.density_key[lane], particle, alive)
    while present:
        lane, present = next_lane(present)
        particle = particles[np.uintp(block.row[lane])]
        alive = _weight(block, lane, steps, rules)
        tally_at(tallies.table, block.presence_key[lane], particle, alive * PRESENCE_HOURS)


@vector_pass
def choose_lanes(
    block: Block, elapsed: int, rules: Rules, tallies: Tallies
) -> tuple[np.uint64, np.uint64, np.uint64]:
    """Masks of the lanes that count in the density, in the presence, and perhaps at a farm."""
    assume_whole_record(block)
    hour = np.uint32(elapsed // HOUR)
    for lane in range(LANES):
        live = block.status[lane] == LIVE
        infective = _stage(block, lane, rules) == COPEPODIDS
        # The random key spreads the particles' turns evenly over the hours.
        phase = np.uint32(block.key[lane] >> np.uint64(40))
        turn = np.uint32(phase + hour) % np.uint32(PRESENCE_HOURS)
        x = np.float32(block.x[lane] - cell_index(block.x[lane])) - block.target_x[lane]
        y = np.float32(block.y[lane] - cell_index(block.y[lane])) - block.target_y[lane]
        reach = max(block.target_reach[lane], np.float32(0))
        block.marks[_SHALLOW, lane] = live & (block.z[lane] <= rules.density_depth)
        block.marks[_PRESENCE_DUE, lane] = live & infective & (turn == 0) & tallies.presence
        block.marks[_NEAR_TARGET, lane] = (block.status[lane] != GONE) & (
            x * x + y * y < reach * reach
        )
    return (
        mask_of(block.marks, _SHALLOW),
        mask_of(block.marks, _PRESENCE_DUE),
        mask_of(block.marks, _NEAR_TARGET),
    )


@inlined
def _stage(block: Block, lane: Whole, rules: Rules) -> int:
    """The quantity that a lane counts in at the end of the step."""
    return NAUPLII if is_nauplius(block.next_degree_days[lane], rules) else COPEPODIDS


@inlined
def _weight(block: Block, lane: Whole, steps: Steps, rules: Rules) -> float:
    """The share of a lane's larvae that are alive, times their infectivity if that is wanted."""
    hour = (steps.edges[-1] - steps.run_start) // HOUR
    alive = steps.survival[np.uintp(hour - block.hour[lane])]
    if rules.infectivity and _stage(block, lane, rules) == COPEPODIDS:
        alive *= infectivity(block.next_degree_days[lane], block.temperature[lane])
    return alive


@inlined
def sample_regridded(
    block: Block,
    lane: Whole,
    particles: np.ndarray,
    x: float,
    y: float,
    steps: Steps,
    rules: Rules,
    tallies: Tallies,
) -> None:
    """Add a lane, at (x, y) from its cell's centre, to the second grid; see Regridding.maps."""
    maps = tallies.maps
    column = block.column[lane]
    i = maps[column, 0, 0] + maps[column, 0, 1] * x + maps[column, 0, 2] * y + 0.5
    j = maps[column, 1, 0] + maps[column, 1, 1] * x + maps[column, 1, 2] * y + 0.5
    if 0 <= i < tallies.width and 0 <= j < tallies.height:
        particle = particles[np.uintp(block.row[lane])]
        quantity = _stage(block, lane, rules) + REGRIDDED
        alive = _weight(block, lane, steps, rules)
        tally(tallies.table, quantity, particle, int(j) * tallies.width + int(i), alive)
