"""Larvae that come within the radius of a farm."""

import numpy as np

from dispersal import sums
from dispersal.biology import infectivity
from dispersal.block import Block, cell_index, rimmed_index, survival
from dispersal.land import CLEAR, walk
from dispersal.state import ARRIVED, EXPOSURE, TRAVEL, Rules, Sea, Tallies, Targets
from grids.columns import LAND, Columns
from grids.compiled import atomic_add, inlined
from grids.grid import OceanGrid
from grids.times import HOUR, WEEK

# Cells. A longer move is cut into pieces, and each looks for farms from the cell it starts in.
PIECE = 0.5


def index_targets(
    grid: OceanGrid, columns: Columns, x: np.ndarray, y: np.ndarray, radius: float
) -> Targets:
    """List, for every sea column, the farms that a piece of path starting there can reach."""
    home = np.floor(y + 0.5).astype(int), np.floor(x + 0.5).astype(int)
    per_x, per_y = grid.geometry.width[home] / radius, grid.geometry.height[home] / radius
    found = []
    for target in range(len(x)):
        gap_x = np.maximum(np.abs(np.arange(grid.sea.shape[1]) - x[target]) - 0.5 - PIECE, 0)
        gap_y = np.maximum(np.abs(np.arange(grid.sea.shape[0]) - y[target]) - 0.5 - PIECE, 0)
        gap_x, gap_y = gap_x * per_x[target], gap_y * per_y[target]
        j, i = np.ix_(np.flatnonzero(gap_y <= 1), np.flatnonzero(gap_x <= 1))
        near = columns.of_cell[j, i][np.hypot(gap_x[i], gap_y[j]) <= 1]
        found.append(near[near != LAND])
    column = np.concatenate(found)
    order = np.argsort(column, kind="stable")
    targets = np.repeat(np.arange(len(x), dtype=np.int32), [len(near) for near in found])
    first_near = np.searchsorted(column[order], np.arange(columns.count + 1)).astype(np.int32)
    return Targets(x, y, per_x, per_y, first_near, targets[order])


@inlined
def _in_sight(sea: Sea, targets: Targets, target: int, x: float, y: float) -> bool:
    return walk(sea, targets.x[target], targets.y[target], x, y)[0] == CLEAR


@inlined
def _inside_circle(x: float, y: float, move_x: float, move_y: float) -> tuple[float, float]:
    """The shares of a move at which it enters and leaves the unit circle."""
    length = move_x * move_x + move_y * move_y
    outside = x * x + y * y - 1
    if length < 1e-24:
        return (0.0, 1.0) if outside <= 0 else (1.0, 0.0)
    towards = -(x * move_x + y * move_y)
    discriminant = towards * towards - length * outside
    if discriminant <= 0:
        return 1.0, 0.0
    root = np.sqrt(discriminant)
    return (towards - root) / length, (towards + root) / length


@inlined
def meet_targets(
    block: Block,
    lane: int,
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
    """Add up one straight step of a copepodid that is `age` seconds old at its start.

    The time within a radius is cut out of the path exactly, so a fast larva cannot skip a farm.
    """
    move_x, move_y, within_grid = move
    degree_days = block.degree_days[lane]
    ageing = block.next_degree_days[lane] - degree_days
    first = max((rules.infective_from - degree_days) / ageing, 0.0)
    last = min((rules.infective_until - degree_days) / ageing, within_grid, 1.0)
    x, y, row = block.x[lane], block.y[lane], block.row[lane]
    pieces = int(max(abs(move_x), abs(move_y)) / PIECE) + 1
    for piece in range(pieces):
        start, end = max(first, piece / pieces), min(last, (piece + 1) / pieces)
        if start >= end:
            continue
        i, j = cell_index(x + start * move_x), cell_index(y + start * move_y)
        column = sea.columns[rimmed_index(sea, i, j)]
        for entry in range(targets.first_near[column], targets.first_near[column + 1]):
            target = targets.near[entry]
            per_x, per_y = targets.per_x[target], targets.per_y[target]
            enters, leaves = _inside_circle(
                (x - targets.x[target]) * per_x, (y - targets.y[target]) * per_y,
                move_x * per_x, move_y * per_y,
            )  # fmt: skip
            enters, leaves = max(enters, start), min(leaves, end)
            middle = (enters + leaves) / 2
            if enters >= leaves or not _in_sight(
                sea, targets, target, x + middle * move_x, y + middle * move_y
            ):
                continue
            link = 3 * (particle["source"] * len(targets.x) + target)
            larvae = particle["larvae"] * survival(age + middle * seconds, rules.mortality)
            if rules.infectivity:
                larvae *= infectivity(degree_days + middle * ageing, block.temperature[lane])
            sums.add(tallies.links, link + EXPOSURE, larvae * (leaves - enters) * seconds / HOUR)
            bit = np.uint8(1 << (target & 7))
            if not visited[row, target >> 3] & bit:
                visited[row, target >> 3] |= bit
                travel = age + enters * seconds
                larvae = particle["larvae"] * survival(travel, rules.mortality)
                sums.add(tallies.links, link + ARRIVED, larvae)
                sums.add(tallies.links, link + TRAVEL, larvae * travel / HOUR)


@inlined
def count_encounters(
    particle: np.void, age: int, sea: Sea, targets: Targets, rules: Rules, tallies: Tallies
) -> None:
    """Count a particle of any stage at each farm that it is near, at the end of an hour."""
    x, y, column = particle["x"], particle["y"], particle["column"]
    for entry in range(targets.first_near[column], targets.first_near[column + 1]):
        target = targets.near[entry]
        along_x = (x - targets.x[target]) * targets.per_x[target]
        along_y = (y - targets.y[target]) * targets.per_y[target]
        if along_x**2 + along_y**2 <= 1 and _in_sight(sea, targets, target, x, y):
            pair = particle["source"] * len(targets.x) + target
            atomic_add(tallies.encounters, pair * rules.age_weeks + (age - 1) // WEEK, 1)
