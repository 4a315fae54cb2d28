"""An assessment as a file: one row, or one feature, for each unit and level."""

import csv
import json
import logging
import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from quakeslope._io.saving import check_writable, whole_file
from quakeslope._regional.data import HazardData, HazardUnit
from quakeslope._regional.output import about, flat, hazard_sheet, other_sheets
from quakeslope._regional.tables.crs import is_in_degrees

_GIS_ENDINGS = (".gpkg", ".shp")
_EXCEL_TEXT = 32_767  # characters of a cell
_EXCEL_WHOLE = 10**15  # it rounds longer numbers
_FORMULA = re.compile(r"[\t\r\n]|\s*(?:[=@＝＠]|[-+＋－](?![0-9.,]*(?:[eE][-+]?[0-9]+)?\Z|-+\Z))")
# What XML cannot hold, and text that looks like the escape for it.
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

_log = logging.getLogger(__name__)


def check_output(path: str | os.PathLike[str]) -> Path:
    """Refuse a path that `write` could not use. Call it before the work, so that none is lost."""
    path = check_writable(path, [*_WRITERS, *_GIS_ENDINGS])
    if path.suffix.lower() in _GIS_ENDINGS:
        from quakeslope._regional.gis_writing import check_target  # brings shapely

        check_target(path)
    return path


def write(result: HazardData, path: str | os.PathLike[str]) -> None:
    path = check_output(path)
    if (ending := path.suffix.lower()) in _GIS_ENDINGS:
        from quakeslope._regional.gis_writing import write_geopackage, write_shapefile

        (write_geopackage if ending == ".gpkg" else write_shapefile)(result, path)
        return
    writer = _WRITERS[ending]
    if writer is not _write_geojson and any(u.geometry and u.longitude is None for u in result.units):
        _log.warning("%s has no place for the units' geometry. Write a .gpkg or a .geojson file to keep it.", path)
    with whole_file(path) as partial:
        writer(result, partial)


def _write_csv(result: HazardData, path: Path) -> None:
    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else flat(cell)

    headers, rows = hazard_sheet(result)
    with path.open("x", encoding="utf-8-sig", newline="") as file:  # without the mark, Excel assumes a code page
        writer = csv.writer(file)
        writer.writerow(map(inert, headers))
        writer.writerows(map(inert, cells) for cells in rows)


def _write_workbook(result: HazardData, path: Path) -> None:
    from openpyxl import Workbook  # a slow import
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book, cut = Workbook(write_only=True), 0

    def typed(sheet: Any, value: Any) -> Any:
        nonlocal cut
        value = str(value) if isinstance(value, int) and abs(value) >= _EXCEL_WHOLE else flat(value)
        if not isinstance(value, str) or not value:
            return None if value == "" else value
        value = _ESCAPED.sub(lambda match: f"_x{ord(match[0]):04X}_", value)
        cut += len(value) > _EXCEL_TEXT
        if value[0] not in "=#":
            return value
        cell = WriteOnlyCell(sheet, value)
        cell.data_type, cell.quotePrefix = "s", True  # or it would be a formula or an error, now or once edited
        return cell

    def add(title: str, headers: list[str], rows: Iterable[list[Any]]) -> None:
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for column, header in enumerate(headers, 1):
            sheet.column_dimensions[get_column_letter(column)].width = min(max(len(header) + 2, 17), 40)
        sheet.append([typed(sheet, header) for header in headers])
        for cells in rows:
            sheet.append([typed(sheet, cell) for cell in cells])

    with path.open("xb") as file:
        for title, sheet in {"hazard": hazard_sheet(result), **other_sheets(result)}.items():
            add(title, *sheet)
        book.save(file)
    if cut:
        _log.warning("%d cells were cut to Excel's %d characters. CSV and GeoJSON keep them whole.", cut, _EXCEL_TEXT)


def _write_geojson(result: HazardData, path: Path) -> None:
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    (headers, rows), has_degrees = hazard_sheet(result), is_in_degrees(result.crs)
    top = {"type": "FeatureCollection", **({"crs": result.crs} if result.crs else {}), "quakeslope": about(result)}
    with path.open("x", encoding="utf-8", newline="") as file:
        file.write(encode(top).removesuffix("}") + ', "features": [')
        for index, cells in enumerate(rows):
            place, level = divmod(index, len(result.summary))
            if level == 0:  # a packed geometry is slow to unpack, and serves all of a unit's levels
                geometry = _geometry(result.units[place], has_degrees)
            feature = {"type": "Feature", "geometry": geometry, "properties": dict(zip(headers, cells, strict=True))}
            file.write((",\n" if index else "\n") + encode(feature))
        file.write("\n]}\n")


def _geometry(unit: HazardUnit, has_degrees: bool) -> dict[str, Any] | None:
    """The unit's own, or else a point at its position."""
    if not unit.geometry and has_degrees and unit.longitude is not None and unit.latitude is not None:
        return {"type": "Point", "coordinates": [unit.longitude, unit.latitude]}
    return None if unit.geometry is None else dict(unit.geometry)


_WRITERS: dict[str, Callable[[HazardData, Path], None]] = {
    ".csv": _write_csv,
    ".xlsx": _write_workbook,
    ".geojson": _write_geojson,
    ".json": _write_geojson,
}
