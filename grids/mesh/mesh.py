"""A triangular mesh, held as a grid of one row whose cells are the triangles.

Fields lie over (1, triangle), so all that adds up, weighs and stores results by cell serves meshes
too. Only what asks for a cell's neighbours or its shape must know that it has a mesh.

Grid coordinates keep their meaning: triangle i reaches from x = i - 1/2 to i + 1/2, and from
y = -1/2 to 1/2. That square is laid over the triangle so that equal parts have equal areas. They
jump from one triangle to the next, so lines and distances are worked out in the mesh's *plane*: a
stereographic map round its middle, in metres, which keeps angles.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pyproj
import shapely
from numpy.typing import ArrayLike

from grids.mesh.locating import OUTSIDE, Locator
from grids.mesh.topology import NONE, boundary_rings, edge_ends, find_neighbours, signed_areas
from grids.structured.grid import Geometry, OceanGrid, metres_per_degree, unwrapped
from licedrift_base.jit import inlined

if TYPE_CHECKING:
    from scipy import sparse

_ALMOST_ONE = 1 - 1e-7  # keeps a position on a triangle's edge within that triangle's square
_SHORT_WAY = 1e-4  # degrees


@inlined
def corner_weights(x: Any, y: Any) -> tuple[Any, Any]:
    """The weights of a triangle's corners 1 and 2, at grid coordinates from its cell's centre."""
    both = np.sqrt(x + 0.5)
    return both * (0.5 - y), both * (0.5 + y)


@inlined
def place_in_cell(first: Any, second: Any) -> tuple[Any, Any]:
    """The inverse of `corner_weights`. A point just outside the triangle is taken to its edge."""
    first = np.maximum(first, 1e-12)
    second = np.maximum(second, 1e-12)
    both = first + second
    return np.minimum(both * both, _ALMOST_ONE) - 0.5, np.minimum(second / both, _ALMOST_ONE) - 0.5


def plane_of(lon: np.ndarray, lat: np.ndarray) -> pyproj.Proj:
    """The plane of a mesh with some nodes."""
    middle_lon = (lon.min() + lon.max()) / 2
    middle_lat = (lat.min() + lat.max()) / 2
    return pyproj.Proj(proj="sterea", lon_0=middle_lon, lat_0=middle_lat, ellps="WGS84")


@dataclass(frozen=True, eq=False)
class Mesh(OceanGrid):
    """Triangles, all of them sea. `lon` and `lat` are of a point in the middle of each."""

    node_lon: np.ndarray  # degrees
    node_lat: np.ndarray
    corners: np.ndarray  # nodes over (triangle, corner), anticlockwise
    neighbours: np.ndarray  # triangles over (triangle, edge); see grids.mesh.topology
    is_open: np.ndarray  # over (triangle, edge): where the boundary is open sea, and not coast
    plane: pyproj.Proj
    nodes: np.ndarray  # in the plane, as complex numbers x + iy
    east: np.ndarray  # by triangle: the move in the plane of a metre to the east, likewise

    @classmethod
    def of(
        cls,
        node_lon: np.ndarray,
        node_lat: np.ndarray,
        corners: np.ndarray,
        depth: np.ndarray,
        is_open: np.ndarray | None = None,
    ) -> Self:
        """A mesh from its nodes, its triangles' corners, and their depths in metres."""
        plane = plane_of(node_lon, node_lat)
        x, y = plane(node_lon, node_lat)
        further_x, further_y = plane(node_lon + _SHORT_WAY, node_lat)
        metres = _SHORT_WAY * metres_per_degree(node_lat)[0]
        east = ((further_x - x + 1j * (further_y - y)) / metres)[corners].mean(axis=1)
        first, second = corner_weights(0.0, 0.0)
        weights = [1 - first - second, first, second]
        lon, lat = plane(x[corners] @ weights, y[corners] @ weights, inverse=True)
        # A square of this side makes two such triangles.
        side = (np.sqrt(2 * signed_areas(x, y, corners)) / np.abs(east))[None]
        return cls(
            lon=unwrapped(lon, node_lon[0])[None],
            lat=lat[None],
            sea=np.ones(side.shape, bool),
            depth=np.reshape(depth, side.shape),
            geometry=Geometry(side, side, np.zeros(side.shape), 1),
            projection=None,
            node_lon=node_lon,
            node_lat=node_lat,
            corners=corners,
            neighbours=find_neighbours(corners)[0],
            is_open=np.zeros(corners.shape, bool) if is_open is None else is_open,
            plane=plane,
            nodes=x + 1j * y,
            east=east,
        )

    @property
    def cell_area(self) -> np.ndarray:
        """True area of each triangle, in m2."""
        return self.geometry.width**2 / 2

    @property
    def centres(self) -> np.ndarray:
        """Each triangle's centre of gravity, in the plane."""
        return self.nodes[self.corners].mean(axis=1)

    def to_plane(self, lon: ArrayLike, lat: ArrayLike) -> np.ndarray:
        """Positions in the plane; NaN for those that have none."""
        x, y = self.plane(np.asarray(lon, float), np.asarray(lat, float))
        x, y = (np.where(np.isfinite(x), along, np.nan) for along in (x, y))
        return x + 1j * y

    def from_plane(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Longitudes and latitudes of points in the plane."""
        lon, lat = self.plane(points.real, points.imag, inverse=True)
        return unwrapped(lon, self.node_lon[0]), np.asarray(lat)

    def points_at(self, x: ArrayLike, y: ArrayLike) -> np.ndarray:
        """Grid coordinates as points in the plane; NaN for those in no triangle."""
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        inside = self.contains(x, y)
        triangle = np.floor(np.where(inside, x, 0) + 0.5).astype(int)
        first, second = corner_weights(np.where(inside, x - triangle, np.nan), y)
        apex, one, other = (self.nodes[self.corners[triangle, corner]] for corner in range(3))
        return apex + first * (one - apex) + second * (other - apex)

    def grid_at(self, points: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The grid coordinates of points in the plane; NaN for those in no triangle."""
        triangle, weights = self._locator.locate(points.real, points.imag)
        x, y = place_in_cell(*weights.T)
        outside = np.where(triangle == OUTSIDE, np.nan, 0)
        return (triangle + x + outside).reshape(points.shape), (y + outside).reshape(points.shape)

    def triangles_at(self, points: np.ndarray) -> np.ndarray:
        """The triangle that holds each of some points in the plane, or OUTSIDE."""
        return self._locator.locate(points.real, points.imag)[0].reshape(points.shape)

    def to_lonlat(self, x: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Longitude and latitude of grid coordinates."""
        return self.from_plane(self.points_at(x, y))

    def to_grid(self, lon: ArrayLike, lat: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Grid coordinates of positions; NaN on land, and beyond the mesh."""
        return self.grid_at(self.to_plane(lon, lat))

    @cached_property
    def _locator(self) -> Locator:
        points = self.nodes[self.corners]
        return Locator(points.real.copy(), points.imag.copy())

    @cached_property
    def rings(self) -> list[np.ndarray]:
        """The closed lines of its boundary, each as rows of (triangle, edge)."""
        return boundary_rings(self.corners, self.neighbours)

    def ends_of(self, triangles: np.ndarray, edges: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The nodes that some edges run from and to, with their triangle on the left."""
        start, end = edge_ends(self.corners)
        return start[triangles, edges], end[triangles, edges]

    @cached_property
    def water(self) -> shapely.Geometry:
        """All the triangles as one shape, in the plane."""
        return self.outline(self.sea[0])

    def outline(self, marked: np.ndarray) -> shapely.Geometry:
        """The triangles that are marked True as one shape, in the plane."""
        outer = marked[:, None] & ((self.neighbours == NONE) | ~marked[self.neighbours])
        ends = self.nodes[np.column_stack(self.ends_of(*np.nonzero(outer)))]
        lines = shapely.linestrings(ends.real, ends.imag)
        faces = shapely.get_parts(shapely.polygonize(lines))
        x, y = shapely.get_coordinates(shapely.point_on_surface(faces)).T
        inside = self.triangles_at(x + 1j * y)
        return shapely.MultiPolygon(list(faces[(inside != OUTSIDE) & marked[inside]]))

    def in_degrees(self, shape: Any) -> Any:
        """Shapes in the plane, in longitude and latitude."""
        return shapely.transform(shape, lambda x, y: self.from_plane(x + 1j * y), interleaved=False)

    @cached_property
    def touching(self) -> "sparse.csr_array":
        """True over (triangle, triangle) where they share a corner: a mesh's 3 x 3 cells."""
        from scipy import sparse

        triangles = np.arange(self.corners.size) // 3
        has_node = sparse.csr_array(
            (np.ones(len(triangles), "i1"), (triangles, self.corners.ravel()))
        )
        return (has_node @ has_node.T).astype(bool)
