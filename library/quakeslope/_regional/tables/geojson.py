"""A table from GeoJSON (RFC 7946): each feature is a row, and keeps its geometry."""

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from quakeslope._io.documents import parse_json
from quakeslope._io.text import decode, read_bytes
from quakeslope._regional.tables.cells import plain
from quakeslope._regional.tables.choices import Choices
from quakeslope._regional.tables.crs import is_in_degrees
from quakeslope._regional.tables.grid import MAX_BYTES, Row, Table, check_size, from_mappings
from quakeslope._regional.tables.names import Rank
from quakeslope_solvers.errors import ProblemError, shown

# How many lists lie around a position.
_DEPTHS = {"Point": 0, "MultiPoint": 1, "LineString": 1, "MultiLineString": 2, "Polygon": 2, "MultiPolygon": 3}
_BAD_GEOMETRY = "its geometry is not valid GeoJSON with finite coordinates. Correct it, or make it null."


def read_geojson(path: Path, choices: Choices) -> Table:
    name = str(path)
    decoded = decode(read_bytes(path, MAX_BYTES), name)
    text = decoded.text
    if not text.strip():
        raise ProblemError(name, "this file is empty. Give a FeatureCollection, one feature a unit.")
    check_size(name, text.count('"Feature"'))  # far quicker than parsing
    try:
        table = from_features(name, parse_json(text), choices)
    except ProblemError:
        raise
    except (ValueError, RecursionError) as error:
        reason = "the nesting is too deep" if isinstance(error, RecursionError) else error
        raise ProblemError(name, f"{reason}. Correct the file.") from None
    decoded.check_kept(table.cells())
    return table


def from_features(name: str, data: Any, choices: Choices) -> Table:
    kind = str(data.get("type")).lower() if isinstance(data, Mapping) else None
    features = [data] if kind == "feature" else data.get("features") if kind == "featurecollection" else None
    if not isinstance(features, list | tuple):
        raise ProblemError(name, "this is not GeoJSON with features. Give a FeatureCollection, one feature a unit.")
    for number, feature in enumerate(features, 1):
        if not isinstance(feature, Mapping) or not isinstance(feature.get("properties") or {}, Mapping):
            raise ProblemError(name, f"feature {number} is {shown(feature)}. Give an object with `properties`.")
    table = from_mappings(name, (feature.get("properties") or {} for feature in features))
    own_ids = not _has_id(table.headers, choices) and any("id" in feature for feature in features)
    crs = plain(data["crs"]) if isinstance(data.get("crs"), Mapping) else None
    rows, has_places = [], is_in_degrees(crs)
    for row, feature in zip(table.rows, features, strict=True):
        cells, geometry = [feature.get("id"), *row.cells] if own_ids else row.cells, feature.get("geometry")
        if geometry is None or _is_geometry(geometry):
            rows.append(
                Row(row.number, cells, geometry and _kept(geometry), place=_place(geometry) if has_places else None)
            )
        else:
            rows.append(Row(row.number, cells, fault=_BAD_GEOMETRY))
    return table._replace(headers=["id", *table.headers] if own_ids else table.headers, rows=rows, crs=crs)


def _has_id(headers: Iterable[str], choices: Choices) -> bool:
    """Whether a column surely holds the ids. A GIS numbers its features itself, and that serves where none does."""
    meanings = filter(None, map(choices.meaning_of, headers))
    return "id" in choices.texts or any(one.key == "id" and one.rank <= Rank.REMARK for one in meanings)


def _is_geometry(geometry: Any, nested: bool = False) -> bool:
    if not isinstance(geometry, Mapping) or not isinstance(kind := geometry.get("type"), str):
        return False
    if kind == "GeometryCollection" and not nested:
        parts = geometry.get("geometries")
        return isinstance(parts, list | tuple) and all(_is_geometry(part, nested=True) for part in parts)
    coordinates = geometry.get("coordinates")
    return kind in _DEPTHS and (coordinates == [] or _holds_positions(coordinates, _DEPTHS[kind]))


def _holds_positions(value: Any, depth: int) -> bool:
    if not isinstance(value, list | tuple):
        return False
    if depth:
        return all(_holds_positions(item, depth - 1) for item in value)
    return len(value) >= 2 and all(isinstance(x, int | float) and abs(x) < math.inf for x in value)


def _kept(geometry: Mapping[str, Any]) -> dict[str, Any]:
    """Coordinates are checked, and are most of a file: they need no copy."""
    return {key: value if key == "coordinates" else plain(value) for key, value in geometry.items()}


def _place(geometry: Mapping[str, Any] | None) -> tuple[float, float] | None:
    """The longitude and latitude of a point, if its coordinates can be those."""
    if geometry and geometry["type"] == "Point" and geometry["coordinates"]:
        x, y = geometry["coordinates"][:2]
        if abs(x) <= 180 and abs(y) <= 90:
            return float(x), float(y)
    return None
