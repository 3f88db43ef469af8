"""Swimming and vertical mixing for a block of particles.

In a step of dt seconds, a larva swims as dispersal.biology.swimming decides, and takes a normal
random step with a standard deviation of sqrt(2 K dt), where K is the diffusivity in m2/s. K is a
constant, or the ocean model's own. A larva may also sink, and follow the model's vertical current.
Depths are metres below the surface.
"""

import numpy as np

from dispersal.biology.swimming import added_sinking, swimming_direction
from dispersal.kernel.arrays import Water
from dispersal.kernel.block import Block, at_depth, index_of
from dispersal.kernel.randomness import ALONG_Z, mix, normal, uniform
from dispersal.settings.rules import Rules
from grids.structured.columns import DIFFUSIVITY, UPWARD, node_depth, node_position
from licedrift_base.intrinsics import LANES, assume_whole_record
from licedrift_base.jit import Real, Whole, inlined, kernel_pass, vector_pass


@inlined
def move_vertically(
    block: Block, count: int, sea: Water, rules: Rules, seconds: float, time_fraction: Real
) -> None:
    """Take each lane's depth through one step, `time_fraction` of the way between two frames."""
    stroke = np.float32(rules.swimming_speed * seconds)  # metres in a step
    _lift_over_shoals(block)
    if rules.passive_sinking or rules.vertical_current:
        _carry(block, sea, rules, np.float32(seconds), np.float32(time_fraction))
    if rules.model_mixing:
        _swim_and_mix_by_model(block, count, sea, rules, stroke, seconds, time_fraction)
    else:
        _swim_and_mix(block, rules, stroke, seconds)


@vector_pass
def _lift_over_shoals(block: Block) -> None:
    """The bed lifts a larva that drifts over a shoal. Only its own steps are reflected."""
    assume_whole_record(block)
    for lane in range(LANES):
        block.z[lane] = abs(min(block.z[lane], block.seabed[lane]))  # abs spares a masked store


@kernel_pass
def _swim_and_mix_by_model(
    block: Block,
    count: int,
    sea: Water,
    rules: Rules,
    stroke: np.float32,
    seconds: float,
    time_fraction: Real,
) -> None:
    """As _swim_and_mix, under the ocean model's own diffusivity."""
    for lane in range(count):
        swum = stroke * _direction(block, lane, rules) + block.carried[lane]
        block.z[lane] = _mix_by_model(block, lane, sea, rules, swum, seconds, time_fraction)


@vector_pass
def _swim_and_mix(block: Block, rules: Rules, stroke: np.float32, seconds: float) -> None:
    """Set each lane's new depth, under a constant diffusivity. `stroke` is the metres it swims."""
    assume_whole_record(block)
    spread = np.float32(np.sqrt(2 * rules.vertical_diffusivity * seconds))
    for lane in range(LANES):
        z = block.z[lane] + stroke * _direction(block, lane, rules) + block.carried[lane]
        mixed = z + spread * normal(block.bits[lane], ALONG_Z)
        block.z[lane] = _bounded(mixed, block.seabed[lane], rules)


@kernel_pass
def _carry(
    block: Block, sea: Water, rules: Rules, seconds: np.float32, time_fraction: np.float32
) -> None:
    """Set how far down each lane sinks, and is carried by the vertical current, in a step."""
    assume_whole_record(block)
    for lane in range(LANES):
        sinking = added_sinking(_direction(block, lane, rules), block.salinity[lane], rules)
        block.carried[lane] = seconds * sinking if rules.passive_sinking else np.float32(0)
    for lane in range(LANES if rules.vertical_current else 0):
        column = block.column[lane]
        index = index_of(sea, column + 1, UPWARD, block.node[lane])
        before = at_depth(sea.before, index, block.node_share[lane])
        after = at_depth(sea.after, index, block.node_share[lane])
        upward = before + time_fraction * (after - before)
        # Depths count from the surface, so water that only rises with the tide changes none.
        block.carried[lane] += seconds * (sea.rise[np.uintp(column)] - upward)


@inlined
def _direction(block: Block, lane: int, rules: Rules) -> np.float32:
    """Hand a lane's age and surroundings to the larva's rule for swimming."""
    draw = uniform(block.bits[lane])
    return swimming_direction(
        block.degree_days[lane],
        block.salinity[lane],
        block.z[lane],
        block.lit_depth[lane],
        draw,
        rules,
    )


@inlined
def _bounded(z: np.float32, seabed: np.float32, rules: Rules) -> np.float32:
    """Reflect at the surface and the seabed, as often as it takes, and turn back at max_depth."""
    z = abs(z)
    there_and_back = np.float32(2) * seabed
    z -= there_and_back * np.floor(z / there_and_back)
    z = abs(min(z, there_and_back - z))
    return np.float32(rules.return_depth) if z >= np.float32(rules.max_depth) else z


@inlined
def _mix_by_model(
    block: Block,
    lane: int,
    sea: Water,
    rules: Rules,
    swum: np.float32,
    seconds: float,
    time_fraction: Real,
) -> np.float32:
    """A lane's new depth, after mixing by the ocean model's diffusivity and swimming `swum` metres.

    A plain random walk would gather larvae where mixing is weak. That of Visser (1997) does not:
    each sub-step drifts by K' dt, with K' the slope of the diffusivity, and takes its random part
    from K at the depth z + K' dt / 2. Sub-steps are no longer than `rules.mixing_step`.
    """
    substeps = int(np.ceil(seconds / rules.mixing_step))
    dt = seconds / substeps
    z = block.z[lane]
    seabed = block.seabed[lane]
    top = index_of(sea, block.column[lane], DIFFUSIVITY, 0)
    for substep in range(substeps):
        _, slope = _diffusivity(sea, top, z, time_fraction, rules)
        midway = _bounded(np.float32(z + 0.5 * slope * dt), seabed, rules)
        diffusivity, _ = _diffusivity(sea, top, midway, time_fraction, rules)
        spread = np.sqrt(2 * diffusivity * dt)
        draw = normal(mix(block.bits[lane], substep), 0)
        move = slope * dt + spread * draw + swum / substeps
        z = _bounded(np.float32(z + move), seabed, rules)
    return z


@inlined
def _diffusivity(
    sea: Water, top: Whole, z: np.float32, time_fraction: Real, rules: Rules
) -> tuple[Real, float]:
    """The capped diffusivity (m2/s) at a depth, and its slope downwards (m/s).

    `top` is the index, in a frame's values, of the column's diffusivity at the surface.
    """
    position = node_position(z)
    node = min(int(position), sea.nodes - 2)
    upper = _capped(sea, top + node, np.float32(0), time_fraction, rules)
    rise = _capped(sea, top + node, np.float32(1), time_fraction, rules) - upper
    thickness = node_depth(node + 1) - node_depth(node)
    return upper + (position - node) * rise, rise / thickness


@inlined
def _capped(sea: Water, index: int, below: np.float32, time_fraction: Real, rules: Rules) -> float:
    """The diffusivity at a node (`below` is 0) or the next one (1), between zero and the cap."""
    before = at_depth(sea.before, index, below)
    value = float(before + time_fraction * (at_depth(sea.after, index, below) - before))
    return min(max(value, 0.0), rules.vertical_diffusivity)
