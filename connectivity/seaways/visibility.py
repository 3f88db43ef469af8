"""Find what can be seen in a straight line across the water.

A shortest path by sea is like a taut string: straight, except where it bends round a *corner*, a
vertex of the shore where the land juts out. It keeps that land on one side, and comes and goes
within a narrow cone of directions that graze the corner without entering the land.

The search follows a cone of sight from a viewpoint through the triangles of the water. The cone
enters a triangle by one edge. If the opposite vertex is outside the cone, the whole cone leaves by
one of the two other edges. If it is inside, the vertex is visible and splits the cone in two: the
right part is followed at once, and the left part waits on a stack. A cone ends at a wall, which is
an edge with no water beyond. So a search visits only the water that is in sight, and never tests
a line against the whole coastline.

Coordinates are whole centimetres on the gnomonic plane. Each test of left or right is then the
sign of an exact integer, and no line of sight slips through land by rounding.
"""

from typing import NamedTuple

import numpy as np

from grids.coast.triangulation import WALL, Mesh, following, preceding
from licedrift_base.jit import Whole, compiled, helper, inlined

NO_CORNER = -1
# The side on which a path has the land as it passes a corner.
LAND_RIGHT = 0
LAND_LEFT = 1
INTO_LAND = -1  # neither: the path would run into the corner's land
# The places in Seen.counts.
CORNERS = 0
POINTS = 1
# The columns of Scene.walls: a corner's position, and the rays from it along its two walls.
X = 0
Y = 1
_LEAVING_X = 2
_LEAVING_Y = 3
_ARRIVING_X = 4
_ARRIVING_Y = 5
# The columns of Seen.waiting: the edge that a cone is to enter by, and the cone's bounds.
_EDGE = 0
_RIGHT_X = 1
_RIGHT_Y = 2
_LEFT_X = 3
_LEFT_Y = 4

Ray = tuple[int, int]  # a direction, as x and y of any length
Cone = tuple[Ray, Ray]  # from its right bound, anticlockwise, to its left; under half a turn

# All that a sweep needs when it enters a triangle by an edge, side by side in memory: the
# opposite vertex and its corner number, the edges that lead on, and the triangle's count of points.
_ENTRY = np.dtype([(name, "i4") for name in ("x", "y", "corner", "right", "left", "points")])


class Scene(NamedTuple):
    """A mesh, its corners, and some points in it that are to be seen."""

    mesh: Mesh
    entries: np.ndarray  # by edge: the vertex opposite, and the twins on its right and left
    corner_at: np.ndarray  # by edge: the corner that it begins at, or NO_CORNER
    corner_edge: np.ndarray  # by corner: the wall that leaves it
    walls: np.ndarray  # (corner, 6): its x and y, then rays along the walls that leave and arrive
    points: np.ndarray  # (point, 2)
    first_point: np.ndarray  # by triangle: where its points begin in point_order
    point_order: np.ndarray  # the points' numbers, sorted by triangle


class Seen(NamedTuple):
    """The corners and points that the last search saw. Each thread reuses one of its own."""

    corners: np.ndarray
    points: np.ndarray
    counts: np.ndarray  # of corners, and of points
    waiting: np.ndarray  # (cone, 5): its edge, and its two rays


def build_scene(mesh: Mesh, kept: np.ndarray, points: np.ndarray, triangles: np.ndarray) -> Scene:
    """The scene of the kept triangles, with points that lie strictly within some of them."""
    order = np.argsort(triangles, kind="stable").astype(np.int32)
    points_per_triangle = np.bincount(triangles, minlength=len(kept))
    first = np.append(0, np.cumsum(points_per_triangle)).astype(np.int32)
    entries = np.empty(len(mesh.start), _ENTRY)
    corner_at, corner_edge, walls = _find_corners(mesh, kept, first, entries)
    return Scene(mesh, entries, corner_at, corner_edge, walls, points, first, order)


def allocate_seen(scene: Scene) -> Seen:
    """Allocate the arrays for searches of a scene.

    Nothing is seen more than four times in a search. Pages that are never written take no memory.
    """
    return Seen(
        np.empty(4 * len(scene.walls) + 16, np.int32),
        np.empty(4 * len(scene.points) + 16, np.int32),
        np.zeros(2, np.int64),
        np.empty((len(scene.entries) + 16, 5), np.int64),
    )


