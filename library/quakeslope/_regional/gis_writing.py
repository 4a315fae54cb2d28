"""An assessment as a GeoPackage or a Shapefile, through GDAL: one feature for each unit and level."""

import json
import logging
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from itertools import count, islice
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from quakeslope._io.saving import whole_file
from quakeslope._regional.data import HazardData
from quakeslope._regional.output import about, flat, hazard_sheet, other_sheets
from quakeslope._regional.shapes import shape_of
from quakeslope._regional.tables.crs import UNKNOWN, WGS84, import_gis, name_of
from quakeslope._regional.tables.layers import SIGNATURES
from quakeslope_solvers.errors import ProblemError, shown

_LAYERS = ("hazard", "summary", "about")
_UNITS_AT_ONCE = 5_000  # each unit's geometry is written once for each level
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
            part, target = (
                folder / f"hazard{ending}",
                path.with_suffix(ending.upper() if path.suffix.isupper() else ending),
            )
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
    is_shapefile = path.suffix == ".shp"
    outlines, geometry_type, crs = _geometries(result, is_shapefile)
    kinds, rows, levels = _kinds(hazard_sheet(result).rows), iter(hazard_sheet(result).rows), len(result.summary)
    options |= {"geometry_type": geometry_type, "crs": crs, "promote_to_multi": "Multi" in (geometry_type or "")}
    for first in range(0, len(outlines), _UNITS_AT_ONCE):
        part = np.repeat(outlines[first : first + _UNITS_AT_ONCE], levels)
        cells = list(islice(rows, len(part)))
        _write_part(path, "hazard", part if geometry_type else None, names, cells, kinds, append=first > 0, **options)


def _geometries(result: HazardData, is_shapefile: bool) -> tuple[Any, str | None, str | None]:
    """Each unit's well-known binary, the type of their layer, and its system."""
    _, pyproj = import_gis("output")
    has_own = any(unit.geometry for unit in result.units)
    crs: str | None = name_of(result.crs) if has_own else WGS84
    try:
        from_degrees = pyproj.Transformer.from_crs(WGS84, crs, always_xy=True).transform
    except pyproj.exceptions.ProjError:
        from_degrees = None
    shapes = np.full(len(result.units), None)
    for index, unit in enumerate(result.units):
        if unit.geometry:
            shapes[index] = shape_of(unit.geometry)
        elif unit.longitude is not None and unit.latitude is not None and from_degrees:
            shapes[index] = shapely.Point(from_degrees(unit.longitude, unit.latitude))
    if lost := sum(bool(unit.geometry) and shape is None for unit, shape in zip(result.units, shapes, strict=True)):
        _log.warning("%d units have a geometry that is no valid shape, and were written with none.", lost)
    if not (kinds := {shape.geom_type for shape in shapes if shape is not None}):
        return shapes, "Point" if is_shapefile else None, None  # with no type, GDAL would write no .shp
    is_off_globe = result.crs is None and np.abs(shapely.total_bounds(shapes)).max() > 360
    try:
        pyproj.CRS.from_user_input(UNKNOWN if is_off_globe else crs)
    except pyproj.exceptions.CRSError:
        _log.warning("The units' coordinate reference system is not known, so the layer states none.")
        crs = None
    height = " Z" if shapely.has_z(shapes).any() else ""
    if len({kind.removeprefix("Multi") for kind in kinds}) == 1 and not (
        is_shapefile and "GeometryCollection" in kinds
    ):
        return shapely.to_wkb(shapes), max(kinds, key=len) + height, crs
    if is_shapefile:
        raise ProblemError("output", f"a Shapefile cannot hold {' and '.join(sorted(kinds))}. Write a .gpkg file.")
    return shapely.to_wkb(shapes), "Unknown", crs


def _kinds(rows: Iterable[Sequence[Any]]) -> list[type]:
    """A field has one type: bool, int or float if that holds all its cells, and otherwise str."""
    signatures = {
        tuple(str if type(cell) is int and abs(cell) > 2**53 else type(cell) for cell in cells) for cells in rows
    }
    seen = (set(column) - {type(None)} for column in zip(*signatures, strict=True))
    return [
        bool if one == {bool} else int if one == {int} else float if {float} <= one <= {int, float} else str
        for one in seen
    ]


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
