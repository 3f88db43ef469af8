"""The fused loop: each block of particles goes through a whole interval before the next begins."""

from pathlib import Path

import numpy as np

import grids
from dispersal.advection import advect
from dispersal.biology import infectivity
from dispersal.block import LANES, Block, at_depth, cell_index, part_of_cell, rimmed_index, survival
from dispersal.encounters import count_encounters, meet_targets
from dispersal.land import allowed_move
from dispersal.ledger import (
    BUDGET,
    COPEPODIDS,
    DIED,
    EXPIRED,
    FINE,
    LEFT_DOMAIN,
    NAUPLII,
    PRESENCE,
    PRESENCE_HOURS,
    REGRIDDED,
    is_full,
    tally,
)
from dispersal.randomness import mix, normal
from dispersal.state import GONE, LIVE, SPENT, Rules, Sea, Steps, Tallies, Targets
from dispersal.targets import PIECE
from dispersal.vertical import move_vertically
from grids.columns import SALINITY, TEMPERATURE, node_position
from grids.compiled import atomic_add, compiled, helper, inlined, source_digest
from grids.times import DAY, HOUR

SOURCES = source_digest(Path(__file__).parent, Path(grids.__file__).parent)


@compiled
def advance(
    particles: np.ndarray,
    visited: np.ndarray,
    order: np.ndarray,
    next_block: np.ndarray,
    scratch: np.ndarray,
    sea: Sea,
    steps: Steps,
    targets: Targets,
    rules: Rules,
    tallies: Tallies,
    sources: int = SOURCES,
) -> bool:
    """Take the particles listed in `order` through the steps.

    Every thread calls this with its own scratch block, and claims blocks until none is left.
    Returns False if it stops early because its ledger is full.
    """
    block = scratch[0]
    while not is_full(tallies.table):
        first = LANES * atomic_add(next_block, 0, 1)
        if first >= len(order):
            return True
        count = min(LANES, len(order) - first)
        _load(block, count, particles, order[first:], sea, targets)
        for step in range(len(steps.edges) - 1):
            time, seconds = steps.edges[step], float(steps.edges[step + 1] - steps.edges[step])
            start, end = steps.shares[step], steps.shares[step + 1]
            middle = np.float32((start + end) / 2)
            _locate(block, sea, time)
            _feel_water(block, count, sea, steps, step, middle)
            _age(block, rules, seconds)
            advect(block, count, sea, seconds, start, end)
            _mix_horizontally(block, rules, seconds)
            elapsed = time - steps.run_start
            _move(block, count, particles, visited, elapsed, seconds, sea, targets, rules, tallies)
            move_vertically(block, count, sea, rules, seconds, middle)
        _store(block, count, particles)
        if steps.ends_hour:
            elapsed = steps.edges[-1] - steps.run_start
            _sample(block, count, particles, elapsed, sea, targets, rules, tallies)
    return False


@helper
def _load(
    block: Block, count: int, particles: np.ndarray, rows: np.ndarray, sea: Sea, targets: Targets
) -> None:
    for lane in range(count):
        particle = particles[np.uintp(rows[lane])]
        block.row[lane], block.status[lane] = rows[lane], particle["status"]
        block.x[lane], block.y[lane], block.z[lane] = particle["x"], particle["y"], particle["z"]
        block.next_degree_days[lane], block.key[lane] = particle["degree_days"], particle["key"]
        _enter(block, lane, particle["column"], sea, targets)


@inlined
def _enter(block: Block, lane: int, column: int, sea: Sea, targets: Targets) -> None:
    """Note what a lane needs to know of the column that it is in."""
    place = sea.places[np.uintp(column)]
    block.column[lane], block.light_patch[lane] = column, place["light_patch"]
    block.per_width[lane], block.per_height[lane] = place["per_width"], place["per_height"]
    block.seabed[lane] = place["seabed"]
    block.near[lane] = (
        targets.first_near[np.uintp(column + 1)] - targets.first_near[np.uintp(column)]
    )


