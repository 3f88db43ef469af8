"""The two kinds of water that the tracker can be given: a structured grid, and a mesh.

Each lays out its sea as its own kernel takes it. All else in tracking is the same for both.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from dispersal.kernel import step
from dispersal.kernel.arrays import PLACE, MeshSea, Sea, Targets
from dispersal.kernel.block import BLOCK
from dispersal.kernel.land import DRY, ways_out
from dispersal.kernel.mesh import step as mesh_step
from dispersal.kernel.mesh.triangles import MESH_BLOCK, describe_stencils, describe_triangles
from dispersal.kernel.targets import circles_round
from dispersal.settings.parameters import Parameters
from grids.mesh.mesh import Mesh
from grids.ocean.layout.masks import TIDAL_FLAT
from grids.structured.columns import Columns, Frame
from grids.structured.grid import OceanGrid


class Waters:
    """What is the same in both.

    Attributes
    ----------
    places
        A PLACE record for each sea column, with the tide at its mean.
    advance, block
        The kernel, and the type of a thread's block.
    cells_per_metre
        The most that any column has, for judging how much of a frame must be read.
    """

    advance: Callable[..., bool]
    block: np.dtype
    cells_per_metre = 0.0

    def __init__(self, grid: OceanGrid, columns: Columns, light_patch: np.ndarray) -> None:
        self.places = np.zeros(columns.count, PLACE)
        self.places["seabed"] = columns.gather(grid.depth)
        self.places["light_patch"] = light_patch

    def between(self, before: Frame, after: Frame) -> Any:
        """The sea between two frames. A column is dry for that time if it is dry in both."""
        places = self.places
        dries = False
        if before.water_depth is not None and after.water_depth is not None:
            water_depth = np.maximum(before.water_depth, after.water_depth)
            dry = water_depth == 0
            dries = bool(dry[1:].any())
            places = places.copy()
            places["seabed"] = np.maximum(water_depth, TIDAL_FLAT)
            if dries:
                places["ways"] = self._ways(dry)
        rise = np.zeros(len(places), np.float32)
        if before.sea_level is not None and after.sea_level is not None:
            rise[:] = (after.sea_level - before.sea_level) / (after.time - before.time)
        _, fields, nodes = before.values.shape
        frames = {"before": before.values.ravel(), "after": after.values.ravel()}
        return self._sea(
            places=places, fields=fields, nodes=nodes, rise=rise, dries=dries, **frames
        )

    def _ways(self, dry: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _sea(self, **shared: Any) -> Any:
        raise NotImplementedError


class GridWaters(Waters):
    """The sea cells of a structured grid."""

    block = BLOCK

    def __init__(
        self,
        grid: OceanGrid,
        columns: Columns,
        light_patch: np.ndarray,
        targets: Targets,
        parameters: Parameters,
    ) -> None:
        super().__init__(grid, columns, light_patch)
        self.advance = step.advance
        self._columns = columns
        self._bounds = parameters.bounds(grid.sea.shape)
        self._slide = parameters.coast_rule == "slide"
        self._rimmed = np.pad(columns.of_cell, 1, mode="edge").ravel()
        places = self.places
        places["per_width"] = 1 / columns.gather(grid.geometry.width)
        places["per_height"] = 1 / columns.gather(grid.geometry.height)
        places["ways"] = ways_out(columns, self._bounds, self._slide)
        circles = circles_round(targets, columns)
        places["target_x"], places["target_y"], places["target_reach"] = circles
        self.cells_per_metre = max(places["per_width"].max(), places["per_height"].max())

    def _ways(self, dry: np.ndarray) -> np.ndarray:
        return ways_out(self._columns, self._bounds, self._slide, dry)

    def _sea(self, **shared: Any) -> Sea:
        height = len(self._columns.of_cell)
        width = len(self._columns.of_cell[0])
        return Sea(self._rimmed, width, height, self._bounds, **shared)


class MeshWaters(Waters):
    """The triangles of a mesh."""

    block = MESH_BLOCK

    def __init__(
        self, mesh: Mesh, columns: Columns, light_patch: np.ndarray, targets: Targets
    ) -> None:
        super().__init__(mesh, columns, light_patch)
        self.advance = mesh_step.advance
        has_targets = np.diff(targets.first_near) > 0
        self._triangles = describe_triangles(mesh, has_targets)
        self._stencils = describe_stencils(mesh)
        scale = columns.gather(np.abs(mesh.east)[None])
        self.places["per_width"] = scale
        self.places["per_height"] = scale
        self.places["target_reach"] = np.where(has_targets, np.inf, -np.inf)

    def _ways(self, dry: np.ndarray) -> np.ndarray:
        return np.where(dry, DRY, 0)

    def _sea(self, **shared: Any) -> MeshSea:
        return MeshSea(self._triangles, self._stencils, **shared)
