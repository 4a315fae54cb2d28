"""A unit's geometry, which a result holds as GeoJSON, as a shape."""

from collections.abc import Mapping
from typing import Any

import shapely
from shapely.geometry import shape


def shape_of(geometry: Mapping[str, Any] | None) -> Any:
    """A geometry is kept as it was read, so it may be no shape at all. That gives None, as an empty one does."""
    try:
        found = shape(geometry) if geometry else None
    except (shapely.errors.ShapelyError, AttributeError, LookupError, TypeError, ValueError, OverflowError):
        return None
    return None if found is None or found.is_empty else found
