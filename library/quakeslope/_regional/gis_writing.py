"""An assessment as a GeoPackage or a Shapefile, through GDAL: one feature for each unit and level."""

import json
import logging
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import chain, count, islice
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from quakeslope._io.saving import whole_file
from quakeslope._regional.data import HazardData, HazardUnit
from quakeslope._regional.output import about, flat, hazard_sheet, other_sheets
from quakeslope._regional.tables.crs import UNKNOWN, WGS84, import_gis, name_of
from quakeslope._regional.tables.layers import SHAPES_AT_ONCE, SIGNATURES, WHOLE_FLOATS
from quakeslope._regional.tables.shapes import shape_of
from quakeslope_solvers.errors import ProblemError, shown

_LAYERS = ("hazard", "summary", "about")
_NAME_BYTES, _TEXT_BYTES = 10, 254  # of a Shapefile's fields
_SHORT_NAMES = {
    "factor_of_safety": "fs",
    "instability_score": "score",
    "hazard_index": "haz_index",
    "hazard_class": "haz_class",
    "failure_probability": "pf",
    "failure_probability_low": "pf_low",
    "failure_probability_high": "pf_high",
    "yield_coefficient": "ky",
    "displacement": "disp",
    "displacement_p84": "disp_p84",
    "level_ratio": "lvl_ratio",
    "distribution_factor": "dist_fact",
    "strength_reduction": "reduction",
}
_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg", ".qix", ".sbn", ".sbx", ".shp.json", ".shp")

_log = logging.getLogger(__name__)


def check_target(path: Path) -> None:
    """A GeoPackage often holds a whole project, which a new file would replace."""
    pyogrio, _ = import_gis(str(path))
    if path.suffix.lower() == ".gpkg" and path.is_file():
        with path.open("rb") as file:
            is_package = file.read(16) == SIGNATURES[".gpkg"]
        try:
            layers = [name for name, _ in pyogrio.list_layers(path.resolve())] if is_package else []
        except RuntimeError:
            return
        if others := [name for name in layers if name not in _LAYERS]:
            raise ProblemError(
                str(path), f"it holds the layer {shown(others[0])}, which would be lost. Name a new file."
            )


def write_geopackage(result: HazardData, path: Path) -> None:
    with _scratch(path) as folder:
        draft, sheet = folder / "hazard.gpkg", hazard_sheet(result)
        taken = {header.casefold() for header in sheet.headers}
        own = {"FID": _unused("fid", taken), "GEOMETRY_NAME": _unused("geom", taken)}
        # Version 1.2 opens without a complaint in the GDAL of long-term releases of QGIS and of Linux.
        _write_features(
            result, draft, sheet.headers, driver="GPKG", layer_options=own, dataset_options={"VERSION": "1.2"}
        )
        for name, (headers, rows) in other_sheets(result).items():
            cells = list(rows)
            _write_part(draft, name, None, headers, cells, _kinds(cells), driver="GPKG")
        with whole_file(path) as partial:
            draft.replace(partial)


def write_shapefile(result: HazardData, path: Path) -> None:
    """Its several files are written aside, and take their places only once all are whole."""
    headers, rows = hazard_sheet(result)
    names = _short_names(headers)
    if cut := sum(len(str(flat(cell)).encode()) > _TEXT_BYTES for cells in rows for cell in cells):
        _log.warning("%d cells were cut to a Shapefile's %d bytes. A GeoPackage keeps them whole.", cut, _TEXT_BYTES)
    with _scratch(path) as folder:
        _write_features(result, folder / "hazard.shp", names, driver="ESRI Shapefile", encoding="UTF-8")
        described = {**about(result), "fields": dict(zip(names, headers, strict=True))}
        (folder / "hazard.shp.json").write_text(json.dumps(described, indent=2, ensure_ascii=False), encoding="utf-8")
        for ending in _SHAPEFILE_PARTS:
            part = folder / f"hazard{ending}"
            target = path.with_suffix(ending.upper() if path.suffix.isupper() else ending)
            if part.exists():
                part.replace(target)
            else:
                target.unlink(missing_ok=True)  # an older file's index or system would mislead


@contextmanager
def _scratch(path: Path) -> Iterator[Path]:
    """A folder beside the file, as GDAL goes by a name's ending and makes files of its own."""
    try:
        with tempfile.TemporaryDirectory(prefix=".quakeslope-", dir=path.resolve().parent) as folder:
            yield Path(folder)
    except RuntimeError as error:  # pyogrio's
        raise OSError(f"{path} was not written: {error}") from error


def _unused(name: str, taken: set[str], most_bytes: int = 100) -> str:
    endings = (f"_{number}" if number else "" for number in count())
    names = (name.encode()[: most_bytes - len(ending)].decode(errors="ignore") + ending for ending in endings)
    return next(one for one in names if one.casefold() not in taken)


