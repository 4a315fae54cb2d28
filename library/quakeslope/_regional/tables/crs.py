"""A coordinate reference system, as a result holds it: in the `crs` member of GeoJSON (2008)."""

import re
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from quakeslope_solvers.errors import ProblemError

Crs = Mapping[str, Any] | None

UNKNOWN = "unknown"  # of a layer that states none
WGS84 = "EPSG:4326"

_IN_DEGREES = re.compile(r"CRS84|\b(4326|4490)\b")  # WGS 84 and CGCS2000, which are known without the extra


def import_gis(field: str) -> tuple[Any, Any]:
    """pyogrio and pyproj."""
    try:
        import pyogrio.raw
        import pyproj
    except ImportError:
        raise ProblemError(
            field, "GeoPackage and Shapefile need pyogrio and pyproj. Install quakeslope with its `gis` extra."
        ) from None
    return pyogrio, pyproj


def named(name: str) -> dict[str, Any]:
    """`name` is an authority's code, as `EPSG:4544`, or well-known text."""
    code = re.fullmatch(r"(\w+):(\w+)", name)
    return {"type": "name", "properties": {"name": f"urn:ogc:def:crs:{code[1]}::{code[2]}" if code else name}}


def name_of(crs: Crs) -> str:
    """What GDAL and PROJ know it by. GeoJSON with no `crs` is in WGS 84."""
    if crs is None:
        return WGS84
    properties = crs["properties"] if isinstance(crs.get("properties"), Mapping) else {}
    if "code" in properties:
        return f"EPSG:{properties['code']}"
    return str(properties.get("name") or properties.get("href") or UNKNOWN)


def is_in_degrees(crs: Crs) -> bool:
    return _is_in_degrees(name_of(crs))


@lru_cache(maxsize=16)
def _is_in_degrees(name: str) -> bool:
    if "[" not in name and _IN_DEGREES.search(name):  # well-known text names the system that it projects too
        return True
    try:
        from pyproj import CRS
        from pyproj.exceptions import CRSError
    except ImportError:
        return False
    try:
        return bool(CRS.from_user_input(name).is_geographic)
    except CRSError:
        return False
