"""Shortest paths through the visibility graph, by Dijkstra's method or by A*.

Dijkstra's method starts with the corners that the source sees. It takes the nearest corner from a
queue, whose distance is then final, and offers that distance plus one segment to each corner
beyond. It stops at the limit of distance. One pass serves all targets: the distance to each is
the least, over the corners that it sees, of the corner's distance plus the last segment.

A* serves one target. It orders the queue by the distance so far plus the straight distance that
is left. No path can beat the straight distance, so the result is as exact, but the search heads
for the target and visits fewer corners.

The queue is a binary heap. A corner that is reached again by a shorter path is queued again, and
its old entry is skipped when it comes up; that is cheaper than finding and moving the entry.
Indices are cast to `np.uintp` so that numba leaves out its check for negative ones.
"""

from typing import NamedTuple

import numpy as np

from connectivity.seaways.graph import Segments
from connectivity.seaways.visibility import (
    LAND_RIGHT,
    POINTS,
    Scene,
    Seen,
    X,
    Y,
    look_from_corner,
    passing_cone,
)
from grids.coast.gnomonic import arc
from licedrift_base.jit import Whole, compiled, helper, inlined

START = -1  # in place of a corner: the source itself


class Paths(NamedTuple):
    """The shortest paths from one source to the corners. Each thread reuses one of its own."""

    metres: np.ndarray  # by corner; infinite where it is not reached
    node: np.ndarray  # the node that it is reached as
    before: np.ndarray  # the corner before it, or START
    reached: np.ndarray  # the corners that are reached, and last their number
    keys: np.ndarray  # the heap's priorities, in metres, with the least first
    queued: np.ndarray  # the corner of each key
    ends: np.ndarray  # by corner: metres straight to the goal of an A* search, or infinite


def allocate_paths(corners: int, segments: int) -> Paths:
    """Allocate the arrays for searches of a graph. Pages that are never written take no memory."""
    node, before, reached = np.zeros((3, corners + 1), np.int32)
    heap_size = segments + corners + 1
    return Paths(
        metres=np.full(corners, np.inf),
        node=node,
        before=before,
        reached=reached,
        keys=np.empty(heap_size),
        queued=np.empty(heap_size, np.int32),
        ends=np.full(corners, np.inf),
    )


@inlined
def _push(paths: Paths, place: int, key: float, corner: Whole) -> None:
    """Put a corner in the heap: from the free `place`, it rises until its parent is no larger."""
    while place > 0:
        parent = (place - 1) >> 1
        if paths.keys[np.uintp(parent)] <= key:
            break
        _shift(paths, parent, place)
        place = parent
    paths.keys[np.uintp(place)] = key
    paths.queued[np.uintp(place)] = corner


@inlined
def _remove_first(paths: Paths, size: int) -> None:
    """Remove the heap's least entry.

    The hole sinks to the bottom, which needs no branch, and the last entry is pushed from there.
    """
    last = size - 1
    place = 0
    while 2 * place + 1 < last:
        child = 2 * place + 1
        child += paths.keys[np.uintp(child + 1)] < paths.keys[np.uintp(child)]
        _shift(paths, child, place)
        place = child
    _push(paths, place, paths.keys[last], paths.queued[last])


@inlined
def _shift(paths: Paths, source: int, target: int) -> None:
    """Copy an entry of the heap to another place."""
    paths.keys[np.uintp(target)] = paths.keys[np.uintp(source)]
    paths.queued[np.uintp(target)] = paths.queued[np.uintp(source)]


