"""A unit's geometry, which a result holds as GeoJSON, as a shape."""

import json
from collections.abc import Iterator, Mapping
from typing import Any

import shapely
from shapely.geometry import shape


class PackedGeometry(Mapping[str, Any]):
    """A GeoJSON geometry that is kept as well-known binary, in a tenth of the memory that its lists would take."""

    __slots__ = ("binary",)

    def __init__(self, binary: bytes) -> None:
        self.binary = binary

    def _unpacked(self) -> dict[str, Any]:
        return json.loads(shapely.to_geojson(shapely.from_wkb(self.binary)))

    def __getitem__(self, key: str) -> Any:
        return self._unpacked()[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._unpacked())

    def __len__(self) -> int:
        return 2  # its type, and its coordinates or its parts

    def __repr__(self) -> str:
        return repr(self._unpacked())


def shape_of(geometry: Mapping[str, Any] | None) -> Any:
    """A geometry is kept as it was read, so it may be no shape at all. That gives None, as an empty one does."""
    if isinstance(geometry, PackedGeometry):
        return shapely.from_wkb(geometry.binary)
    try:
        found = shape(geometry) if geometry else None
    except (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError, OverflowError):
        return None
    return None if found is None or found.is_empty else found