@inlined
def cross(first: Ray, second: Ray) -> int:
    """Positive if the second ray is anticlockwise from the first."""
    return first[0] * second[1] - first[1] * second[0]


@inlined
def within(cone: Cone, ray: Ray) -> bool:
    """Whether a ray lies in a cone, or on its bounds."""
    right, left = cone
    from_right = cross(right, ray)
    to_left = cross(ray, left)
    if from_right == 0 and to_left == 0:
        # All three lie on one line, and the ray may point the opposite way.
        return right[0] * ray[0] + right[1] * ray[1] > 0
    return from_right >= 0 and to_left >= 0


@inlined
def passing_cone(scene: Scene, corner: Whole, side: int) -> Cone:
    """The directions in which a path can graze a corner, with its land on one side."""
    walls = scene.walls
    leaving = (walls[corner, _LEAVING_X], walls[corner, _LEAVING_Y])
    arriving = (walls[corner, _ARRIVING_X], walls[corner, _ARRIVING_Y])
    if side == LAND_RIGHT:
        return leaving, (-arriving[0], -arriving[1])
    return (-leaving[0], -leaving[1]), arriving


@inlined
def passing_side(scene: Scene, corner: Whole, x: int, y: int) -> int:
    """The side on which a path from (x, y) has a corner's land as it passes, or INTO_LAND."""
    ray = scene.walls[corner, X] - x, scene.walls[corner, Y] - y
    if within(passing_cone(scene, corner, LAND_RIGHT), ray):
        return LAND_RIGHT
    return LAND_LEFT if within(passing_cone(scene, corner, LAND_LEFT), ray) else INTO_LAND


@inlined
def _ray_to(mesh: Mesh, edge: Whole, x: int, y: int) -> Ray:
    """The ray from (x, y) to the vertex at which an edge begins."""
    return mesh.vertices[mesh.start[edge], 0] - x, mesh.vertices[mesh.start[edge], 1] - y


