"""Tables that come as JSON, Parquet or a map of points, as DataFrames."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import shapely

from grids.coastline import read_shapes, to_lonlat_from
from grids.errors import InputError, log
from licedrift.tables.headers import COLUMNS, plain, unshortened

MAX_ROWS = 5_000_000


def with_positions(name: str, frame: pd.DataFrame, shapes: np.ndarray, crs: Any) -> pd.DataFrame:
    """A table with lon and lat from its points, in place of any columns that give a position."""
    present = ~(shapely.is_missing(shapes) | shapely.is_empty(shapes))
    if not present.any():
        return frame
    if (shapely.get_num_coordinates(shapes[present]) != 1).any():
        raise InputError(f"{name} holds lines or polygons; a site must be one point.")
    lon, lat = np.full((2, len(frame)), np.nan)
    x, y = shapely.get_coordinates(shapes[present]).T
    lon[present], lat[present] = to_lonlat_from(name, crs)[0](x, y)
    own = {COLUMNS.get(plain(str(header))): header for header in frame.columns}
    if "lon" in own and "lat" in own:
        given = frame[[own["lon"], own["lat"]]].apply(pd.to_numeric, errors="coerce").to_numpy()
        if (np.abs(given - np.column_stack([lon, lat])) > 1e-3).any():
            log.warning(
                f"{name}: its points and its columns of positions differ; the points count."
            )
    stale = [header for column, header in own.items() if column in ("lon", "lat")]
    return frame.drop(columns=stale).assign(lon=lon.round(9), lat=lat.round(9))


def map_frame(path: Path) -> pd.DataFrame:
    """A GeoPackage, a shapefile or GeoParquet."""
    shapes, crs, fields = read_shapes(path, with_fields=True)
    if path.suffix.lower() in (".shp", ".zip"):
        fields = {unshortened(name, list(map(str, cells))): cells for name, cells in fields.items()}
    return with_positions(path.name, pd.DataFrame(fields), shapes, crs)


def parquet_frame(path: Path) -> pd.DataFrame:
    """Parquet, with or without points."""
    from pyarrow import ArrowException, parquet

    try:
        about = parquet.read_metadata(path)
        if about.num_rows > MAX_ROWS:
            raise InputError(f"{path.name} has over {MAX_ROWS:,} rows; keep those that you need.")
        return map_frame(path) if b"geo" in (about.metadata or {}) else pd.read_parquet(path)
    except (ArrowException, OSError) as error:
        raise InputError(f"{path.name}: cannot read it as Parquet ({error}).") from error


def json_frame(name: str, text: str) -> pd.DataFrame:
    """Records, nested or one to a line; columns; pandas' own layouts; or GeoJSON."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        record = dict(pairs)
        if len(record) < len(pairs):
            for key in (key for key, value in pairs if record[key] != value):
                raise InputError(f"{name}: a record has two values for {key}; keep one.")
        return record

    decoder, values, place = json.JSONDecoder(object_pairs_hook=without_repeats), [], 0
    text = text.strip()
    try:
        while place < len(text):
            value, place = decoder.raw_decode(text, place)
            values.append(value)
            while place < len(text) and text[place].isspace():
                place += 1
        return _frame(name, values[0] if len(values) == 1 else values)
    except json.JSONDecodeError as error:
        raise InputError(f"{name}, line {error.lineno}: it is not JSON ({error.msg}).") from error
    except RecursionError:
        raise InputError(f"{name} is nested too deeply to be a table.") from None


def _frame(name: str, value: Any) -> pd.DataFrame:
    if isinstance(value, dict):
        try:
            if "features" in value:
                return _features(name, value)
            if {"columns", "data"} <= value.keys():
                return pd.DataFrame(value["data"], columns=value["columns"], dtype=object)
            columns = [cells for key, cells in value.items() if plain(key) in COLUMNS]
            if len(columns) > 1 and all(isinstance(cells, list | dict) for cells in columns):
                return pd.DataFrame(value, dtype=object)
        except InputError:
            raise
        except (
            ValueError,
            TypeError,
            KeyError,
            AttributeError,
            shapely.errors.GEOSException,
        ) as error:
            raise InputError(f"{name}: its JSON is not laid out as a table ({error}).") from error
    return pd.DataFrame(list(_records(name, value, {})), dtype=object)


def _features(name: str, collection: dict[str, Any]) -> pd.DataFrame:
    features = collection["features"]
    shapes = [
        one["geometry"] and shapely.from_geojson(json.dumps(one["geometry"])) for one in features
    ]
    crs = (collection.get("crs") or {"properties": {"name": 4326}})["properties"]["name"]
    frame = pd.DataFrame([one["properties"] or {} for one in features], dtype=object)
    return with_positions(name, frame, np.array(shapes, object), crs)


def _records(name: str, value: Any, inherited: dict[str, Any]) -> Iterator[dict[str, Any]]:
    """The innermost records, each with the plain values of those round it: its year and week."""
    if isinstance(value, list):
        for item in value:
            yield from _records(name, item, inherited)
        return
    if not isinstance(value, dict):
        raise InputError(f"{name}: {str(value)[:40]} stands where a record should.")
    own, lists = _flattened(value)
    tables = [items for items in lists if any(_names_columns(item) for item in items)]
    if not tables:
        yield inherited | own
    yield from _records(name, tables, inherited | own)


def _flattened(record: dict[str, Any]) -> tuple[dict[str, Any], list[list[Any]]]:
    own = {key: value for key, value in record.items() if not isinstance(value, list | dict)}
    lists = [value for value in record.values() if isinstance(value, list)]
    for inner in (value for value in record.values() if isinstance(value, dict)):
        values, more = _flattened(inner)
        own, lists = values | own, lists + more
    return own, lists


def _names_columns(item: Any) -> bool:
    if not isinstance(item, dict):
        return False
    return any(COLUMNS.get(plain(key)) in ("site", "week", "date") for key in _flattened(item)[0])
