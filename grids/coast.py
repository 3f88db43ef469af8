"""Land polygons in longitude and latitude: from a user's file, or from OpenStreetMap."""

import os
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import numpy as np
import platformdirs
import shapely

from grids.errors import InputError, log

OSM_CREDIT = "Coastline © OpenStreetMap contributors (ODbL)"


class Box(NamedTuple):
    """An area, in degrees. Its longitudes may pass 180, to reach across the date line."""

    west: float
    south: float
    east: float
    north: float

    @classmethod
    def around(cls, lon: np.ndarray, lat: np.ndarray, metres: float = 0.0) -> "Box":
        """A box that holds everything within a distance of some points."""
        margin = metres / 110_000
        south, north = max(np.min(lat) - margin, -90), min(np.max(lat) + margin, 90)
        margin = min(margin / np.cos(np.radians(max(-south, north))), 180)
        return cls(*map(float, (np.min(lon) - margin, south, np.max(lon) + margin, north)))

    def holds(self, other: "Box") -> bool:
        """Whether another box lies within this one."""
        return bool(shapely.box(*self).covers(shapely.box(*other)))


def cut(polygons: np.ndarray, box: Box) -> np.ndarray:
    """The parts of some polygons that lie in a box."""
    west, south, east, north = shapely.bounds(polygons).T
    near = (west < box.east) & (east > box.west) & (south < box.north) & (north > box.south)
    parts = shapely.get_parts(shapely.clip_by_rect(polygons[near], *box))
    return parts[shapely.get_type_id(parts) == shapely.GeometryType.POLYGON]


def cache_folder() -> Path:
    """Where cuts of the world's coastline are kept."""
    return Path(os.environ.get("LICEDRIFT_CACHE") or platformdirs.user_cache_dir("licedrift"))


def osm_land(box: Box) -> np.ndarray:
    """OpenStreetMap's land in a box. Unpacking the world takes seconds, so cuts are cached."""
    folder = cache_folder() / f"osm-{version('roaring-landmask')}"
    for file in sorted(folder.glob("*.wkb")):
        try:
            if Box(*map(float, file.stem.split("_"))).holds(box):
                return cut(shapely.get_parts(shapely.from_wkb(file.read_bytes())), box)
        except (OSError, ValueError, TypeError, shapely.errors.GEOSException):
            log.warning(f"The cached coastline {file} is unreadable, and is cut anew.")
    whole = Box(*map(int, np.floor(box[:2]) - 1), *map(int, np.ceil(box[2:]) + 1))
    land = _cut_world(whole)
    file = folder / f"{'_'.join(map(str, whole))}.wkb"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        partial = file.with_suffix(f".{os.getpid()}")
        partial.write_bytes(shapely.to_wkb(shapely.MultiPolygon(list(land))))
        partial.replace(file)
    except OSError as error:
        log.warning(
            f"Cannot cache the coastline in {folder} ({error.strerror}); set LICEDRIFT_CACHE to "
            "a folder that you can write in."
        )
    return cut(land, box)


def _cut_world(box: Box) -> np.ndarray:
    from roaring_landmask import LandmaskProvider, Shapes

    log.info("Cutting the coastline out of OpenStreetMap's; this is done once for an area.")
    return _cut_round_globe(
        shapely.get_parts(shapely.from_wkb(Shapes.wkb(LandmaskProvider.Osm))), box
    )


def _cut_round_globe(polygons: np.ndarray, box: Box) -> np.ndarray:
    pieces = []
    for turn in (-360, 0, 360):
        piece = cut(polygons, box._replace(west=box.west - turn, east=box.east - turn))
        pieces.append(shapely.transform(piece, np.array([turn, 0.0]).__add__))
    return np.concatenate(pieces)


def read_polygons(path: Path) -> np.ndarray:
    """The polygons in any file that GeoPandas reads, mended where they are invalid."""
    import geopandas

    if not path.exists():
        raise InputError(f"{path}: no such file; check the path.")
    try:
        shapes = geopandas.read_file(path, columns=[])
    except (RuntimeError, ValueError, OSError) as error:
        raise InputError(f"{path.name}: cannot read it as a map of polygons ({error}).") from error
    if getattr(shapes, "crs", None) is None:
        raise InputError(
            f"{path.name} does not say which coordinate system (CRS) it is in; add its .prj "
            "file, or save it with a CRS."
        )
    parts = shapely.get_parts(shapely.get_parts(shapes.to_crs(4326).make_valid().to_numpy()))
    polygons = parts[shapely.get_type_id(parts) == shapely.GeometryType.POLYGON]
    if not len(polygons):
        raise InputError(f"{path.name} holds no polygons; lines do not say which side is land.")
    return polygons


def land_in(source: str, box: Box) -> np.ndarray:
    """The land in a box, from "osm" or from a file of land polygons."""
    return osm_land(box) if source == "osm" else _cut_round_globe(read_polygons(Path(source)), box)