@helper
def _store(block: Block, count: int, particles: np.ndarray) -> None:
    for lane in range(count):
        particle = particles[np.uintp(block.row[lane])]
        particle["x"], particle["y"], particle["z"] = block.x[lane], block.y[lane], block.z[lane]
        particle["degree_days"] = block.next_degree_days[lane]
        particle["column"], particle["status"] = block.column[lane], block.status[lane]


@helper
def _locate(block: Block, sea: Sea, time: int) -> None:
    """Begin a step: find each lane's cell and node, and draw its random bits."""
    last_node = np.int32(sea.nodes - 2)
    for lane in range(LANES):
        i, j = cell_index(block.x[lane]), cell_index(block.y[lane])
        block.i[lane], block.offset_x[lane] = i, block.x[lane] - i
        block.j[lane], block.offset_y[lane] = j, block.y[lane] - j
        position = node_position(block.z[lane])
        node = min(np.int32(position), last_node)
        block.node[lane], block.node_share[lane] = node, position - np.float32(node)
        block.bits[lane] = mix(block.key[lane], time)


@helper
def _feel_water(
    block: Block, count: int, sea: Sea, steps: Steps, step: int, share: np.float32
) -> None:
    """Temperature and salinity come from the lane's own cell, so land cannot leak into them."""
    for lane in range(count):
        block.temperature[lane] = _in_own_cell(block, lane, sea, TEMPERATURE, share)
        block.salinity[lane] = _in_own_cell(block, lane, sea, SALINITY, share)
        block.lit_depth[lane] = steps.lit_depths[step, np.uintp(block.light_patch[lane])]


@helper
def _age(block: Block, rules: Rules, seconds: float) -> None:
    for lane in range(LANES):
        warmth = max(np.float64(block.temperature[lane]), rules.min_ageing_temperature)
        block.degree_days[lane] = block.next_degree_days[lane]
        block.next_degree_days[lane] += warmth * (seconds / DAY)


@inlined
def _in_own_cell(block: Block, lane: int, sea: Sea, field: int, share: np.float32) -> np.float32:
    index = (block.column[lane] * sea.fields + field) * sea.nodes + block.node[lane]
    before = at_depth(sea.before, index, block.node_share[lane])
    return before + share * (at_depth(sea.after, index, block.node_share[lane]) - before)


@helper
def _mix_horizontally(block: Block, rules: Rules, seconds: float) -> None:
    spread = np.float32(np.sqrt(2 * rules.horizontal_diffusivity * seconds))
    for lane in range(LANES):
        block.move_x[lane] += spread * block.per_width[lane] * normal(block.bits[lane], 0)
        block.move_y[lane] += spread * block.per_height[lane] * normal(block.bits[lane], 1)


@helper
def _move(
    block: Block,
    count: int,
    particles: np.ndarray,
    visited: np.ndarray,
    elapsed: int,
    seconds: float,
    sea: Sea,
    targets: Targets,
    rules: Rules,
    tallies: Tallies,
) -> None:
    """Make the moves. Most lanes stay in their cell with nothing to report, and go at once."""
    for lane in range(LANES):
        move_x, move_y = block.move_x[lane], block.move_y[lane]
        x, y, degree_days = (
            block.x[lane] + move_x,
            block.y[lane] + move_y,
            block.next_degree_days[lane],
        )
        may_meet = (block.near[lane] > 0) | (max(abs(move_x), abs(move_y)) >= PIECE)
        eventful = (
            (cell_index(x) != block.i[lane])
            | (cell_index(y) != block.j[lane])
            | (may_meet & (degree_days > rules.infective_from) & (block.status[lane] == LIVE))
            | ((degree_days >= rules.infective_until) & (block.status[lane] == LIVE))
            | (degree_days >= rules.tracked_until)
        )
        present = block.status[lane] != GONE
        block.patch[lane] = eventful & present
        block.x[lane] = x if present & ~eventful else block.x[lane]
        block.y[lane] = y if present & ~eventful else block.y[lane]
    listed = 0
    for lane in range(count):
        block.listed[np.uintp(listed)] = lane
        listed += block.patch[lane]
    for entry in range(listed):
        lane = int(np.intp(np.uint32(block.listed[entry])))
        x, y = block.x[lane], block.y[lane]
        move_x, move_y = np.float64(block.move_x[lane]), np.float64(block.move_y[lane])
        move = allowed_move(sea, x, y, move_x, move_y, rules.slide)
        degree_days, leaves = block.next_degree_days[lane], move[2] <= 1
        if block.status[lane] == LIVE and (leaves or degree_days > rules.infective_from):
            particle = particles[np.uintp(block.row[lane])]
            age = float(elapsed - particle["hour"] * HOUR)
            if block.near[lane] or max(abs(move[0]), abs(move[1])) >= PIECE:
                meet_targets(
                    block, lane, particle, visited, move, age, seconds, sea, targets, rules, tallies
                )
            if leaves or degree_days >= rules.infective_until:
                _retire(block, lane, particle, move[2], age, seconds, rules, tallies)
        if leaves or degree_days >= rules.tracked_until:
            block.status[lane] = GONE
            continue
        block.x[lane], block.y[lane] = x + move[0], y + move[1]
        cell = rimmed_index(sea, cell_index(block.x[lane]), cell_index(block.y[lane]))
        _enter(block, lane, sea.columns[np.uintp(cell)], sea, targets)


