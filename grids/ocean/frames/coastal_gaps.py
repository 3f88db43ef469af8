"""Find the sea cells by the coast in which a model's files always leave a current out.

MET's u and v on fixed depths stand at the cell centres, but keep the masks of the cell faces.
So a cell with land on one side lacks the component that points at that land.
"""

import numpy as np
from scipy import ndimage

from grids.ocean.frames.interpolation import is_near_seabed
from grids.ocean.layout.levels import FIXED_DEPTHS
from grids.ocean.layout.ocean import Ocean
from licedrift_base.errors import counted, log

NO_GAP = np.iinfo(np.int32).max


def find_coastal_gaps(ocean: Ocean, max_depth: float) -> np.ndarray:
    """Over (y, x, component), the level from the top at which a gap begins, or NO_GAP.

    A gap is in the first frame, next to land or to a shoal that reaches up to its level. A value
    that is missing anywhere else is damage.
    """
    grid = ocean.grid
    levels = ocean.levels
    fixed = levels.transform == FIXED_DEPTHS
    seabed = np.where(grid.sea, grid.depth if fixed else np.inf, 0)
    # The outermost cells lack their outer faces as the cells by the coast do.
    shallowest_near = ndimage.minimum_filter(seabed, 3, mode="constant", cval=0)
    count = min(int(np.searchsorted(levels.linear, max_depth)) + 2, len(levels)) if fixed else 1
    gaps = np.full((*grid.sea.shape, 2), NO_GAP, np.int32)
    for level in reversed(range(count)):
        by_coast = is_near_seabed(levels.linear[level] * fixed, shallowest_near)
        for component, role in enumerate("uv"):
            row, column = ocean.currents.first_faces[component]
            values = ocean.fields[role].first.level(levels.index_in_file(level))[row:, column:]
            cells = slice(values.shape[0]), slice(values.shape[1])
            gaps[cells][np.isnan(values) & (by_coast & grid.sea)[cells], component] = level
    if not ocean.currents.staggered and (at_top := int((gaps == 0).any(axis=-1).sum())):
        log.warning(
            f"Beside the coast, {counted(at_top, 'sea cell', 'lack')} a component of the current; "
            "it is taken from the next cell, or as zero."
        )
    return gaps
