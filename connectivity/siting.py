"""What a farm would send and receive at places that a run does not have.

What it would send needs new larvae, which `daily_sums` tracks. What it would receive does not: the
run kept each batch's PRESENCE, the copepodid-hours in each of the 3 x 3 fine parts of every cell.
Weighting those by the place's *catchment*, the share of each part that is within its radius,
estimates the exposure there. The same is done for a place's own larvae, and for whole areas.
"""

from collections.abc import Callable, Iterator
from contextlib import closing

import numpy as np
import pandas as pd
from scipy import sparse

from dispersal.kernel.accumulator import FINE
from dispersal.kernel.arrays import PLACE, MeshSea, Sea
from dispersal.kernel.encounters import lines_of_sight
from dispersal.kernel.mesh.triangles import STENCIL, describe_triangles
from dispersal.kernel.mesh.walking import columns_in_sight
from dispersal.kernel.targets import PARTS, Cover
from dispersal.tracking.tracker import Case, Tracker
from grids.mesh.mesh import Mesh
from grids.ocean.frames.source import FrameSource
from grids.structured.columns import LAND, Columns
from grids.structured.grid import OceanGrid, cell_of

_SAMPLES = 3  # points along a side of each fine part of a cell
_SAMPLES_PER_CELL = FINE * _SAMPLES  # along a side
_SAMPLES_IN_RADIUS = (20, 100)  # the fewest and the most, on a mesh


def daily_sums(
    reader: FrameSource,
    case: Case,
    days: list[tuple[int, int]],
    threads: int,
    tick: Callable[[], None],
) -> Iterator[np.ndarray]:
    """Track all of a case's batches, with nothing saved to disk.

    Parameters
    ----------
    reader
        The ocean's frames.
    days
        The start and end of each day, in seconds since 1970.
    tick
        Called after each day, to show progress.

    Yields
    ------
    Each day's entries; see dispersal.kernel.accumulator.
    """
    all_batches = np.arange(len(case.batches))
    run_start, _ = days[0]
    _, run_end = days[-1]
    with closing(Tracker(reader, case, all_batches, (run_start, run_end), threads)) as tracker:
        for _, end in days:
            while tracker.time < end:
                tracker.release()
                tracker.advance_hour()
            tick()
            yield tracker.take_sums()


