"""The kernel's main loop: each block of particles goes through a whole interval before the next.

An interval lies between two ocean frames and within one hour. A block of 64 particles (see
block.py) is loaded once, and stays in the cache through all the interval's time steps. Each step

1. finds each particle's cell and depth node, and draws its random bits;
2. takes the temperature, salinity and light there;
3. ages it (dispersal.biology.development);
4. works out its drift (advection.py) and horizontal mixing;
5. moves it as far as the coast allows, and adds up the targets on its way (horizontal.py);
6. lets it swim and mix vertically (vertical.py).

At the end of an hour the block is sampled (sampling.py). Particles do not affect each other, so any
thread may take any block. mesh/step.py is the same loop for triangles.
"""

import numpy as np

from dispersal.kernel.accumulator import is_full
from dispersal.kernel.advection import advect
from dispersal.kernel.arrays import Sea, Steps, Tallies, Targets
from dispersal.kernel.block import Block, cell_index
from dispersal.kernel.horizontal import mix_horizontally, move_horizontally
from dispersal.kernel.lanes import (
    age,
    begin,
    begin_step,
    bury,
    die_in_brackish_water,
    interpolate_water,
    load,
    move_on,
    prefetch_next_block,
    store,
)
from dispersal.kernel.sampling import sample
from dispersal.kernel.vertical import move_vertically
from dispersal.settings.rules import Rules
from licedrift_base.intrinsics import LANES, assume_whole_record
from licedrift_base.jit import compiled_lean, vector_pass


@compiled_lean
def advance(
    particles: np.ndarray,
    visited: np.ndarray,
    columns: np.ndarray,
    order: np.ndarray,
    next_claim: np.ndarray,
    scratch: np.ndarray,
    sea: Sea,
    steps: Steps,
    targets: Targets,
    rules: Rules,
    tallies: Tallies,
) -> bool:
    """Take particles through the steps of one interval. Every thread calls this at once.

    Parameters
    ----------
    particles, visited, columns
        As in dispersal.tracking.particles.Particles. All are changed in place.
    order
        The rows to move, sorted by column so that a block's particles share ocean data.
    next_claim
        A counter, shared by the threads, by which each claims its next part of `order`.
    scratch
        This thread's own block: an array of one BLOCK.

    Returns
    -------
    True when no particle is left. False if the thread's accumulator is full: make room in it, and
    call again with the same `scratch` to go on.
    """
    block = scratch[0]
    begin(block, next_claim)
    while block.upcoming < len(order):
        if is_full(tallies.table):
            return False
        rows = order[block.upcoming : block.upcoming + LANES]
        move_on(block, next_claim)
        count = len(rows)
        coming = order[block.upcoming : block.upcoming + LANES]
        load(block, particles, visited, rows, sea)
        for step in range(len(steps.edges) - 1):
            time = steps.edges[step]
            seconds = float(steps.edges[step + 1] - steps.edges[step])
            start = steps.shares[step]
            end = steps.shares[step + 1]
            middle = np.float32((start + end) / 2)
            prefetch_next_block(particles, coming, step, len(steps.edges) - 1)
            _locate(block, sea, time)
            interpolate_water(block, sea, steps, step, middle)
            age(block, rules, seconds)
            advect(block, sea, seconds, start, end)
            mix_horizontally(block, rules, seconds)
            elapsed = time - steps.run_start
            move_horizontally(
                block, particles, visited, elapsed, seconds, sea, targets, rules, tallies
            )
            move_vertically(block, count, sea, rules, seconds, middle)
            if rules.brackish_mortality:
                die_in_brackish_water(block, seconds)
        store(block, count, particles, columns)
        if rules.brackish_mortality:
            bury(block, count, particles, tallies)
        if steps.ends_hour:
            sample(block, particles, steps, sea, targets, rules, tallies)
    return True


@vector_pass
def _locate(block: Block, sea: Sea, time: int) -> None:
    """Begin a step: find each lane's cell and node, and draw its random bits."""
    assume_whole_record(block)
    for lane in range(LANES):
        i = cell_index(block.x[lane])
        j = cell_index(block.y[lane])
        block.i[lane] = i
        block.offset_x[lane] = block.x[lane] - i
        block.j[lane] = j
        block.offset_y[lane] = block.y[lane] - j
        begin_step(block, lane, sea, time)
