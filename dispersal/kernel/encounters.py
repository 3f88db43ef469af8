"""Larvae that come to a *target*: within the radius of a farm, or into an area.

There are two measures. `meet_targets` follows each copepodid's path. A step is a straight line, so
the part of it within a farm's circle is the solution of a quadratic equation, and a fast larva
cannot skip a farm between steps. That part, cut to the time for which the larva is infective, adds
to the target's EXPOSURE. The first visit also adds to ARRIVED and TRAVEL; a bit for each particle
and target remembers it. An area is tested where each piece of the step starts.

`count_encounters` is the plainer measure, which the forecast of Narum and Berentsen (2024) uses:
once an hour it counts the particles of any stage near each farm, by weeks of age, with no
mortality.

In both, a circle does not reach across land: the straight line from the farm must be clear.
"""

import numpy as np

from dispersal.biology.larva import infectivity
from dispersal.biology.mortality import survival
from dispersal.kernel.accumulator import (
    ARRIVED,
    ENCOUNTERS,
    EXPOSURE,
    TRAVEL,
    add_to_table,
    key_of,
    tally,
)
from dispersal.kernel.arrays import Sea, Tallies, Targets
from dispersal.kernel.block import Block, cell_index, part_of_cell, rimmed_index
from dispersal.kernel.land import CLEAR, walk
from dispersal.kernel.targets import PARTS, PIECE
from dispersal.settings.rules import Rules
from licedrift_base.jit import Whole, compiled, inlined
from licedrift_base.times import DAY, HOUR, WEEK

_NO_MOVE = 1e-24  # a squared length, in radii, below which a larva is at rest


@inlined
def covers(parts: np.uint64, x: float, y: float) -> bool:
    """Whether an area covers a position in its cell."""
    bit = PARTS * part_of_cell(y, PARTS) + part_of_cell(x, PARTS)
    return (parts >> np.uint64(bit)) & np.uint64(1) != 0


@inlined
def _entries_of(targets: Targets, column: Whole) -> range:
    """Where a column's targets are listed in `targets.near`."""
    first = np.uintp(targets.first_near[np.uintp(column)])
    return range(first, np.uintp(targets.first_near[np.uintp(column + 1)]))


@inlined
def _in_sight(sea: Sea, targets: Targets, target: Whole, x: float, y: float) -> bool:
    """Whether no land lies between a farm and a position."""
    met, _ = walk(sea, targets.x[target], targets.y[target], x, y)
    return met == CLEAR


@compiled
def lines_of_sight(sea: Sea, x: float, y: float, to_x: np.ndarray, to_y: np.ndarray) -> np.ndarray:
    """Whether no land lies between a position and each of some others."""
    clear = np.empty(len(to_x), np.bool_)
    for place in range(len(to_x)):
        met, _ = walk(sea, x, y, to_x[place], to_y[place])
        clear[place] = met == CLEAR
    return clear


@inlined
def inside_circle(x: float, y: float, move_x: float, move_y: float) -> tuple[float, float]:
    """The shares of a move at which it enters and leaves the unit circle; (1, 0) if it misses.

    They are the roots t of |position + t move|^2 = 1, and may lie outside 0 to 1.
    """
    length_squared = move_x * move_x + move_y * move_y
    outside = x * x + y * y - 1
    if length_squared < _NO_MOVE:
        return (0.0, 1.0) if outside <= 0 else (1.0, 0.0)
    towards = -(x * move_x + y * move_y)
    discriminant = towards * towards - length_squared * outside
    if discriminant <= 0:
        return 1.0, 0.0
    root = np.sqrt(discriminant)
    return (towards - root) / length_squared, (towards + root) / length_squared


