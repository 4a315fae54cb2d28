"""An assessment as a file: one row, or one feature, for each unit and level."""

import csv
import json
import logging
import os
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from quakeslope._io.saving import check_writable, whole_file
from quakeslope._regional.data import HazardData, HazardOverview, HazardUnit, LevelSummary
from quakeslope._regional.rules import LEVELS
from quakeslope._version import __version__

FORMAT_VERSION = 1

_RESULTS = ("pga", "kh", "kv", "factor_of_safety", "instability_score", "hazard_index", "hazard_class", "stability")
_PROBABILITY = ("failure_probability", "failure_probability_low", "failure_probability_high", "samples", "seed")
_OPTIONS = ("level_ratio", "distribution_factor", "strength_reduction")
_PLACE = ("longitude", "latitude")

_EXCEL_TEXT = 32_767  # characters of a cell
_EXCEL_WHOLE = 10**15  # it rounds longer numbers
_FORMULA = re.compile(r"[\t\r\n]|\s*(?:[=@＝＠]|[-+＋－](?![0-9.,]*(?:[eE][-+]?[0-9]+)?\Z|-+\Z))")
# What XML cannot hold, and text that looks like the escape for it.
_ESCAPED = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")

_log = logging.getLogger(__name__)


def check_output(path: str | os.PathLike[str]) -> Path:
    """Refuse a path that `write` could not use. Call it before the work, so that none is lost."""
    return check_writable(path, _WRITERS)


def write(result: HazardData, path: str | os.PathLike[str]) -> None:
    path = check_output(path)
    writer = _WRITERS[path.suffix.lower()]
    if writer is not _write_geojson and any(u.geometry and u.longitude is None for u in result.units):
        _log.warning("%s has no place for the units' geometry. Write a .geojson file to keep it.", path)
    with whole_file(path) as partial:
        writer(result, partial)


def _table(result: HazardData) -> tuple[list[str], Iterator[tuple[HazardUnit, list[Any]]]]:
    """The headers, and each row's unit and cells."""
    sampled = any(row.unsolved is not None for row in result.rows)
    placed = any(unit.longitude is not None or unit.latitude is not None for unit in result.units)
    headers = ["id", "level", *_RESULTS, *(_PROBABILITY if sampled else ()), "error", *_OPTIONS]
    if placed:
        headers += _PLACE
    carried, options = list(result.units[0].attributes), result.options
    for name in carried:
        while name.casefold() in map(str.casefold, headers):
            name = f"input_{name}"
        headers.append(name)

    def rows() -> Iterator[tuple[HazardUnit, list[Any]]]:
        for index, row in enumerate(result.rows):
            unit = result.units[index // len(LEVELS)]
            cells = [row.id, row.level, *(getattr(row, key) for key in _RESULTS)]
            if sampled:
                found = row.confidence_interval
                cells += [row.failure_probability, *found, options.samples, options.seed] if found else [None] * 5
            ratio, reduction = getattr(options.level_ratios, row.level), getattr(options.strength_reduction, row.level)
            cells += [row.error, ratio, row.distribution_factor, reduction]
            cells = [float(f"{cell:.7g}") if isinstance(cell, float) else cell for cell in cells]
            if placed:
                cells += [unit.longitude, unit.latitude]
            yield unit, [*cells, *map(unit.attributes.get, carried)]

    return headers, rows()


def _flat(cell: Any) -> Any:
    return json.dumps(cell, ensure_ascii=False) if isinstance(cell, dict | list) else cell


def _write_csv(result: HazardData, path: Path) -> None:
    def inert(cell: Any) -> Any:
        return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else _flat(cell)

    headers, rows = _table(result)
    with path.open("x", encoding="utf-8-sig", newline="") as file:  # without the mark, Excel assumes a code page
        writer = csv.writer(file)
        writer.writerow(map(inert, headers))
        writer.writerows(map(inert, cells) for _, cells in rows)


def _write_workbook(result: HazardData, path: Path) -> None:
    from openpyxl import Workbook  # a slow import
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    book, cut = Workbook(write_only=True), 0

    def typed(sheet: Any, value: Any) -> Any:
        nonlocal cut
        value = str(value) if isinstance(value, int) and abs(value) >= _EXCEL_WHOLE else _flat(value)
        if not isinstance(value, str) or not value:
            return None if value == "" else value
        value = _ESCAPED.sub(lambda match: f"_x{ord(match[0]):04X}_", value)
        cut += len(value) > _EXCEL_TEXT
        if value[0] not in "=#":
            return value
        cell = WriteOnlyCell(sheet, value)
        cell.data_type, cell.quotePrefix = "s", True  # or it would be a formula or an error, now or once edited
        return cell

    def add(title: str, headers: list[str], rows: Iterator[list[Any]]) -> None:
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for column, header in enumerate(headers, 1):
            sheet.column_dimensions[get_column_letter(column)].width = min(max(len(header) + 2, 17), 40)
        sheet.append([typed(sheet, header) for header in headers])
        for cells in rows:
            sheet.append([typed(sheet, cell) for cell in cells])

    with path.open("xb") as file:
        headers, rows = _table(result)
        add("hazard", headers, (cells for _, cells in rows))
        add("summary", list(LevelSummary.model_fields), (list(level.to_dict().values()) for level in result.summary))
        add("about", ["name", "value"], _leaves({**_about(result), "summary": None}))
        book.save(file)
    if cut:
        _log.warning("%d cells were cut to Excel's %d characters. CSV and GeoJSON keep them whole.", cut, _EXCEL_TEXT)


def _about(result: HazardData) -> dict[str, Any]:
    overview = result.model_dump(mode="json", include=set(HazardOverview.model_fields))
    return {"format_version": FORMAT_VERSION, "quakeslope_version": __version__, **overview}


def _leaves(data: Any, name: str = "") -> Iterator[list[Any]]:
    if isinstance(data, dict):
        for key, value in data.items():
            yield from _leaves(value, f"{name}.{key}".lstrip("."))
    elif data is not None:
        yield from ([name, value] for value in (data if isinstance(data, list) else [data]))


def _write_geojson(result: HazardData, path: Path) -> None:
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False).encode
    headers, rows = _table(result)
    top = {"type": "FeatureCollection", **({"crs": result.crs} if result.crs else {}), "quakeslope": _about(result)}
    with path.open("x", encoding="utf-8", newline="") as file:
        file.write(encode(top).removesuffix("}") + ', "features": [')
        for index, (unit, cells) in enumerate(rows):
            geometry = unit.geometry
            if not geometry and not result.crs and unit.longitude is not None and unit.latitude is not None:
                geometry = {"type": "Point", "coordinates": [unit.longitude, unit.latitude]}
            feature = {"type": "Feature", "geometry": geometry, "properties": dict(zip(headers, cells, strict=True))}
            file.write((",\n" if index else "\n") + encode(feature))
        file.write("\n]}\n")


_WRITERS: dict[str, Callable[[HazardData, Path], None]] = {
    ".csv": _write_csv,
    ".xlsx": _write_workbook,
    ".geojson": _write_geojson,
    ".json": _write_geojson,
}
