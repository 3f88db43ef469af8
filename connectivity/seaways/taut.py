"""Note for each segment of the visibility graph which others a shortest path can go on by.

A shortest path is *taut*: at a corner it bends towards the land, or not at all, since any other
bend could be cut. So the segments that leave a node are sorted by their angle from the shore, and
each segment that arrives notes how many of them lie between the shore and straight on. That is
seldom more than a few, and often none.
"""

from concurrent.futures import Executor

import numpy as np

from connectivity.seaways.graph import ALL_ONWARD, Segments
from connectivity.seaways.visibility import LAND_RIGHT, Scene, X, Y, passing_cone
from licedrift_base.jit import Whole, compiled_lean, helper, inlined

_NODES_PER_JOB = 8192
_ROUNDING = 1e-6  # of an angle; a segment that is so near to straight on is kept
_GAPS = (701, 301, 132, 57, 23, 10, 4, 1)  # of Shell's sort, by Ciura (2001)


def make_taut(graph: Segments, scene: Scene, pool: Executor) -> None:
    """Sort each node's segments, and set their `onward`, in place."""
    angles = np.empty(len(graph.segments), np.float32)
    nodes = len(graph.first) - 1
    firsts = range(0, nodes, _NODES_PER_JOB)
    for step in (_sort_by_angle, _count_onward):
        jobs = [
            pool.submit(step, graph, scene, angles, first, min(first + _NODES_PER_JOB, nodes))
            for first in firsts
        ]
        for job in jobs:
            job.result()


@inlined
def _angle_from_shore(scene: Scene, node: Whole, start: Whole, end: Whole) -> float:
    """A number from 0 to 2 that rises with the angle from a node's shore to a direction.

    The direction is that from one corner to another. It is NaN if they are at the same place.
    """
    right, left = passing_cone(scene, node >> 1, node & 1)
    shore = right if node & 1 == LAND_RIGHT else left
    x = float(scene.walls[end, X] - scene.walls[start, X])
    y = float(scene.walls[end, Y] - scene.walls[start, Y])
    along = shore[0] * x + shore[1] * y
    across = shore[0] * y - shore[1] * x
    return 1 - along / (abs(along) + abs(across))


@compiled_lean
def _sort_by_angle(graph: Segments, scene: Scene, angles: np.ndarray, first: int, end: int) -> None:
    """Sort the segments that leave some nodes, and note their `angles`."""
    for node in range(first, end):
        own = slice(graph.first[node], graph.first[node + 1])
        for index in range(own.start, own.stop):
            angle = _angle_from_shore(scene, node, node >> 1, graph.segments[index]["node"] >> 1)
            angles[index] = 0 if np.isnan(angle) else angle
        _sort_together(angles[own], graph.segments[own])


@helper
def _sort_together(angles: np.ndarray, segments: np.ndarray) -> None:
    """Shell's sort, in place. Most lists are too short to repay numpy's, which allocates."""
    for gap in _GAPS:
        for last in range(gap, len(angles)):
            angle = angles[last]
            node = segments[last]["node"]
            metres = segments[last]["metres"]
            place = last
            while place >= gap and angles[np.uintp(place - gap)] > angle:
                angles[np.uintp(place)] = angles[np.uintp(place - gap)]
                segments[np.uintp(place)] = segments[np.uintp(place - gap)]
                place -= gap
            angles[place] = angle
            segments[place]["node"] = node
            segments[place]["metres"] = metres


@compiled_lean
def _count_onward(graph: Segments, scene: Scene, angles: np.ndarray, first: int, end: int) -> None:
    """Set `onward` in the segments that leave some nodes."""
    for start in range(first, end):
        for segment in graph.segments[graph.first[start] : graph.first[start + 1]]:
            node = segment["node"]
            straight_on = _angle_from_shore(scene, node, start >> 1, node >> 1)
            onward = angles[graph.first[node] : graph.first[node + 1]]
            segment["onward"] = min(_count_up_to(onward, straight_on + _ROUNDING), ALL_ONWARD)


@inlined
def _count_up_to(angles: np.ndarray, limit: float) -> int:
    """How many of some sorted angles are not above a limit; all of them if that is NaN."""
    low = 0
    high = len(angles)
    while low < high:
        middle = (low + high) >> 1
        if angles[np.uintp(middle)] > limit:
            high = middle
        else:
            low = middle + 1
    return low
