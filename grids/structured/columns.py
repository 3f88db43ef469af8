"""The frame: the ocean at one time, in the one layout that the tracker reads.

Each sea cell is a water column, with a number. Land takes no room. The numbers run tile by tile,
so that neighbours lie together in memory, and a tile that is never read takes none.

A column holds each field at fixed depths below the moving surface, the nodes. They are closest
near the surface, where the larvae live and the brackish layer ends.
"""

from dataclasses import dataclass, field

import numpy as np

from licedrift_base.jit import Real, compiled_lean, inlined

TILE = 16  # cells along a tile's side
PATCH = 4  # cells along the side of a patch, by which the places of particles are noted
LAND = 0  # the column of every dry cell; it holds zeros

# The fields of a frame. U is on a cell's +x face and V on its +y face, both in cells per second
# and zero through the coast. The others are at its centre: degrees C, salinity, and m2/s.
U, V, TEMPERATURE, SALINITY, DIFFUSIVITY = range(5)
UPWARD = -1  # the vertical current in m/s comes last, in frames that have it


@inlined
def node_position(depth: Real) -> np.float32:
    """Where a depth (m) falls among the nodes: 0.5 m apart to 5 m, 1 m to 10 m, then 2.5 m."""
    z = np.float32(depth)
    return min(np.float32(2) * z, np.float32(5) + z, np.float32(11) + np.float32(0.4) * z)


@inlined
def node_depth(node: int) -> float:
    """The depth of a node, in metres."""
    return max(node / 2, node - 5.0, (node - 11) * 2.5)


def node_depths(max_depth: float) -> np.ndarray:
    """The depths (m) of the nodes, down to the first at or below max_depth."""
    depths = np.array([node_depth(node) for node in range(12 + int(max_depth))], "f4")
    return depths[: max(2, int(np.searchsorted(depths, max_depth)) + 1)]


class Columns:
    """The numbering of a grid's sea cells.

    Attributes
    ----------
    count
        The number of columns, LAND included.
    j, i, tile
        Each column's row, its index along the row, and its tile.
    of_cell
        Each cell's column, over (y, x).
    tile_start
        Each tile's first column.
    wet_tiles
        Which tiles hold any sea.
    """

    def __init__(self, sea: np.ndarray) -> None:
        j, i = np.nonzero(sea)
        self.tile_shape = (-(-sea.shape[0] // TILE), -(-sea.shape[1] // TILE))
        tile = j // TILE * self.tile_shape[1] + i // TILE
        order = np.argsort(tile, kind="stable")
        self.count = len(order) + 1
        # LAND comes first, and borrows the place of the first sea cell.
        order = np.concatenate([order[:1], order])
        self.j, self.i, self.tile = (values[order].astype(np.int32) for values in (j, i, tile))
        self.of_cell = np.zeros(sea.shape, np.int32)
        self.of_cell[self.j[1:], self.i[1:]] = np.arange(1, self.count)
        tiles = np.arange(np.prod(self.tile_shape) + 1)
        self.tile_start = 1 + np.searchsorted(self.tile[1:], tiles)
        self.wet_tiles = (np.diff(self.tile_start) > 0).reshape(self.tile_shape)
        per_tile = TILE // PATCH
        self._patch_shape = (self.tile_shape[0] * per_tile, self.tile_shape[1] * per_tile)

    def patches_of(self, columns: np.ndarray) -> np.ndarray:
        """The patches that hold some columns, marked over (patch row, patch)."""
        patches = np.zeros(self._patch_shape, bool)
        patches[self.j[columns] // PATCH, self.i[columns] // PATCH] = True
        return patches

    def gather(self, values: np.ndarray) -> np.ndarray:
        """A (y, x) field's value at each column."""
        return values[self.j, self.i]

    def scatter(self, values: np.ndarray) -> np.ndarray:
        """Values by column as a (y, x) field, with NaN on land."""
        return np.where(self.of_cell == LAND, np.nan, values[self.of_cell])


def tiles_near(patches: np.ndarray, cells: float) -> np.ndarray:
    """The tiles within so many cells of the marked patches, along both axes."""
    reach = int(min(np.ceil(cells / PATCH), max(patches.shape)))
    tiles = np.zeros([size * PATCH // TILE for size in patches.shape], bool)
    _mark_tiles(patches, reach, tiles)
    return tiles


@compiled_lean
def _mark_tiles(patches: np.ndarray, reach: int, tiles: np.ndarray) -> None:
    """Mark the tiles that are within `reach` patches of a marked one."""
    per_tile = TILE // PATCH
    rows, columns = tiles.shape
    for j in range(patches.shape[0]):
        done = 0  # the tiles to the left of this one are marked for this row
        for i in range(patches.shape[1]):
            if patches[j, i]:
                first = max((i - reach) // per_tile, done)
                done = min((i + reach) // per_tile + 1, columns)
                for row in range(
                    max(j - reach, 0) // per_tile, min((j + reach) // per_tile + 1, rows)
                ):
                    for column in range(first, done):
                        tiles[row, column] = True


@dataclass
class Frame:
    """The ocean at one time, filled in tile by tile as particles come near."""

    time: int
    values: np.ndarray = field(repr=False)  # float32 over (column, field, node)
    loaded: np.ndarray = field(repr=False)  # bool over (tile row, tile)
    top_speed: float = 0.0  # cells per second along either axis, in the loaded tiles
    # Metres of water by column, and 0 where it is dry; only from models with wetting and drying.
    water_depth: np.ndarray | None = field(default=None, repr=False)
    # Metres above the mean by column; only with a vertical current, from models that have a tide.
    sea_level: np.ndarray | None = field(default=None, repr=False)
