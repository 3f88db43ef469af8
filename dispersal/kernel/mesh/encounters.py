"""Larvae that come to a farm or an area on a mesh. dispersal.kernel.encounters has the measures.

Each triangle lists the targets that touch it. A step is cut where it passes from one triangle to
the next, and each part is tested against that triangle's targets.
"""

import numpy as np

from dispersal.kernel.arrays import MeshSea, Tallies, Targets
from dispersal.kernel.block import Block
from dispersal.kernel.encounters import (
    add_encounter,
    add_stay,
    covers,
    infective_part,
    inside_circle,
)
from dispersal.kernel.mesh.triangles import weights_at
from dispersal.kernel.mesh.walking import CLEAR, MOST_TRIANGLES, NO_EDGE, walk, way_out
from dispersal.settings.rules import Rules
from grids.mesh.mesh import place_in_cell
from grids.structured.columns import LAND
from licedrift_base.jit import Whole, kernel_pass


@kernel_pass
def _in_sight(
    sea: MeshSea, targets: Targets, target: int, column: Whole, x: float, y: float
) -> bool:
    """Whether no land lies between a position in some column and a farm."""
    return walk(sea, column, x, y, targets.x[target] - x, targets.y[target] - y).met == CLEAR


@kernel_pass
def meet_targets(
    block: Block,
    lane: Whole,
    particle: np.void,
    visited: np.ndarray,
    move: tuple[float, float, float],
    age: float,
    seconds: float,
    sea: MeshSea,
    targets: Targets,
    rules: Rules,
    tallies: Tallies,
) -> None:
    """Add one straight step of a copepodid to the sums of the targets that it passes."""
    move_x, move_y, leaves_mesh_at = move
    start, counts_until = infective_part(block, lane, leaves_mesh_at, rules)
    x = block.x[lane]
    y = block.y[lane]
    column = np.int64(block.column[lane])
    for _ in range(MOST_TRIANGLES):
        triangle = sea.triangles[np.uintp(column)]
        edge, share = way_out(triangle, x, y, move_x, move_y)
        end = min(share, counts_until)
        listed = range(targets.first_near[column], targets.first_near[column + 1])
        for entry in listed:
            target = targets.near[entry]
            enters = start
            leaves = end
            is_area = targets.parts[entry] != 0
            if not is_area:  # distances are in units of the farm's radius
                per_metre = targets.per_x[target]
                enters, leaves = inside_circle(
                    (x - targets.x[target]) * per_metre, (y - targets.y[target]) * per_metre,
                    move_x * per_metre, move_y * per_metre,
                )  # fmt: skip
                enters = max(enters, start)
                leaves = min(leaves, end)
            if enters >= leaves:
                continue
            middle_x = x + (enters + leaves) / 2 * move_x
            middle_y = y + (enters + leaves) / 2 * move_y
            if is_area:
                first, second = weights_at(triangle, middle_x, middle_y)
                cell_x, cell_y = place_in_cell(first, second)
                is_there = covers(targets.parts[entry], cell_x, cell_y)
            else:
                is_there = _in_sight(sea, targets, target, column, middle_x, middle_y)
            if is_there:
                stay = (enters, leaves)
                add_stay(block, lane, particle, visited, target, stay, age, seconds, rules, tallies)
        if edge == NO_EDGE or share >= counts_until or triangle["neighbours"][edge] <= LAND:
            return
        start = max(start, share)
        column = np.int64(triangle["neighbours"][edge])


@kernel_pass
def count_encounters(
    particle: np.void,
    x: float,
    y: float,
    age: int,
    sea: MeshSea,
    targets: Targets,
    rules: Rules,
    tallies: Tallies,
) -> None:
    """Count a particle at (x, y), `age` seconds old, at each farm that it is near."""
    column = np.int64(particle["column"])
    for entry in range(targets.first_near[column], targets.first_near[column + 1]):
        target = targets.near[entry]
        radii = np.hypot(x - targets.x[target], y - targets.y[target]) * targets.per_x[target]
        is_near_farm = not targets.parts[entry] and radii <= 1
        if is_near_farm and _in_sight(sea, targets, target, column, x, y):
            add_encounter(particle, target, age, rules, tallies)