def _short_names(headers: Sequence[str]) -> list[str]:
    names: list[str] = []
    for header in headers:
        name = _SHORT_NAMES.get(header, header).replace(":", "_").strip()
        names.append(_unused(name, set(map(str.casefold, names)), _NAME_BYTES))
    return names


def _write_features(result: HazardData, path: Path, names: Sequence[str], **options: Any) -> None:
    crs = name_of(result.crs) if any(unit.geometry for unit in result.units) else WGS84
    layer = _layer_of(result, crs, is_shapefile=path.suffix == ".shp")
    kinds, rows = _kinds(hazard_sheet(result).rows), iter(hazard_sheet(result).rows)
    for index, shapes in enumerate(_shapes(result, crs)):
        outlines = np.repeat(shapely.to_wkb(shapes), len(result.summary))
        cells = list(islice(rows, len(outlines)))
        _write_part(
            path, "hazard", outlines if layer else None, names, cells, kinds, append=index > 0, **layer, **options
        )


def _shapes(result: HazardData, crs: str) -> Iterator[Any]:
    """Arrays with each unit's own shape, or else a point at its position in the system `crs`, or else None."""
    _, pyproj = import_gis("output")
    try:
        from_degrees = pyproj.Transformer.from_crs(WGS84, crs, always_xy=True).transform
    except pyproj.exceptions.ProjError:
        from_degrees = None

    def shape(unit: HazardUnit) -> Any:
        if unit.geometry or unit.longitude is None or unit.latitude is None or from_degrees is None:
            return shape_of(unit.geometry)
        return shapely.Point(from_degrees(unit.longitude, unit.latitude))

    for first in range(0, len(result.units), SHAPES_AT_ONCE):
        yield np.array([shape(unit) for unit in result.units[first : first + SHAPES_AT_ONCE]], object)


def _layer_of(result: HazardData, crs: str, is_shapefile: bool) -> dict[str, Any]:
    """The type and the system of the layer, as GDAL takes them; nothing if it needs no geometry."""
    kinds, has_z, reach, lost = set(), False, 0.0, 0
    for unit, shape in zip(result.units, chain.from_iterable(_shapes(result, crs)), strict=True):
        if shape is None:
            lost += bool(unit.geometry)
        else:
            kinds.add(shape.geom_type)
            has_z, reach = has_z or shape.has_z, max(reach, *map(abs, shape.bounds))
    if lost:
        _log.warning("%d units have a geometry that is no valid shape, and were written with none.", lost)
    if not kinds:
        return {"geometry_type": "Point"} if is_shapefile else {}  # with no type, GDAL would write no .shp
    is_mixed = len({kind.removeprefix("Multi") for kind in kinds}) > 1 or "GeometryCollection" in kinds
    if is_mixed and is_shapefile:
        raise ProblemError("output", f"a Shapefile cannot hold {' and '.join(sorted(kinds))}. Write a .gpkg file.")
    kind = "Unknown" if is_mixed else max(kinds, key=len) + (" Z" if has_z else "")
    # GeoJSON that names no system should be in degrees, but often is not.
    known = _known_system(UNKNOWN if result.crs is None and reach > 360 else crs)
    return {"geometry_type": kind, "crs": known, "promote_to_multi": kind.startswith("Multi")}


def _known_system(crs: str) -> str | None:
    _, pyproj = import_gis("output")
    try:
        pyproj.CRS.from_user_input(crs)
    except pyproj.exceptions.CRSError:
        _log.warning("The units' coordinate reference system is not known, so the layer states none.")
        return None
    return crs


def _kinds(rows: Iterable[Sequence[Any]]) -> list[type]:
    signatures = {
        tuple(str if type(cell) is int and abs(cell) > WHOLE_FLOATS else type(cell) for cell in cells) for cells in rows
    }
    return [_common_kind(set(column) - {type(None)}) for column in zip(*signatures, strict=True)]


def _common_kind(kinds: set[type]) -> type:
    """A field has one type: bool, int or float if that holds all its cells, and otherwise str."""
    if kinds in ({bool}, {int}):
        return next(iter(kinds))
    return float if kinds in ({float}, {int, float}) else str


def _write_part(
    path: Path,
    layer: str,
    outlines: Any,
    names: Sequence[str],
    rows: Sequence[Sequence[Any]],
    kinds: Sequence[type],
    **options: Any,
) -> None:
    pyogrio, _ = import_gis("output")
    arrays, masks = [], []
    for cells, kind in zip(zip(*rows, strict=True), kinds, strict=True):
        if kind is str:
            arrays.append(np.array([None if cell is None else str(flat(cell)) for cell in cells], object))
        else:
            arrays.append(np.array([0 if cell is None else cell for cell in cells], kind))
        masks.append(np.array([cell is None for cell in cells]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of cut texts and of a missing system, which we tell ourselves
        pyogrio.raw.write(path, outlines, arrays, names, masks, layer, **options)