@inlined
def _retire(
    block: Block,
    lane: int,
    particle: np.void,
    leaves_at: float,
    age: float,
    seconds: float,
    rules: Rules,
    tallies: Tallies,
) -> None:
    """Close the account of a particle that expires or leaves the grid, whichever comes first."""
    degree_days = block.degree_days[lane]
    ageing = block.next_degree_days[lane] - degree_days
    expires_at = (rules.infective_until - degree_days) / ageing
    last_age = age + min(leaves_at, expires_at) * seconds
    alive = survival(last_age, rules.mortality)
    tally(tallies.table, BUDGET, particle, DIED, 1 - alive)
    tally(
        tallies.table, BUDGET, particle, LEFT_DOMAIN if leaves_at < expires_at else EXPIRED, alive
    )
    block.status[lane] = SPENT


@helper
def _sample(
    block: Block,
    count: int,
    particles: np.ndarray,
    elapsed: int,
    sea: Sea,
    targets: Targets,
    rules: Rules,
    tallies: Tallies,
) -> None:
    """Add the end of an hour to the density and to the encounters."""
    for lane in range(count):
        particle = particles[np.uintp(block.row[lane])]
        age = elapsed - particle["hour"] * HOUR
        if block.near[lane] and block.status[lane] != GONE:
            count_encounters(particle, age, sea, targets, rules, tallies)
        stage = NAUPLII if particle["degree_days"] < rules.infective_from else COPEPODIDS
        turn = (np.int64(particle["key"] >> np.uint64(40)) + elapsed // HOUR) % PRESENCE_HOURS == 0
        present = tallies.presence and stage == COPEPODIDS and turn
        shallow = block.z[lane] <= rules.density_depth
        if block.status[lane] != LIVE or not (shallow or present):
            continue
        alive = survival(age, rules.mortality)
        if rules.infectivity and stage == COPEPODIDS:
            alive *= infectivity(particle["degree_days"], block.temperature[lane])
        if present:
            part = FINE * part_of_cell(particle["y"], FINE) + part_of_cell(particle["x"], FINE)
            part += FINE * FINE * block.column[lane]
            tally(tallies.table, PRESENCE, particle, part, alive * PRESENCE_HOURS)
        if shallow:
            tally(tallies.table, stage, particle, block.column[lane], alive)
            if len(tallies.maps):
                _sample_regridded(particle, stage, alive, tallies)


@inlined
def _sample_regridded(particle: np.void, stage: int, alive: float, tallies: Tallies) -> None:
    maps, column = tallies.maps, particle["column"]
    x, y = particle["x"] - cell_index(particle["x"]), particle["y"] - cell_index(particle["y"])
    i = maps[column, 0, 0] + maps[column, 0, 1] * x + maps[column, 0, 2] * y + 0.5
    j = maps[column, 1, 0] + maps[column, 1, 1] * x + maps[column, 1, 2] * y + 0.5
    if 0 <= i < tallies.width and 0 <= j < tallies.height:
        tally(tallies.table, stage + REGRIDDED, particle, int(j) * tallies.width + int(i), alive)