@inlined
def meet_targets(
    block: Block,
    lane: Whole,
    particle: np.void,
    visited: np.ndarray,
    move: tuple[float, float, float],
    age: float,
    seconds: float,
    sea: Sea,
    targets: Targets,
    rules: Rules,
    tallies: Tallies,
) -> None:
    """Add one straight step of a copepodid to the sums of the targets that it passes.

    Parameters
    ----------
    particle
        The lane's PARTICLE record.
    visited
        A bit for each (particle, target), set at the first arrival.
    move
        From `allowed_move`: cells along x and y, and the share at which it leaves the grid.
    age
        Seconds since release, at the start of the step.
    seconds
        The length of the step.
    """
    move_x, move_y, leaves_grid_at = move
    counts_from, counts_until = infective_part(block, lane, leaves_grid_at, rules)
    x = block.x[lane]
    y = block.y[lane]
    # A column lists only the targets that a short piece of path from it can reach.
    pieces = int(max(abs(move_x), abs(move_y)) / PIECE) + 1
    for piece in range(pieces):
        start = counts_from
        end = counts_until
        if pieces > 1:
            start = max(start, piece / pieces)
            end = min(end, (piece + 1) / pieces)
        if start >= end:
            continue
        column = block.column[lane]
        if start > 0:
            i = cell_index(x + start * move_x)
            j = cell_index(y + start * move_y)
            column = sea.columns[rimmed_index(sea, i, j)]
        for entry in _entries_of(targets, column):
            target = np.uintp(targets.near[entry])
            if targets.parts[entry]:  # an area
                enters = start
                leaves = end
                if not covers(targets.parts[entry], x + start * move_x, y + start * move_y):
                    continue
            else:  # a farm; distances are in units of its radius
                per_x = targets.per_x[target]
                per_y = targets.per_y[target]
                enters, leaves = inside_circle(
                    (x - targets.x[target]) * per_x, (y - targets.y[target]) * per_y,
                    move_x * per_x, move_y * per_y,
                )  # fmt: skip
                enters = max(enters, start)
                leaves = min(leaves, end)
                middle = (enters + leaves) / 2
                if enters >= leaves or not _in_sight(
                    sea, targets, target, x + middle * move_x, y + middle * move_y
                ):
                    continue
            stay = (enters, leaves)
            add_stay(
                block, lane, particle, visited, np.intp(target), stay, age, seconds, rules, tallies
            )


@inlined
def infective_part(
    block: Block, lane: Whole, leaves_grid_at: float, rules: Rules
) -> tuple[float, float]:
    """The shares of the step between which a larva is infective and inside the grid."""
    degree_days = block.degree_days[lane]
    if rules.infective_from <= degree_days and block.next_degree_days[lane] < rules.infective_until:
        return 0.0, min(leaves_grid_at, 1.0)  # as nearly always, and with no slow division
    ageing = block.next_degree_days[lane] - degree_days
    counts_from = max((rules.infective_from - degree_days) / ageing, 0.0)
    counts_until = min((rules.infective_until - degree_days) / ageing, leaves_grid_at, 1.0)
    return counts_from, counts_until


@inlined
def add_stay(
    block: Block,
    lane: Whole,
    particle: np.void,
    visited: np.ndarray,
    target: Whole,
    stay: tuple[float, float],
    age: float,
    seconds: float,
    rules: Rules,
    tallies: Tallies,
) -> None:
    """Add to a target's sums a copepodid that is there between two shares of a step."""
    enters, leaves = stay
    middle = (enters + leaves) / 2
    alive = survival(age + middle * seconds, rules.mortality) * block.spared[lane]
    if rules.infectivity:
        degree_days = block.degree_days[lane]
        ageing = block.next_degree_days[lane] - degree_days
        alive *= infectivity(degree_days + middle * ageing, block.temperature[lane])
    hours = (leaves - enters) * seconds / HOUR
    tally(tallies.table, EXPOSURE, particle, target, alive * hours)
    row = block.row[lane]
    byte = target >> 3  # eight targets to a byte
    bit = np.uint8(1 << (target & 7))
    if not visited[row, byte] & bit:
        visited[row, byte] |= bit
        travel = age + enters * seconds
        alive = survival(travel, rules.mortality) * block.spared[lane]
        tally(tallies.table, ARRIVED, particle, target, alive)
        tally(tallies.table, TRAVEL, particle, target, alive * travel / DAY)


@inlined
def count_encounters(
    particle: np.void, age: int, sea: Sea, targets: Targets, rules: Rules, tallies: Tallies
) -> None:
    """Count a particle, `age` seconds old at the end of an hour, at each farm that it is near."""
    x = particle["x"]
    y = particle["y"]
    column = particle["column"]
    for entry in _entries_of(targets, column):
        target = targets.near[entry]
        along_x = (x - targets.x[target]) * targets.per_x[target]
        along_y = (y - targets.y[target]) * targets.per_y[target]
        is_farm = not targets.parts[entry]
        near = is_farm and along_x**2 + along_y**2 <= 1
        if near and _in_sight(sea, targets, target, x, y):
            add_encounter(particle, target, age, rules, tallies)


@inlined
def add_encounter(particle: np.void, target: int, age: int, rules: Rules, tallies: Tallies) -> None:
    """Count a particle that is `age` seconds old at a farm."""
    age_week = (age - 1) // WEEK  # the hour that ends a week belongs to it
    index = target * rules.age_weeks + age_week
    add_to_table(tallies.table, key_of(ENCOUNTERS, particle["batch"], index), 1, 0)
