"""Exact distances and routes by sea on one stretch of coast.

The visibility graph is built once, and each site is joined to the corners that it sees. Two sites
that see each other are a straight segment apart. Any other pair needs a search of the graph.
"""

import threading
from collections.abc import Iterator
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from connectivity.seaways.graph import SEGMENT, Segments, segments_from_point, visibility_graph
from connectivity.seaways.shortest_paths import (
    START,
    Paths,
    allocate_paths,
    find_paths,
    reach_hidden_points,
)
from connectivity.seaways.visibility import allocate_seen, build_scene
from connectivity.seaways.waters import Waters
from grids.coast.coastline import STRAIGHT
from grids.coast.gnomonic import UNIT
from grids.coast.triangulation import NOWHERE, close_dead_ends, locate

# The spacing of extra vertices in the mesh for a map of distances, in cells of the map. A sweep
# tests every cell in each triangle that it enters, so the open sea's large triangles are cut up.
MESH_SPACING_CELLS = 12
_NO_GOAL = np.zeros((0, 3))  # no goal, which selects Dijkstra's method


class Found(NamedTuple):
    """The paths from one source to those of its targets that are within the limit."""

    targets: np.ndarray
    metres: np.ndarray
    routes: list[shapely.LineString]  # if they were asked for


class Router:
    """The shortest paths by sea between some sites, and from them to further positions.

    Parameters
    ----------
    waters
        The triangulated water round the sites.
    sites
        Sites at sea, with x, y and triangle from `Waters.place`. They are numbered by row, from 0.
    pool
        The threads that share the work.
    more
        Longitudes and latitudes in degrees that `field` measures to, such as a map's cells.

    Attributes
    ----------
    wet
        Whether each of the `more` positions is in the water. It is set only if they are given.
    """

    def __init__(
        self,
        waters: Waters,
        sites: pd.DataFrame,
        pool: Executor,
        more: tuple[np.ndarray, np.ndarray] | None = None,
    ) -> None:
        self._plane = waters.plane
        self._pool = pool
        self._per_thread = threading.local()
        points = sites[["x", "y"]].to_numpy(np.int64)
        triangles = sites["triangle"].to_numpy()
        if more:
            found, located = locate(waters.mesh, np.column_stack(self._plane.project(*more)))
            self.wet = found != NOWHERE
            points = np.concatenate([points, located[self.wet]])
            triangles = np.concatenate([triangles, found[self.wet]])
        self._triangles = triangles.astype(np.int64)
        self._site_count = len(sites)
        # No shortest path enters a bay that holds neither a point nor an island, so close those.
        mesh = waters.mesh._replace(twin=waters.mesh.twin.copy())
        occupied = np.bincount(triangles, minlength=len(mesh.twin) // 3).astype(float)
        kept = close_dead_ends(mesh.twin, occupied, 1.0)
        self._scene = build_scene(mesh, kept, np.ascontiguousarray(points), triangles)
        self._corner_xyz = self._plane.earth_centred(self._scene.walls[:, :2])
        self._point_xyz = self._plane.earth_centred(points)
        self._graph = visibility_graph(self._scene, self._corner_xyz, pool)

        segments = []
        self._straight = []  # by site: metres to each site in sight, and infinite to the rest
        for to_corners, to_points in pool.map(self._look_round, range(len(sites))):
            segments.append(to_corners)
            self._straight.append(to_points[: len(sites)].copy())
        first = np.cumsum([0, *map(len, segments)])
        self._site_segments = Segments(first, np.concatenate(segments, dtype=SEGMENT))

    def between(
        self, targets: dict[int, np.ndarray], limit: float, astar: bool, with_routes: bool
    ) -> Iterator[Found]:
        """Find the shortest paths from some sites to their targets.

        Parameters
        ----------
        targets
            For each source's number, the numbers of its targets.
        limit
            The longest path that is sought, in metres.
        astar
            Whether to run A* for each pair, or else Dijkstra's method once for each source.
        with_routes
            Whether to draw each path as a line in longitude and latitude.

        Returns
        -------
        Iterator[Found]
            One for each source, in the order of `targets`.
        """

        def search(source: int) -> Found:
            wanted = targets[source]
            straight = self._straight[source]
            batches = wanted[:, None] if astar else [wanted]
            parts = [
                self._search(source, one, straight[one], limit, astar, with_routes)
                for one in batches
            ]
            return Found(
                np.concatenate([part.targets for part in parts]),
                np.concatenate([part.metres for part in parts]),
                [route for part in parts for route in part.routes],
            )

        return self._pool.map(search, targets)

    def field(self, source: int, limit: float) -> np.ndarray:
        """Measure by sea from one site to each of the `more` positions.

        Parameters
        ----------
        source
            The site's number.
        limit
            The longest path that is sought, in metres.

        Returns
        -------
        numpy.ndarray
            Metres; NaN on land and beyond the limit.
        """
        paths = self._thread_paths()
        _, metres = self._look_round(source)
        no_targets = np.zeros(0, np.int64)
        find_paths(
            self._graph,
            self._segments_from(source),
            self._corner_xyz,
            _NO_GOAL,
            limit,
            paths,
            self._site_segments,
            no_targets,
        )
        seen = allocate_seen(self._scene)
        reach_hidden_points(
            self._scene, source, self._corner_xyz, self._point_xyz, paths, seen, metres
        )
        field = np.full(len(self.wet), np.nan)
        field[self.wet] = np.where(metres <= limit, metres, np.nan)[self._site_count :]
        return field

    def _search(
        self,
        source: int,
        targets: np.ndarray,
        straight: np.ndarray,
        limit: float,
        astar: bool,
        with_routes: bool,
    ) -> Found:
        """Search once from a source. `straight` is infinite for the targets that it cannot see."""
        paths = self._thread_paths()
        metres = straight
        last = np.full(len(targets), START)
        hidden = np.isinf(straight)
        if hidden.any():
            goal = _NO_GOAL
            ends = self._segments_from(targets[0])[:0]
            if astar:
                goal = self._point_xyz[targets]
                ends = self._segments_from(targets[0])
            # Mark the corners that see the goal, for this search only.
            paths.ends[ends["node"] >> 1] = ends["metres"]
            bent, corner = find_paths(
                self._graph,
                self._segments_from(source),
                self._corner_xyz,
                goal,
                limit,
                paths,
                self._site_segments,
                targets,
            )
            paths.ends[ends["node"] >> 1] = np.inf
            metres = np.where(hidden, bent, straight)
            last = np.where(hidden, corner, START)
        near = metres <= limit
        pairs = zip(targets[near], last[near], strict=True) if with_routes else ()
        routes = [self._route(source, target, corner, paths) for target, corner in pairs]
        return Found(targets[near], metres[near], routes)

    def _route(self, source: int, target: int, corner: int, paths: Paths) -> shapely.LineString:
        """Trace a path back from its last corner, as a line in longitude and latitude."""
        corners = []
        while corner != START:
            corners.append(corner)
            corner = paths.before[corner]
        points = self._scene.points
        line = shapely.linestrings(
            np.vstack([points[source], self._scene.walls[corners[::-1], :2], points[target]])
        )
        # A map joins points straight in degrees, which would take a long segment off its course.
        dense = shapely.segmentize(line, 2 * STRAIGHT / UNIT) if line.length else line
        return shapely.linestrings(*self._plane.unproject(shapely.get_coordinates(dense)))

    def _look_round(self, site: int) -> tuple[np.ndarray, np.ndarray]:
        """A site's segments to the corners, and its metres to each point (infinite if hidden)."""
        straight = np.full(len(self._scene.points), np.inf)
        scene = self._scene
        triangle = self._triangles[site]
        seen = allocate_seen(scene)
        segments = segments_from_point(
            scene, site, triangle, self._point_xyz, self._corner_xyz, seen, straight
        )
        return segments, straight

    def _segments_from(self, site: int) -> np.ndarray:
        """The stored segments from a site to the corners."""
        return self._site_segments.segments[
            self._site_segments.first[site] : self._site_segments.first[site + 1]
        ]

    def _thread_paths(self) -> Paths:
        """The calling thread's own arrays for searching."""
        if not hasattr(self._per_thread, "paths"):
            self._per_thread.paths = allocate_paths(
                len(self._corner_xyz), len(self._graph.segments)
            )
        return self._per_thread.paths
