"""The kernel's main loop on a mesh. It has the steps and the arguments of dispersal.kernel.step."""

import numpy as np

from dispersal.kernel import lanes
from dispersal.kernel.accumulator import is_full
from dispersal.kernel.arrays import MeshSea, Steps, Tallies, Targets
from dispersal.kernel.block import Block, next_lane
from dispersal.kernel.horizontal import mix_horizontally
from dispersal.kernel.mesh.advection import advect
from dispersal.kernel.mesh.encounters import count_encounters
from dispersal.kernel.mesh.horizontal import move_horizontally
from dispersal.kernel.mesh.triangles import THIRD, enter_triangle, weights_at
from dispersal.kernel.sampling import add_samples, choose_lanes, find_keys, sample_regridded
from dispersal.kernel.vertical import move_vertically
from dispersal.settings.rules import Rules
from grids.mesh.mesh import corner_weights, place_in_cell
from licedrift_base.intrinsics import LANES, assume_whole_record
from licedrift_base.jit import compiled_lean, kernel_pass
from licedrift_base.times import HOUR


@compiled_lean
def advance(
    particles: np.ndarray,
    visited: np.ndarray,
    columns: np.ndarray,
    order: np.ndarray,
    next_claim: np.ndarray,
    scratch: np.ndarray,
    sea: MeshSea,
    steps: Steps,
    targets: Targets,
    rules: Rules,
    tallies: Tallies,
) -> bool:
    """Take particles through the steps of one interval. Every thread calls this at once."""
    block = scratch[0]
    lanes.begin(block, next_claim)
    while block.upcoming < len(order):
        if is_full(tallies.table):
            return False
        rows = order[block.upcoming : block.upcoming + LANES]
        lanes.move_on(block, next_claim)
        lanes.load(block, particles, visited, rows, sea)
        _to_plane(block, sea)
        coming = order[block.upcoming : block.upcoming + LANES]
        for step in range(len(steps.edges) - 1):
            lanes.prefetch_next_block(particles, coming, step, len(steps.edges) - 1)
            time = steps.edges[step]
            seconds = float(steps.edges[step + 1] - time)
            middle = np.float32((steps.shares[step] + steps.shares[step + 1]) / 2)
            _locate(block, sea, time)
            lanes.interpolate_water(block, sea, steps, step, middle)
            lanes.age(block, rules, seconds)
            advect(block, sea, seconds, steps.shares[step], steps.shares[step + 1])
            mix_horizontally(block, rules, seconds)
            elapsed = time - steps.run_start
            move_horizontally(
                block, particles, visited, elapsed, seconds, sea, targets, rules, tallies
            )
            move_vertically(block, len(rows), sea, rules, seconds, middle)
            if rules.brackish_mortality:
                lanes.die_in_brackish_water(block, seconds)
        _to_grid(block, sea)
        lanes.store(block, len(rows), particles, columns)
        if rules.brackish_mortality:
            lanes.bury(block, len(rows), particles, tallies)
        if steps.ends_hour:
            _sample(block, particles, steps, sea, targets, rules, tallies)
    return True


@kernel_pass
def _to_plane(block: Block, sea: MeshSea) -> None:
    """Turn the lanes' grid coordinates into positions in the plane."""
    for lane in range(LANES):
        column = block.column[lane]
        enter_triangle(block, lane, column, sea)
        triangle = sea.triangles[np.uintp(column)]
        slopes = triangle["slopes"]
        first, second = corner_weights(block.x[lane] - (column - 1), block.y[lane])
        first -= THIRD
        second -= THIRD
        determinant = slopes[0, 0] * slopes[1, 1] - slopes[0, 1] * slopes[1, 0]
        block.x[lane] = triangle["x"] + (slopes[1, 1] * first - slopes[0, 1] * second) / determinant
        block.y[lane] = triangle["y"] + (slopes[0, 0] * second - slopes[1, 0] * first) / determinant


@kernel_pass
def _to_grid(block: Block, sea: MeshSea) -> None:
    """The inverse of _to_plane. Each lane's offset from its centre stays in the plane."""
    for lane in range(LANES):
        triangle = sea.triangles[np.uintp(block.column[lane])]
        block.offset_x[lane] = block.x[lane] - triangle["x"]
        block.offset_y[lane] = block.y[lane] - triangle["y"]
        first, second = weights_at(triangle, block.x[lane], block.y[lane])
        x, y = place_in_cell(first, second)
        block.x[lane] = block.column[lane] - 1 + x
        block.y[lane] = y


@kernel_pass
def _locate(block: Block, sea: MeshSea, time: int) -> None:
    """Begin a step: find each lane's place in its triangle and its node, and draw random bits."""
    assume_whole_record(block)
    for lane in range(LANES):
        block.offset_x[lane] = block.x[lane] - block.centre[0, lane]
        block.offset_y[lane] = block.y[lane] - block.centre[1, lane]
        lanes.begin_step(block, lane, sea, time)


@kernel_pass
def _sample(
    block: Block,
    particles: np.ndarray,
    steps: Steps,
    sea: MeshSea,
    targets: Targets,
    rules: Rules,
    tallies: Tallies,
) -> None:
    """As dispersal.kernel.sampling.sample."""
    elapsed = steps.edges[-1] - steps.run_start
    shallow, present, near = choose_lanes(block, elapsed, rules, tallies)
    find_keys(block, particles, shallow, present, rules, tallies)
    while near:
        lane, near = next_lane(near)
        x = block.centre[0, lane] + block.offset_x[lane]
        y = block.centre[1, lane] + block.offset_y[lane]
        age = elapsed - block.hour[lane] * HOUR
        count_encounters(particles[block.row[lane]], x, y, age, sea, targets, rules, tallies)
    add_samples(block, particles, shallow, present, steps, rules, tallies)
    while shallow and len(tallies.maps):
        lane, shallow = next_lane(shallow)
        x = np.float64(block.offset_x[lane])
        y = np.float64(block.offset_y[lane])
        sample_regridded(block, lane, particles, x, y, steps, rules, tallies)
