"""The lines and closed zones on each layer of a DXF drawing. ezdxf, which reads it, is an extra."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sized
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from quakeslope._formats.drawing import Drawing, Drawn
from quakeslope._io.code_pages import codec_of
from quakeslope._io.text import named_encoding, opened
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import ProblemError

MAX_BYTES = 100_000_000
MAX_ENTITIES, MAX_VERTICES = 200_000, 1_000_000  # with the blocks expanded
MAX_LEVELS = 32  # of blocks within blocks

_CURVES = ("LINE", "LWPOLYLINE", "POLYLINE", "ARC", "CIRCLE", "ELLIPSE", "SPLINE")
_ANNOTATIONS = ("TEXT", "MTEXT", "ATTDEF", "DIMENSION", "LEADER", "MULTILEADER", "POINT")
_UNITS = {1: "in", 2: "ft", 4: "mm", 5: "cm", 6: "m", 21: "us-ft"}  # by the header's $INSUNITS
_SAG = 2e-4  # a chord may miss its curve by this share of the curve's size
_JOIN = 1e-5  # two ends this near, as a share of the size of their layer, are one


def import_ezdxf(field: str) -> Any:
    try:
        import ezdxf
    except ImportError:
        raise ProblemError(field, "DXF needs the library ezdxf. Install quakeslope with its `dxf` extra.") from None
    return ezdxf


def read_dxf(path: Path) -> Drawing:
    """Of its model space, in the plane of x and y."""
    ezdxf = import_ezdxf(str(path))
    with opened(path):
        if path.stat().st_size > MAX_BYTES:
            raise ProblemError(str(path), f"this file is over the limit of {MAX_BYTES:,} bytes. Export less.")
    try:
        document = ezdxf.readfile(path, encoding=(named := named_encoding()) and codec_of(named))
        unit = _UNITS.get(document.header.get("$INSUNITS"))
        layers = _by_layer(path, document.modelspace())
    except ProblemError:
        raise
    except RecursionError:
        raise ProblemError(
            str(path), f"its blocks are nested over {MAX_LEVELS} deep, the limit. Explode them."
        ) from None
    except Exception:  # ezdxf raises errors of many kinds on a damaged file
        raise ProblemError(str(path), "this is not a DXF file, or it is truncated. Export it again.") from None
    if not layers:
        raise ProblemError(str(path), "its model space is empty. Draw the section there.")
    parts = {}
    for name, entities in layers.items():
        try:
            parts[name] = _drawn(entities)._replace(stated_unit=unit)
        except Exception:  # the other layers may be all that the user needs
            parts[name] = Drawn([], [], fault="holds a faulty curve. Draw it again as a polyline.")
    return Drawing(path, "layer", parts)


def _by_layer(path: Path, space: Iterable[Any]) -> dict[str, list[Any]]:
    layers, vertices = defaultdict(list), 0
    spellings: dict[str, str] = {}  # CAD ignores the case of a layer's name
    for count, (layer, entity) in enumerate(_entities(space, "0", 0), 1):
        vertices += len(entity) if isinstance(entity, Sized) else len(getattr(entity, "control_points", ()))
        if count > MAX_ENTITIES or vertices > MAX_VERTICES:
            limit = f"it has over {MAX_ENTITIES:,} entities or {MAX_VERTICES:,} vertices, the limits"
            raise ProblemError(str(path), f"{limit}. Export less.")
        if not _is_block(entity):
            layers[spellings.setdefault(layer.lower(), layer)].append(entity)
    return layers


def _is_block(entity: Any) -> bool:
    return entity.dxftype() == "INSERT" and entity.block() is not None


def _entities(entities: Iterable[Any], outer_layer: str, level: int) -> Iterator[tuple[str, Any]]:
    """Each with its layer. In a block, one on layer 0 takes the layer of the block's reference."""
    if level > MAX_LEVELS:
        raise RecursionError
    for entity in entities:
        layer = entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"
        yield (layer := outer_layer if layer == "0" else layer), entity
        if _is_block(entity):
            for copy in entity.multi_insert():
                yield layer, copy  # so that an empty block, many times over, counts toward the limit
                yield from _entities(copy.virtual_entities(), layer, level + 1)


def _drawn(entities: list[Any]) -> Drawn:
    from ezdxf import path

    curves = [path.make_path(one) for one in entities if _is_curve(one)]
    others = Counter(one.dxftype() for one in entities if not _is_curve(one) and one.dxftype() not in _ANNOTATIONS)
    if others.pop("HATCH", 0) and not curves:  # beside curves, a hatch only fills what they bound
        curves = [curve for one in entities if one.dxftype() == "HATCH" for curve in _outer(path.from_hatch(one))]
    remarks = [
        f"Its {kind} entities ({count}) could not be read as lines, and were left out."
        for kind, count in others.items()
    ]
    if not (pieces := [points for points in map(_flattened, curves) if len(points) > 1]):
        return Drawn([], [], remarks)
    sizes = np.ptp(np.vstack(pieces), axis=0)
    if not np.isfinite(sizes).all() or sizes[2] > _JOIN * sizes.max():
        return Drawn([], [], fault="is not flat in the plane of x and y. Draw the section there, with y as elevation.")
    joined = _joined([points[:, :2] for points in pieces], _JOIN * sizes.max())
    closed = [len(points) > 3 and (points[0] == points[-1]).all() for points in joined]
    return Drawn(
        [points for points, is_closed in zip(joined, closed, strict=True) if not is_closed],
        [points for points, is_closed in zip(joined, closed, strict=True) if is_closed],
        remarks,
    )


def _outer(boundaries: Iterable[Any]) -> list[Any]:
    """Those of a hatch, without its islands. What is in an island is drawn over the hatch, from its own layer."""
    curves = list(boundaries)
    shapes = [shapely.make_valid(shapely.Polygon(_flattened(curve))) for curve in curves]
    within = Counter(shapely.STRtree(shapes).query(shapes, "within")[0])
    return [curve for index, curve in enumerate(curves) if within[index] <= 1]


def _is_curve(entity: Any) -> bool:
    is_mesh = entity.dxftype() == "POLYLINE" and not (entity.is_2d_polyline or entity.is_3d_polyline)
    return entity.dxftype() in _CURVES and not is_mesh


def _flattened(curve: Any) -> Floats:
    """Its points in three dimensions, with chords in place of arcs and splines."""
    controls = np.array([point.xyz for point in curve.control_vertices()]).reshape(-1, 3)
    if not curve.has_curves or not 0 < (size := np.ptp(controls, axis=0).max()) < np.inf:
        return controls
    return np.array([point.xyz for point in curve.flattening(_SAG * size)])


def _joined(pieces: list[Floats], tolerance: float) -> list[Floats]:
    """Join the pieces whose ends meet. One that is drawn twice counts once."""
    places, numbers = np.unique([points[end] for points in pieces for end in (0, -1)], axis=0, return_inverse=True)
    tree = shapely.STRtree(shapely.points(places))
    joined = places[[tree.query(place, "dwithin", tolerance).min() for place in tree.geometries]]
    for points, ends in zip(pieces, numbers.reshape(-1, 2), strict=True):
        points[[0, -1]] = joined[ends]
    shapes = {shape.wkb: shape for shape in shapely.normalize([shapely.linestrings(points) for points in pieces])}
    rings = [shape for shape in shapes.values() if shape.is_closed and shape.length > tolerance]
    merged = shapely.line_merge(shapely.MultiLineString([shape for shape in shapes.values() if not shape.is_closed]))
    return [shapely.get_coordinates(shape) for shape in (*rings, *shapely.get_parts(merged))]