@helper
def _search_corners(
    graph: Segments,
    start: np.ndarray,
    corner_xyz: np.ndarray,
    goal: np.ndarray,
    limit: float,
    paths: Paths,
) -> None:
    """Fill `paths` with the shortest paths to the corners within `limit` metres of a source."""
    # Forget the last search, at only the corners that it reached.
    for entry in range(paths.reached[-1]):
        paths.metres[paths.reached[entry]] = np.inf
    count = 0  # of the corners reached
    size = 0  # of the heap
    segments = start
    first = 0
    last = len(start)
    corner = START
    metres_so_far = 0.0
    while True:
        # Offer a path to each corner that is one segment on from here.
        for index in range(first, last):
            segment = segments[np.uintp(index)]
            other = np.uintp(segment["node"] >> 1)
            metres = metres_so_far + segment["metres"]
            if metres < paths.metres[other]:
                key = metres + (arc(corner_xyz, other, goal, 0) if len(goal) else 0.0)
                if key <= limit:
                    paths.reached[count] = other
                    count += paths.metres[other] == np.inf
                    paths.metres[other] = metres
                    paths.node[other] = segment["node"]
                    paths.before[other] = corner
                    _push(paths, size, key, other)
                    size += 1
        # Take the nearest corner from the heap, and skip entries that are out of date.
        while True:
            if not size or paths.keys[0] > limit:
                paths.reached[-1] = count
                return
            key = paths.keys[0]
            corner = paths.queued[0]
            _remove_first(paths, size)
            size = size - 1
            metres_so_far = paths.metres[corner]
            if key <= metres_so_far + (arc(corner_xyz, corner, goal, 0) if len(goal) else 0.0):
                break
        if len(goal):
            # Once the goal is in sight, no longer path is of interest.
            limit = min(limit, metres_so_far + paths.ends[corner])
        node = paths.node[corner]
        segments = graph.segments
        first = graph.first[node]
        last = graph.first[node + 1]


@compiled
def find_paths(
    graph: Segments,
    start: np.ndarray,
    corner_xyz: np.ndarray,
    goal: np.ndarray,
    limit: float,
    paths: Paths,
    ends: Segments,
    targets: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """Search from one source, and measure the paths that bend round corners to some targets.

    Parameters
    ----------
    graph
        The visibility graph.
    start
        The segments from the source to the corners.
    corner_xyz
        The corners' Earth-centred coordinates, in metres.
    goal
        One row of such coordinates for A*, or no row for Dijkstra's method.
    limit
        The longest path to a corner that is followed, in metres.
    paths
        Overwritten with the paths to the corners.
    ends
        The segments from each site to the corners.
    targets
        The numbers of the sites to measure to.

    Returns
    -------
    metres, last_corner
        For each target; infinite and START where no path is found.
    """
    _search_corners(graph, start, corner_xyz, goal, limit, paths)
    best = np.full(len(targets), np.inf)
    last = np.full(len(targets), START, np.int32)
    for place in range(len(targets)):
        target = targets[place]
        for index in range(ends.first[target], ends.first[target + 1]):
            corner = ends.segments[index]["node"] >> 1
            metres = paths.metres[corner] + ends.segments[index]["metres"]
            if metres < best[place]:
                best[place] = metres
                last[place] = corner
    return best, last


@compiled
def reach_hidden_points(
    scene: Scene,
    origin: int,
    corner_xyz: np.ndarray,
    point_xyz: np.ndarray,
    paths: Paths,
    seen: Seen,
    metres: np.ndarray,
) -> None:
    """Lower the `metres` of each point to that of its shortest path round the corners.

    A path bends at a corner only to reach what the corner hides: the wedge between straight on and
    the shore. Looking into just that shadow from each corner finds the points behind it, which is
    far cheaper than looking all round from each of the many cells of a map.
    """
    for corner in paths.reached[: paths.reached[-1]]:
        before = paths.before[corner]
        side = paths.node[corner] & 1
        behind = scene.points[origin] if before == START else scene.walls[before]
        onward = scene.walls[corner, X] - behind[X], scene.walls[corner, Y] - behind[Y]
        right, left = passing_cone(scene, corner, side)
        shadow = (right, onward) if side == LAND_RIGHT else (onward, left)
        look_from_corner(scene, np.int64(corner), shadow, seen)
        for point in seen.points[: seen.counts[POINTS]]:
            further = paths.metres[corner] + arc(corner_xyz, corner, point_xyz, point)
            metres[point] = min(metres[point], further)
