"""The visibility graph: the straight segments that shortest paths by sea are made of.

Between its two ends, a shortest path runs from corner to corner of the land, and grazes each. So
the graph needs only the segments that cross no land and are tangent to the shore at both ends,
which are few among all the pairs of corners that see each other. They are found once, and serve
every pair of sites.

A path that reaches a corner with the land on its right must also leave with the land on its
right, or a shorter path would cut the bend. Each corner therefore makes two nodes, numbered
2 × corner + side. Thus `node >> 1` is the corner, `node & 1` is the side, and `node ^ 1` is the
same corner passed the other way.
"""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from connectivity.seaways.visibility import (
    CORNERS,
    POINTS,
    Scene,
    Seen,
    X,
    Y,
    allocate_seen,
    cross,
    look_from_corner,
    look_from_point,
    passing_cone,
    passing_side,
)
from grids.coast.gnomonic import arc
from licedrift_base.jit import compiled

# An edge of the graph: the node that it leads to, and its length.
SEGMENT = np.dtype([("node", "i4"), ("metres", "f4")])
_CORNERS_PER_JOB = 2048  # corners in one job of the thread pool
# Each segment is sought from one end only, by looking only to the left of this direction. Its
# two numbers are so large, with no common factor, that no segment lies exactly along it.
_DIVIDE = (2**30 - 35, 2**29 + 11)


class Segments(NamedTuple):
    """The straight segments that leave each node, or each point, in compressed rows."""

    first: np.ndarray  # those of number n are segments[first[n] : first[n + 1]]
    segments: np.ndarray  # of the type SEGMENT


def visibility_graph(scene: Scene, corner_xyz: np.ndarray, pool: Executor) -> Segments:
    """Build the visibility graph: each segment that grazes two corners and crosses no land.

    Parameters
    ----------
    scene
        The water and its corners.
    corner_xyz
        The corners' Earth-centred coordinates over (corner, 3), in metres.
    pool
        The threads that share the corners.

    Returns
    -------
    Segments
        The edges that leave each node, with their lengths in metres.
    """

    def find(first: int) -> np.ndarray:
        last = min(first + _CORNERS_PER_JOB, len(corner_xyz))
        return _tangent_pairs(scene, first, last, allocate_seen(scene))

    batches = list(pool.map(find, range(0, len(corner_xyz), _CORNERS_PER_JOB)))
    counts = np.zeros(2 * len(corner_xyz), np.int64)
    for pairs in batches:
        _count_segments(pairs, counts)
    first = np.append(0, np.cumsum(counts))
    segments = np.empty(first[-1], SEGMENT)
    free = first.copy()
    while batches:
        _store_segments(batches.pop(), corner_xyz, free, segments)
    return Segments(first, segments)


@compiled
def _tangent_pairs(scene: Scene, first: int, last: int, seen: Seen) -> np.ndarray:
    """The segments from the corners first <= corner < last, as start node, end node, and so on."""
    pairs = np.empty(0, np.int32)
    count = 0
    for node in range(2 * first, 2 * last):
        corner = node >> 1
        right, left = passing_cone(scene, corner, node & 1)
        # Keep the part of the cone that is left of the dividing direction.
        if cross(_DIVIDE, right) < 0:
            if cross(_DIVIDE, left) < 0:
                continue
            right = _DIVIDE
        elif cross(_DIVIDE, left) < 0:
            left = (-_DIVIDE[0], -_DIVIDE[1])
        look_from_corner(scene, corner, (right, left), seen)
        if count + 2 * seen.counts[CORNERS] > len(pairs):
            larger = np.empty(2 * count + 2 * seen.counts[CORNERS], np.int32)
            for place in range(count):
                larger[place] = pairs[place]
            pairs = larger
        for entry in range(seen.counts[CORNERS]):
            other = seen.corners[entry]
            side = passing_side(scene, other, scene.walls[corner, X], scene.walls[corner, Y])
            if side >= 0:
                pairs[count] = node
                pairs[count + 1] = 2 * other + side
                count += 2
    return pairs[:count].copy()


@compiled
def _count_segments(pairs: np.ndarray, counts: np.ndarray) -> None:
    """Count the edges that leave each node. A segment leaves its end with the side flipped."""
    for place in range(len(pairs)):
        counts[pairs[place] ^ (place & 1)] += 1


@compiled
def _store_segments(
    pairs: np.ndarray, corner_xyz: np.ndarray, free: np.ndarray, segments: np.ndarray
) -> None:
    """Store each segment in both directions, at each node's next `free` place.

    Going back, the land is on the other side.
    """
    for place in range(0, len(pairs), 2):
        one = np.int64(pairs[place])
        other = np.int64(pairs[place + 1])
        metres = arc(corner_xyz, one >> 1, corner_xyz, other >> 1)
        for start, end in ((one, other), (other ^ 1, one ^ 1)):
            segments[free[start]]["node"] = end
            segments[free[start]]["metres"] = metres
            free[start] += 1


@compiled
def segments_from_point(
    scene: Scene,
    point: int,
    triangle: int,
    point_xyz: np.ndarray,
    corner_xyz: np.ndarray,
    seen: Seen,
    straight: np.ndarray,
) -> np.ndarray:
    """The segments from a point, such as a site, to the corners that it can graze.

    The metres to the other points that it sees are written into `straight`.
    """
    look_from_point(scene, point, triangle, seen)
    for entry in range(seen.counts[POINTS]):
        straight[seen.points[entry]] = arc(point_xyz, point, point_xyz, seen.points[entry])
    segments = np.empty(seen.counts[CORNERS], SEGMENT)
    count = 0
    for entry in range(seen.counts[CORNERS]):
        corner = seen.corners[entry]
        side = passing_side(scene, corner, scene.points[point, X], scene.points[point, Y])
        if side >= 0:
            segments[count]["node"] = 2 * corner + side
            segments[count]["metres"] = arc(point_xyz, point, corner_xyz, corner)
            count += 1
    return segments[:count].copy()