@compiled
def _find_corners(
    mesh: Mesh, kept: np.ndarray, first_point: np.ndarray, entries: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Number the corners, and fill in `entries`. Returns corner_at, corner_edge and walls.

    A corner is a vertex of the shore with half a turn of water or more round it. Two pieces of land
    that meet at a point make none, so no path squeezes between them.
    """
    corner_at = np.full(len(mesh.start), NO_CORNER, np.int32)
    corner_edge = np.empty(len(mesh.vertices), np.int32)
    walls = np.empty((len(mesh.vertices), 6), np.int64)
    count = 0
    for wall in range(len(mesh.start)):
        if mesh.twin[wall] != WALL or not kept[wall // 3]:
            continue
        x, y = _ray_to(mesh, wall, 0, 0)
        # Turn round the wall's first vertex, through the water, as far as the arriving wall.
        last = wall
        while mesh.twin[preceding(last)] != WALL:
            last = mesh.twin[preceding(last)]
        leaving = _ray_to(mesh, following(wall), x, y)
        arriving = _ray_to(mesh, preceding(last), x, y)
        if cross(leaving, arriving) <= 0:
            corner_edge[count] = wall
            for place, value in enumerate((x, y, *leaving, *arriving)):
                walls[count, place] = value
            edge = wall
            while edge != WALL:
                corner_at[edge] = count
                edge = mesh.twin[preceding(edge)]
            count += 1
    for edge in range(len(mesh.start)):
        entry = entries[edge]
        opposite = preceding(edge)
        entry["x"], entry["y"] = _ray_to(mesh, opposite, 0, 0)
        entry["corner"] = corner_at[opposite]
        entry["right"] = mesh.twin[following(edge)]
        entry["left"] = mesh.twin[opposite]
        entry["points"] = first_point[edge // 3 + 1] - first_point[edge // 3]
    return corner_at, corner_edge[:count], walls[:count]


@helper
def look_from_corner(scene: Scene, corner: Whole, cone: Cone, seen: Seen) -> None:
    """List the corners and points that a corner sees within a cone."""
    seen.counts[CORNERS] = 0
    seen.counts[POINTS] = 0
    x = scene.walls[corner, X]
    y = scene.walls[corner, Y]
    edge = scene.corner_edge[corner]
    # Each triangle that meets at the corner fills one sector of its view.
    while edge != WALL:
        far = following(edge)
        back = preceding(edge)
        sector = _ray_to(scene.mesh, far, x, y), _ray_to(scene.mesh, back, x, y)
        if edge == scene.corner_edge[corner] and within(cone, sector[0]):
            _note_corner(scene.corner_at[far], seen)
        if within(cone, sector[1]):
            _note_corner(scene.corner_at[back], seen)
        # Sweep the overlap of the cone and the sector, if they have one.
        right = cone[0] if within(sector, cone[0]) else sector[0]
        left = cone[1] if within(sector, cone[1]) else sector[1]
        if within(cone, right) and within(cone, left) and cross(right, left) > 0:
            _note_points(scene, edge // 3, x, y, (right, left), seen)
            _sweep(scene, scene.mesh.twin[far], x, y, right, left, seen)
        edge = scene.mesh.twin[back]


@helper
def look_from_point(scene: Scene, point: int, triangle: int, seen: Seen) -> None:
    """List the corners and points that a point sees all round."""
    seen.counts[CORNERS] = 0
    seen.counts[POINTS] = 0
    x = scene.points[point, X]
    y = scene.points[point, Y]
    # Everything in the point's own triangle is in sight.
    for entry in range(scene.first_point[triangle], scene.first_point[triangle + 1]):
        seen.points[seen.counts[POINTS]] = scene.point_order[entry]
        seen.counts[POINTS] += 1
    for edge in range(3 * triangle, 3 * triangle + 3):
        _note_corner(scene.corner_at[edge], seen)
        right = _ray_to(scene.mesh, edge, x, y)
        left = _ray_to(scene.mesh, following(edge), x, y)
        _sweep(scene, scene.mesh.twin[edge], x, y, right, left, seen)


@inlined
def _note_corner(corner: int, seen: Seen) -> None:
    """List a vertex as seen if it is a corner. Writing it in any case saves a branch."""
    seen.corners[np.uintp(seen.counts[CORNERS])] = corner
    seen.counts[CORNERS] += corner != NO_CORNER


@inlined
def _note_points(scene: Scene, triangle: Whole, x: int, y: int, cone: Cone, seen: Seen) -> None:
    """List those points of a triangle that lie in a cone from (x, y)."""
    for entry in range(scene.first_point[triangle], scene.first_point[triangle + 1]):
        point = scene.point_order[entry]
        if within(cone, (scene.points[point, X] - x, scene.points[point, Y] - y)):
            seen.points[seen.counts[POINTS]] = point
            seen.counts[POINTS] += 1


@helper
def _sweep(scene: Scene, edge: int, x: int, y: int, right: Ray, left: Ray, seen: Seen) -> None:
    """Follow a cone from (x, y) in through an edge, until all its parts have met walls."""
    waiting = seen.waiting
    count = 0
    while True:
        if edge == WALL:
            if not count:
                return
            count -= 1
            edge = waiting[count, _EDGE]
            right = (waiting[count, _RIGHT_X], waiting[count, _RIGHT_Y])
            left = (waiting[count, _LEFT_X], waiting[count, _LEFT_Y])
        entry = scene.entries[np.uintp(edge)]
        if entry["points"]:
            _note_points(scene, edge // 3, x, y, (right, left), seen)
        ray = entry["x"] - x, entry["y"] - y
        from_right = cross(right, ray)
        to_left = cross(ray, left)
        if from_right >= 0 and to_left >= 0:
            _note_corner(entry["corner"], seen)
            if from_right > 0 and to_left > 0:
                # The vertex splits the cone. Its left part waits, and its right part goes on.
                if entry["left"] != WALL:
                    for place, value in enumerate((np.int64(entry["left"]), *ray, *left)):
                        waiting[count, place] = value
                    count += 1
                left = ray
        edge = entry["right"] if from_right > 0 else entry["left"]
