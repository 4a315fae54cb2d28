"""The lines and closed zones on each layer of a DXF drawing. ezdxf, which reads it, is an extra."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from quakeslope._formats.sections import Drawing, Drawn
from quakeslope._io.text import opened
from quakeslope_solvers.arrays import Floats
from quakeslope_solvers.errors import ProblemError

MAX_BYTES = 100_000_000
MAX_ENTITIES = 200_000  # with the blocks expanded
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
    layers = defaultdict(list)
    spellings: dict[str, str] = {}  # CAD ignores the case of a layer's name
    try:
        document = ezdxf.readfile(path)
        for count, (layer, entity) in enumerate(_entities(document.modelspace(), "0", 0)):
            if count >= MAX_ENTITIES:
                raise ProblemError(str(path), f"it has over {MAX_ENTITIES:,} entities, the limit. Export less.")
            if entity.dxftype() != "INSERT":
                layers[spellings.setdefault(layer.lower(), layer)].append(entity)
        parts = {name: _drawn(entities) for name, entities in layers.items()}
    except ProblemError:
        raise
    except RecursionError:
        raise ProblemError(
            str(path), f"its blocks are nested over {MAX_LEVELS} deep, the limit. Explode them."
        ) from None
    except Exception:  # ezdxf raises errors of many kinds on a damaged file
        raise ProblemError(str(path), "this is not a DXF file, or it is truncated. Export it again.") from None
    if not parts:
        raise ProblemError(str(path), "its model space is empty. Draw the section there.")
    return Drawing(path, "layer", parts, _UNITS.get(document.header.get("$INSUNITS")))


def _entities(entities: Iterable[Any], outer_layer: str, level: int) -> Iterator[tuple[str, Any]]:
    """Each with its layer. In a block, one on layer 0 takes the layer of the block's reference."""
    if level > MAX_LEVELS:
        raise RecursionError
    for entity in entities:
        layer = entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"
        yield (layer := outer_layer if layer == "0" else layer), entity
        if entity.dxftype() == "INSERT":
            for copy in entity.multi_insert():
                yield layer, copy  # so that an empty block, many times over, counts toward the limit
                yield from _entities(copy.virtual_entities(), layer, level + 1)


def _drawn(entities: list[Any]) -> Drawn:
    from ezdxf import path

    curves = [path.make_path(one) for one in entities if _is_curve(one)]
    others = Counter(one.dxftype() for one in entities if not _is_curve(one) and one.dxftype() not in _ANNOTATIONS)
    if not curves and others.pop("HATCH", 0):  # beside curves, a hatch only fills what they bound
        curves = [curve for one in entities if one.dxftype() == "HATCH" for curve in path.from_hatch(one)]
    remarks = [f"Its {count} of {kind} could not be read as lines, and were left." for kind, count in others.items()]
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
    ends = np.array([points[end] for points in pieces for end in (0, -1)])
    tree = shapely.STRtree(shapely.points(ends))
    for index, points in enumerate(pieces):
        points[[0, -1]] = [
            ends[tree.query(tree.geometries[2 * index + end], "dwithin", tolerance).min()] for end in (0, 1)
        ]
    shapes = {shape.wkb: shape for shape in shapely.normalize([shapely.linestrings(points) for points in pieces])}
    rings = [shape for shape in shapes.values() if shape.is_closed and shape.length > tolerance]
    merged = shapely.line_merge(shapely.MultiLineString([shape for shape in shapes.values() if not shape.is_closed]))
    return [shapely.get_coordinates(shape) for shape in (*rings, *shapely.get_parts(merged))]
