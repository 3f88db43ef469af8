"""The records and bundles of arrays that the kernel works on.

Positions are grid coordinates: x and y count cells, and are whole at a cell's centre. A *column* is
the water under one sea cell, a *node* is one of the fixed depths at which fields are held, and a
*frame* is the ocean at one time (see grids.structured.columns).
"""

from typing import NamedTuple

import numpy as np

# A particle's status.
GONE = 0  # it has left the grid, or is too old to track
LIVE = 1  # a nauplius or a copepodid
SPENT = 2  # it has expired as a larva, and only counts in `encounters`

PARTICLE = np.dtype(
    [
        ("x", "f8"),  # grid coordinates
        ("y", "f8"),
        ("degree_days", "f8"),
        ("first_shape", "f8"),  # the larvae that it stands for; see dispersal.release.batches
        ("second_shape", "f8"),
        ("key", "u8"),  # of its random numbers
        ("batch", "i4"),
        ("copy", "i4"),  # its number among those released with it
        ("hour", "i4"),  # of release, counted from the run's start
        ("z", "f4"),  # metres below the surface
        ("column", "i4"),
        ("status", "u1"),
    ],
    align=True,
)

# What the kernel needs to know of each sea column.
PLACE = np.dtype(
    [
        ("per_width", "f4"),  # cells per metre, along x
        ("per_height", "f4"),  # and along y
        ("seabed", "f4"),  # metres below the surface
        ("light_patch", "i4"),  # see dispersal.biology.light.Daylight
        ("ways", "i4"),  # which neighbours are open and shut; see dispersal.kernel.land
        # A circle round the targets that are near, in cells from the column's centre.
        ("target_x", "f4"),
        ("target_y", "f4"),
        ("target_reach", "f4"),  # minus infinity if there are none
    ],
    align=True,
)


class Sea(NamedTuple):
    """The grid, and the frames on both sides of the present."""

    columns: np.ndarray  # of each cell, flat, with the outer cells repeated in a rim of one
    width: int  # cells along x, without the rim
    height: int
    bounds: tuple[int, int, int, int]  # particles stay in the cells i0 <= i < i1, j0 <= j < j1
    places: np.ndarray
    before: np.ndarray  # a frame's values, flat
    after: np.ndarray
    fields: int  # a frame's values lie over (column, field, node)
    nodes: int
    rise: np.ndarray  # of each column's surface, in m/s; needed only with a vertical current
    dries: bool = False  # whether any place may be marked as dry; see dispersal.kernel.land


class MeshSea(NamedTuple):
    """A mesh, and the frames on both sides of the present. Its other fields are as in Sea."""

    triangles: np.ndarray  # by column: TRIANGLE and STENCIL; see dispersal.kernel.mesh.triangles
    stencils: np.ndarray
    places: np.ndarray
    before: np.ndarray
    after: np.ndarray
    fields: int
    nodes: int
    rise: np.ndarray
    dries: bool = False


Water = Sea | MeshSea


class Steps(NamedTuple):
    """The steps through one interval, which lies between two frames and within one hour."""

    edges: np.ndarray  # seconds since 1970; one more than there are steps
    shares: np.ndarray  # how far each edge is from the frame before to the frame after
    lit_depths: np.ndarray  # metres down to which larvae see light, over (step, light patch)
    run_start: int  # seconds since 1970
    ends_hour: bool  # whether the particles are sampled after the last step
    survival: np.ndarray  # the share of larvae that live to each whole hour of age


class Targets(NamedTuple):
    """The areas and the farms, as places to be reached."""

    x: np.ndarray
    y: np.ndarray
    per_x: np.ndarray  # radii per cell, along x
    per_y: np.ndarray
    first_near: np.ndarray  # column c has near[first_near[c] : first_near[c + 1]]
    near: np.ndarray  # the targets that may be within reach of each column
    parts: np.ndarray  # with `near`: the parts of the cell that an area covers; 0 for a farm


class Tallies(NamedTuple):
    """Where one thread adds up its sums, and which optional ones are wanted."""

    table: np.ndarray  # of a dispersal.kernel.accumulator.Accumulator
    maps: np.ndarray  # of a dispersal.kernel.regridding.Regridding; empty without one
    width: int  # of that grid
    height: int
    presence: bool  # whether to sum PRESENCE
