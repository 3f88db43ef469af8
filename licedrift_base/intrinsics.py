"""Machine operations that numba lacks, for compiled loops. They cannot be called from Python.

There is no science here. Each is described and written under its name in `instructions`, which is
imported only when something must be compiled.
"""

from typing import Any

from licedrift_base.jit import Deferred

LANES = 64  # of a vector loop; one for each bit of a mask


def _operation(name: str) -> Any:
    def make() -> Any:
        from numba.extending import intrinsic

        from licedrift_base import instructions

        return intrinsic(getattr(instructions, name))

    return Deferred(make)


assume_whole_record = _operation("assume_whole_record")
atomic_add = _operation("atomic_add")
choose = _operation("choose")
copy_transposed = _operation("copy_transposed")
gather_as_floats = _operation("gather_as_floats")
gather_pairs = _operation("gather_pairs")
interpolate_lanes = _operation("interpolate_lanes")
lowest_bit = _operation("lowest_bit")
mask_of = _operation("mask_of")
prefetch = _operation("prefetch")