def catchments(
    grid: OceanGrid, columns: Columns, places: pd.DataFrame, radius: float
) -> sparse.csr_array:
    """The share of each fine part of a cell that is within the radius of each place, and in sight.

    Parameters
    ----------
    places
        With grid coordinates `x` and `y`.
    radius
        In m.

    Returns
    -------
    Shares from 0 to 1, over (fine part, place), with the parts numbered as in PRESENCE. Each is the
    share of the part's 3 x 3 sample points that are near enough, with no land between.
    """
    if isinstance(grid, Mesh):
        return _catchments_on_mesh(grid, places, radius)
    sea = _coast_alone(grid, columns)
    parts = []
    for x, y in places[["x", "y"]].to_numpy(float):
        home = cell_of(x, y)
        reach_x = radius / grid.geometry.width[home]  # cells
        reach_y = radius / grid.geometry.height[home]
        i, j = np.meshgrid(_samples(x, reach_x, sea.width), _samples(y, reach_y, sea.height))
        to_x = (i + 0.5) / _SAMPLES_PER_CELL - 0.5
        to_y = (j + 0.5) / _SAMPLES_PER_CELL - 0.5
        column = columns.of_cell[j // _SAMPLES_PER_CELL, i // _SAMPLES_PER_CELL]
        near = (np.hypot((to_x - x) / reach_x, (to_y - y) / reach_y) <= 1) & (column != LAND)
        near[near] = lines_of_sight(sea, x, y, to_x[near], to_y[near])
        part_x = i // _SAMPLES % FINE
        part_y = j // _SAMPLES % FINE
        parts.append(((column * FINE + part_y) * FINE + part_x)[near])
    place = np.repeat(np.arange(len(parts)), [len(part) for part in parts])
    # The sparse array adds up the samples that fall in the same part.
    shares = np.full(len(place), 1 / _SAMPLES**2)
    return sparse.csr_array(
        (shares, (np.concatenate(parts), place)), (columns.count * FINE**2, len(parts))
    )


def _catchments_on_mesh(mesh: Mesh, places: pd.DataFrame, radius: float) -> sparse.csr_array:
    """As `catchments`. Triangles differ in size, so the samples are spread over the circle."""
    no_frame = np.zeros(0, np.float32)
    sea = MeshSea(
        describe_triangles(mesh), np.zeros(0, STENCIL), np.zeros(0, PLACE), no_frame, no_frame,
        0, 0, no_frame,
    )  # fmt: skip
    areas = mesh.cell_area[0]
    shape = ((mesh.sea.size + 1) * FINE**2, 1)
    found = []
    for x, y in places[["x", "y"]].to_numpy(float):
        home = int(cell_of(x, y)[1])
        count = int(np.clip(2 * FINE * radius / mesh.geometry.width[0, home], *_SAMPLES_IN_RADIUS))
        steps = (np.arange(-count, count) + 0.5) / count
        offsets = steps + 1j * steps[:, None]
        offsets = offsets[np.abs(offsets) <= 1]
        start = complex(mesh.points_at(x, y))
        points = start + radius * mesh.east[home] * offsets
        at_x, at_y = mesh.grid_at(points[columns_in_sight(sea, home + 1, start, points) != LAND])
        inside = np.isfinite(at_x)
        triangle, part_x = np.divmod(((at_x[inside] + 0.5) * FINE).astype(int), FINE)
        part_y = ((at_y[inside] + 0.5) * FINE).astype(int)
        parts = ((triangle + 1) * FINE + part_y) * FINE + part_x
        shares = (np.pi * radius**2 / len(offsets)) / (areas[triangle] / FINE**2)
        found.append(sparse.coo_array((shares, (parts, 0 * parts)), shape))
    return sparse.csr_array(sparse.hstack(found))


def area_catchments(columns: Columns, cover: Cover) -> sparse.csr_array:
    """The share of each fine part of a cell that each area covers, over (fine part, area)."""
    # Along a cell's side: the share of each fine part that lies in each of the cover's parts.
    overlap = np.eye(FINE).repeat(PARTS, axis=1) @ np.eye(PARTS).repeat(FINE, axis=0) / PARTS
    bits = np.unpackbits(cover.parts.astype("<u8").view("u1"), bitorder="little")
    shares = overlap @ bits.reshape(-1, PARTS, PARTS) @ overlap.T  # over (cell, y, x)
    parts = columns.of_cell.flat[cover.cell][:, None] * FINE**2 + np.arange(FINE**2)
    return sparse.csr_array(
        (shares.ravel(), (parts.ravel(), cover.area.repeat(FINE**2))),
        (columns.count * FINE**2, cover.areas),
    )


def _coast_alone(grid: OceanGrid, columns: Columns) -> Sea:
    """A Sea with no ocean frames, which is enough to test lines of sight."""
    height, width = grid.sea.shape
    rimmed = np.pad(columns.of_cell, 1, mode="edge").ravel()
    no_frame = np.zeros(0, np.float32)
    return Sea(
        columns=rimmed,
        width=width,
        height=height,
        bounds=(0, width, 0, height),
        places=np.zeros(0, PLACE),
        before=no_frame,
        after=no_frame,
        fields=0,
        nodes=0,
        rise=no_frame,
    )


def _samples(at: float, reach: float, cells: int) -> np.ndarray:
    """The numbers of the samples along an axis that may be within reach of a coordinate."""
    first = int((at - reach + 0.5) * _SAMPLES_PER_CELL)
    last = int((at + reach + 0.5) * _SAMPLES_PER_CELL)
    return np.arange(max(first, 0), min(last + 1, cells * _SAMPLES_PER_CELL))
